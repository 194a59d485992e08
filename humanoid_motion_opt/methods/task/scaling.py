"""How the lengths, speeds and loads of a task that was written for one robot suit another."""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_SWING = 1.0  # The angle within which a joint gathers its speed, rad.


@dataclass(frozen=True)
class Scaling:
    """Factors from `model`'s numbers to `robot`'s. They are one where both are the same robot."""

    robot: Robot
    model: Robot

    @property
    def length(self) -> float:
        """The ratio of the heights of the centres of mass."""
        return self.robot.com_height / self.model.com_height

    def speed(self, body: str) -> float:
        """As pendulums scale, unless the motors fall further behind."""
        if self.model is self.robot or body not in self.model.bodies:
            return float(np.sqrt(self.length))
        tops = [_top_speed(robot, body) for robot in (self.robot, self.model)]
        return float(np.fmin(np.sqrt(self.length), tops[0] / tops[1] if tops[1] else np.nan))

    def load(self, hand: str) -> float:
        """The ratio of the masses, unless the arms fall further behind.

        Arms with no torque limits are taken to be as strong as the model's.
        """
        if self.model is self.robot:
            return 1.0
        strength = _strength(self.robot, hand) / _strength(self.model, hand)
        return min(self.robot.mass / self.model.mass, strength if np.isfinite(strength) else 1.0)


def _levers(robot: Robot, root: str, body: str) -> tuple[Array, Array]:
    """The joints between two bodies, and the second's speed per speed of each, when standing."""
    first, second = robot.frame(root), robot.frame(body)
    joints, standing = (
        robot.tree.joints_between(first, second),
        Kinematics(robot, robot.standing[None]),
    )
    jacobian = standing.jacobian(second) - standing.jacobian(first, standing.position(second))
    return joints, np.linalg.norm(jacobian[0, :3, BASE + joints], axis=1)


def _top_speed(robot: Robot, body: str) -> float:
    """If every joint from the pelvis on gave the body all the speed that it can gather, m/s."""
    joints, levers = _levers(robot, "pelvis", body)
    tree = robot.tree
    inertia = pin.crba(tree.model, tree.model.createData(), tree.axis_positions(robot.standing))
    inertia = np.diag(inertia)[tree.joint_axes] + robot.actuators.rotor_inertia
    speeds = np.minimum(robot.limits.speed, np.sqrt(2 * _SWING * robot.limits.torque / inertia))
    return float(speeds[joints] @ levers)


def _strength(robot: Robot, hand: str) -> float:
    """The force that the arm's weakest joint gives at the hand, N."""
    joints, levers = _levers(robot, "chest" if "chest" in robot.bodies else "pelvis", hand)
    return float(np.min(robot.limits.torque[joints] / np.maximum(levers, 1e-6), initial=np.inf))
