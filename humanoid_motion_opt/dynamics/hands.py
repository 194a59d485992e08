"""What acts on the hands: a payload that they carry, and the world where they grip it."""

import numpy as np

from humanoid_motion_opt.arrays import Array, matvec, transpose
from humanoid_motion_opt.dynamics.inverse_dynamics import transport, wrench_cross
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.spec import PayloadSpec

HANDS = ("left_hand", "right_hand")
_ROUNDING = 1e-6  # kg


def in_hands(robot: Robot) -> Array:
    """The mass of the robot's payloads that lie at each hand's origin, kg."""
    central = [payload for payload in robot.spec.payloads if not any(payload.xyz)]
    return np.array([sum(p.mass for p in central if p.body == hand) for hand in HANDS], float)


def holding(robot: Robot, masses: Array) -> Robot:
    """The robot with these further masses in its (left, right) hand, kg."""
    pairs = zip(HANDS, masses.tolist(), strict=True)
    payloads = [PayloadSpec(body=hand, mass=mass) for hand, mass in pairs if mass > _ROUNDING]
    return robot.carrying(payloads) if payloads else robot


def with_payload(robot: Robot, motion: Motion) -> Robot:
    """The robot with what the motion has in its hands. What it carries there already counts."""
    if motion.payload is None:
        return robot
    return holding(robot, motion.payload[0] - in_hands(robot))


def require_modelled(robot: Robot, motion: Motion) -> None:
    """Refuse a motion on whose hands more acts than the robot's own model says."""
    if motion.grips is not None and motion.grips.any():
        raise InputError(
            "a hand of this motion is fixed to the world; it can be checked and drawn, but not "
            "changed, simulated or stabilized"
        )
    if motion.payload is not None and with_payload(robot, motion) is not robot:
        pairs = zip(HANDS, motion.payload[0], strict=True)
        entries = ", ".join(f"{{body: {hand}, mass: {mass:.9g}}}" for hand, mass in pairs if mass)
        raise InputError(
            f"the motion carries a payload that {robot.name} lacks; put 'payloads: [{entries}]' "
            "in the robot YAML"
        )


class GripForces:
    """What wrenches (n, 2, 6) on the hands, in the hands' own frames, put on the axes.

    leverage: those wrenches to the axes' forces, (n, axes, 12).
    """

    def __init__(self, kinematics: Kinematics, wrenches: Array) -> None:
        self._kinematics, self._chains = kinematics, []
        leverage = np.zeros((*kinematics.twists.shape[:2], 2, 6))
        for hand, body in enumerate(HANDS):
            if body in kinematics.robot.bodies or wrenches[:, hand].any():
                frame = kinematics.robot.frame(body)
                pose = kinematics.pose(frame)
                chain = np.flatnonzero(kinematics.tree.moves[frame.axis])
                to_base = transport(pose[:, :3, 3] - kinematics.q[:, :3], pose[:, :3, :3])
                leverage[:, chain, hand] = kinematics.twists[:, chain] @ to_base
                self._chains.append((chain, matvec(to_base, wrenches[:, hand])))
        self.leverage = leverage.reshape(*leverage.shape[:2], 12)
        self.forces = matvec(self.leverage, wrenches.reshape(-1, 12))

    def slope(self) -> Array:
        """d(forces)/dq, (n, axes, size). An axis feels only those between it and the hand."""
        kinematics = self._kinematics
        slope = np.zeros((*self.forces.shape, self.forces.shape[1]))
        for chain, wrench in self._chains:
            twists = kinematics.twists[:, chain]
            by_axis = twists @ transpose(wrench_cross(twists, wrench))
            slope[:, chain[:, None], chain] += np.triu(by_axis, 1)
        return kinematics.tree.from_axes(slope)
