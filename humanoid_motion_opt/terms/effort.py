"""Costs on what the motors spend: squared torque, positive work, and energy."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.rows import Hinge, Linear, Quantity, Rows, Squares
from humanoid_motion_opt.terms.state import State


def typical_torque(robot: Robot) -> float:
    """The weight on a lever of a tenth of the height of the centre of mass, N m."""
    return 0.1 * robot.weight * robot.com_height


def typical_power(robot: Robot) -> float:
    """About what a slow walk takes, W."""
    return 0.3 * typical_torque(robot) / np.sqrt(robot.com_height)


def _power(state: State, joints: Array) -> Quantity:
    torque, speed = state.torques.value[:, joints], state.v[:, BASE + joints]
    return state.over_true_time(state.of_actuators(torque * speed, speed, torque, joints), 1.0)


@dataclass(frozen=True)
class SquaredTorque:
    """weight / 2 * sum((torque / typical_torque)^2) per second (Suleiman 2007, eq. 6)."""

    weight: float = 1.0

    def rows(self, state: State) -> Iterator[Rows]:
        scale = typical_torque(state.robot) / np.sqrt(self.weight)
        yield Squares("squared_torque", state.over_true_time(state.torques, 0.5), scale)


@dataclass(frozen=True)
class PositiveWork:
    """weight * sum(max(0, torque * speed)) / typical_power per second (Werner, eq. 5).

    It covers the free joints.
    """

    weight: float = 1.0

    def rows(self, state: State) -> Iterator[Rows]:
        power = _power(state, state.layout.joints)
        yield Hinge("positive_work", power, self.weight, typical_power(state.robot))


@dataclass(frozen=True)
class Energy:
    """weight * sum(R torque^2 / K^2 + torque * speed) / typical_power (Miossec 2009, eq. 5).

    Contacts do no work, so the work is what friction takes plus the change of mechanical energy.
    Between ends that rest or repeat, that is the change of the centre of mass's height. Written
    so, the cost has curvature, and no error of the quadrature or of the stance can pay for it.
    """

    weight: float = 1.0

    def rows(self, state: State) -> Iterator[Rows]:
        robot, price = state.robot, self.weight / typical_power(state.robot)
        with np.errstate(divide="ignore"):
            scale = 1 / np.sqrt(2 * price * robot.actuators.loss_factor)
        yield Squares("resistive_loss", state.over_true_time(state.torques, 0.5), scale)
        yield Squares("friction_loss", _friction_root(state), 1 / np.sqrt(2 * price))
        for sign, time in zip((-1, 1), state.schedule.changes[[0, -1]], strict=True):
            if (node := state.node_at(time)).size:
                at_end = Kinematics(robot, state.q[node])
                height = state.quantity(at_end.com[:, 2:], at_end.com_jacobian[:, 2:], nodes=node)
                height = height.mapped(height.value - robot.com_height)
                yield Linear("potential", height, sign * price * robot.weight / state.spans[node])


def _friction_root(state: State) -> Quantity:
    """For each free joint, a smooth function whose square is the power that friction takes."""
    motors, joints = state.robot.actuators, state.layout.joints
    speed = state.v[:, BASE:]
    speed = np.where(np.abs(speed) < 1e-9, 1e-9, speed)
    root = np.sqrt(motors.own_torque(speed, 0 * speed) / speed)
    slope = (root + motors.friction_slope(speed) / np.maximum(root, 1e-12)) / 2
    quantity = state.speeds.mapped(
        (root * speed)[:, joints], slope[:, joints, None] * np.eye(len(joints))
    )
    return state.over_true_time(quantity, 0.5)
