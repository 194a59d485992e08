"""Joint speed, torque and winding voltage stay within their limits."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.rows import Hinge, Limit, Quantity, Rows
from humanoid_motion_opt.terms.state import State

# Of speed and voltage. It covers what happens between the nodes.
_RESERVE = 0.04
# The cost of a second at twice the continuous torque.
_OVERLOAD = 30.0


@dataclass(frozen=True)
class ActuatorLimits:
    """`reserve` is the share of each torque limit that is left unused.

    The voltage is U = R torque / K + K speed (Miossec 2009). It is left out for motors whose
    torque and speed limits together already keep it.
    """

    reserve: float

    def rows(self, state: State) -> Iterator[Rows]:
        robot, free = state.robot, state.layout.joints
        motors, names = robot.actuators, np.array(robot.joint_names)
        torque, speed = (
            robot.limits.torque * (1 - self.reserve),
            robot.limits.speed * (1 - _RESERVE),
        )

        def within(name: str, quantity: Quantity, limit: Array, joints: Array, unit: str) -> Limit:
            bound = limit[joints]
            scale = np.where(np.isfinite(bound), bound, 1.0)
            return Limit(name, quantity, -bound, bound, scale, unit, list(names[joints]))

        yield within("joint_speed", state.speeds, speed, free, "rad/s")
        yield within("joint_torque", state.torques, torque * 0.995, np.arange(len(names)), "N m")
        supply = motors.voltage * (1 - _RESERVE)
        at_risk = np.intersect1d(
            np.flatnonzero(motors.winding_voltage(torque, speed) > supply), free
        )
        if at_risk.size:
            voltage = state.of_actuators(
                motors.winding_voltage(state.torques.value, state.v[:, BASE:])[:, at_risk],
                (motors.resistance / motors.torque_constant)[None, at_risk],
                motors.torque_constant[None, at_risk],
                at_risk,
            )
            yield within("voltage", voltage, supply, at_risk, "V")
        yield from self._continuous_torque(state)
        yield from self._safety_controller(state)

    def _continuous_torque(self, state: State) -> Iterator[Rows]:
        """A root mean square over seconds would fill the band, so each excess is a cost instead."""
        rating = state.robot.limits.continuous_torque * (1 - self.reserve)
        if (rated := np.flatnonzero(np.isfinite(rating))).size:
            pick, bound = np.eye(len(rating))[rated], np.tile(rating[rated], 2)
            both = state.torques.mixed(np.vstack([pick, -pick]))
            yield Hinge("continuous_torque", both, _OVERLOAD, scale=bound, target=bound)

    def _safety_controller(self, state: State) -> Iterator[Rows]:
        """lower <= q + v / k_position <= upper."""
        safety, free = state.robot.limits.safety, state.layout.joints
        if (joints := free[np.isfinite(safety.k_position[free])]).size:
            pick = np.eye(state.q.shape[1])[BASE + joints]
            by_speed = pick / (safety.k_position[joints, None] * (1 - _RESERVE))
            ahead = state.quantity(state.q @ pick.T + state.v @ by_speed.T, pick, by_speed)
            names = [state.robot.joint_names[joint] for joint in joints]
            lower, upper = safety.lower[joints], safety.upper[joints]
            yield Limit("safety_controller", ahead, lower, upper, 0.2, "rad", names)
