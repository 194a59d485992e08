"""The last stage before the joints: a command that never jumps and never leaves the limits."""

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.signals import Command
from humanoid_motion_opt.robot.robot import Robot

# For a joint whose speed limit is not known, rad/s.
FALLBACK_SPEED = 20.0
# The least time in which a speed or an effort goes from zero to its limit, s.
RISE_TIME = 0.02


class Guard:
    """Follows the wanted command as fast as the limits allow, starting from `command`."""

    def __init__(self, robot: Robot, command: Command) -> None:
        limits = self._limits = robot.limits
        self._speed = limits.speed_or(FALLBACK_SPEED)
        torque = limits.torque_or(robot.weight * robot.com_height)
        self._rates = self._speed, self._speed / RISE_TIME, torque / RISE_TIME
        self.command = self._within_limits(command.positions, command.velocities, command.efforts)

    def step(self, wanted: Command, dt: float) -> Command:
        """The next command. `wanted` must be finite."""
        last, (position, velocity, effort) = self.command, self._rates
        self.command = self._within_limits(
            _towards(last.positions, wanted.positions, position * dt),
            _towards(last.velocities, wanted.velocities, velocity * dt),
            _towards(last.efforts, wanted.efforts, effort * dt),
        )
        return self.command

    def _within_limits(self, positions: Array, velocities: Array, efforts: Array) -> Command:
        limits = self._limits
        return Command(
            _clip(positions, limits.lower, limits.upper),
            _clip(velocities, -self._speed, self._speed),
            _clip(efforts, -limits.torque, limits.torque),
        )


def _clip(values: Array, lower: Array, upper: Array) -> Array:
    return np.minimum(np.maximum(values, lower), upper)


def _towards(last: Array, wanted: Array, reach: Array) -> Array:
    return _clip(wanted, last - reach, last + reach)
