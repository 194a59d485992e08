"""The joint position controller (Werner, section V): PD plus feed-forward, saturated."""

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.signals import Command
from humanoid_motion_opt.dynamics.inverse_dynamics import mass_matrix
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# Default stiffness in units of m g h, the rate at which gravity topples the standing robot.
STIFFNESS = 4.0
# A leg's joint is at least this stiff, however light its link, or the robot could not stand.
LEG_STIFFNESS = 1.2
# No joint rings faster than this against the least inertia that it moves, rad/s.
BANDWIDTH = 2 * np.pi * 30
# The least error at which a default servo saturates, rad.
LINEAR_RANGE = 0.05
DAMPING_RATIO = 0.7
# See `Servo`.
DELAYED_STIFFNESS, DELAYED_DAMPING = 0.08, 0.4


def servo_gains(robot: Robot) -> tuple[Array, Array]:
    """(kp, kd) of each joint, N m/rad and N m s/rad: the robot YAML's, or else the defaults.

    kp = min(STIFFNESS m g h, I BANDWIDTH^2, torque limit / LINEAR_RANGE), but no less than
    LEG_STIFFNESS m g h in a leg, and kd = 2 DAMPING_RATIO sqrt(kp I). I is `free_inertia`.
    """
    given, inertia = robot.actuators, free_inertia(robot)
    toppling, legs = robot.weight * robot.com_height, robot.leg_joints
    torque = np.where(robot.limits.doubted_torque, np.inf, robot.limits.torque)
    kp = np.minimum(inertia * BANDWIDTH**2, torque / LINEAR_RANGE)
    kp = np.minimum(kp, STIFFNESS * toppling)
    kp[legs] = np.maximum(kp[legs], LEG_STIFFNESS * toppling)
    kp = np.where(np.isnan(given.kp), kp, given.kp)
    return kp, np.where(np.isnan(given.kd), 2 * DAMPING_RATIO * np.sqrt(kp * inertia), given.kd)


def free_inertia(robot: Robot) -> Array:
    """The inertia that each joint feels in the standing pose with all others free, kg m^2."""
    mass = mass_matrix(robot.tree, robot.standing)
    mass[BASE:, BASE:] += np.diag(robot.actuators.rotor_inertia + least_inertia(robot))
    return 1 / np.diag(np.linalg.inv(mass))[BASE:]


def least_inertia(robot: Robot) -> float:
    """Added to every joint, since a URDF may give a moving link no inertia at all, kg m^2."""
    return 1e-6 * robot.mass * robot.com_height**2


class Servo:
    """torque = effort + kp (position error) + kd (speed error), within the actuator's limits.

    A servo that acts a `latency` T after its reading, s, has its gains lowered to those that keep
    it stable: kd <= DELAYED_DAMPING I / T and kp <= DELAYED_STIFFNESS I / T^2.
    """

    def __init__(self, robot: Robot, latency: float = 0.0) -> None:
        self.kp, self.kd = servo_gains(robot)
        if latency:
            inertia = free_inertia(robot)
            self.kp = np.minimum(self.kp, DELAYED_STIFFNESS * inertia / latency**2)
            self.kd = np.minimum(self.kd, DELAYED_DAMPING * inertia / latency)
        motors = robot.actuators
        self._limit = robot.limits.torque
        per_volt = motors.torque_constant / motors.resistance
        self._stall = np.where(motors.has_motor, per_volt * motors.voltage, np.inf)
        self._droop = np.where(motors.has_motor, per_volt * motors.torque_constant, 0.0)

    def drive(self, command: Command) -> Array:
        """The part of the torque that does not depend on the joint's state, N m."""
        return command.efforts + self.kp * command.positions + self.kd * command.velocities

    def bounds(self, velocities: Array) -> tuple[Array, Array]:
        """The least and greatest torque at these speeds, by torque limit and supply voltage."""
        back = self._droop * velocities
        lower = np.minimum(np.maximum(-self._stall - back, -self._limit), 0.0)
        return lower, np.maximum(np.minimum(self._stall - back, self._limit), 0.0)

    def torque(self, command: Command, positions: Array, velocities: Array) -> Array:
        """What the actuators give, N m."""
        lower, upper = self.bounds(velocities)
        wanted = self.drive(command) - self.kp * positions - self.kd * velocities
        return np.minimum(np.maximum(wanted, lower), upper)
