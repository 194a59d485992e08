"""Costs on what the motors spend: squared torque, positive work, and energy."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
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

    The rigid body's and the rotors' share of the work is the change of their energy, which only
    the ends of a motion decide. It is summed with the rest, and friction's share, which is all
    that depends on the path, also gives the solver its curvature.
    """

    weight: float = 1.0

    def rows(self, state: State) -> Iterator[Rows]:
        motors, price = state.robot.actuators, self.weight / typical_power(state.robot)
        with np.errstate(divide="ignore"):
            scale = 1 / np.sqrt(2 * price * motors.loss_factor)
        yield Squares("resistive_loss", state.over_true_time(state.torques, 0.5), scale)
        yield Linear("work", _power(state, np.arange(len(scale))), price)
