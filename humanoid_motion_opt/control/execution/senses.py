"""The latest good value of each sensor, and what is wrong with any of them."""

import math

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.signals import Reading

JOINTS, IMU, FEET = "joint_states", "imu", ("left_foot/wrench", "right_foot/wrench")


class Senses:
    """A value that is not finite is never kept, so a reading is always safe to compute with.

    Values: positions then velocities; quaternion then angular velocity; force then moment.
    """

    def __init__(self, timeout: float, feet: bool) -> None:
        self._timeout = timeout
        self._feet = FEET if feet else ()
        self._values: dict[str, Array] = {}
        self._ages = dict.fromkeys((JOINTS, IMU, *self._feet), math.inf)
        self._stamps: dict[str, float] = {}
        self._rejected: dict[str, str] = {}
        self._lacking: dict[str, str] = {}
        self._glitch = ""

    def hear(self, sensor: str, values: Array, stamp: float = 0.0) -> None:
        """A message that repeats the last one's stamp, unless that is zero, is no news."""
        if stamp and stamp == self._stamps.get(sensor):
            return
        self._stamps[sensor] = stamp
        if not values.dot(values) < 1e18:
            self.reject(sensor, "holds a value that is NaN or infinite")
        elif sensor == IMU and abs(values[:4].dot(values[:4]) - 1) > 0.1:
            self.reject(sensor, "gives no orientation: its quaternion is not of unit length")
        else:
            self._values[sensor], self._ages[sensor] = values, 0.0
            self._rejected.pop(sensor, None)
            self._lacking.pop(sensor, None)

    def reject(self, sensor: str, why: str) -> None:
        """A message came that cannot be used."""
        self._glitch = self._rejected[sensor] = f"{sensor} {why}"

    def lacks(self, sensor: str, part: str) -> None:
        """A message came with some of the values. That is a fault only if the rest stay away."""
        self._lacking[sensor] = f"{sensor} for {part}"

    def joints_alone(self, now: float) -> Reading | None:
        """The joints if they are fresh, with the last word of an IMU that may not be."""
        if self._ages[JOINTS] > self._timeout or IMU not in self._values:
            return None
        joints, imu = self._values[JOINTS].reshape(2, -1), self._values[IMU]
        return Reading(now, joints[0], joints[1], imu[:4], imu[4:])

    def read(self, now: float, dt: float) -> tuple[Reading | None, str]:
        """The sensors that are fresh, and a fault that there is or was since the last call.

        There is no reading without joints and IMU. Without both feet it has no wrenches. Sensors
        age by `dt`, and not by the clock, so that a stall of the reader is not taken for theirs.
        """
        stale = [name for name, age in self._ages.items() if age > self._timeout]
        for name in self._ages:
            self._ages[name] += dt
        fault, self._glitch = self._glitch or next(iter(self._rejected.values()), ""), ""
        if stale and not fault:
            silent = ", ".join(self._lacking.get(name, name) for name in stale)
            fault = f"no message on {silent} in the last {self._timeout:g} s"
        if JOINTS in stale or IMU in stale:
            return None, fault
        joints, imu = self._values[JOINTS].reshape(2, -1), self._values[IMU]
        wrenches = None
        if self._feet and not stale:
            wrenches = np.array([self._values[name] for name in self._feet])
        return Reading(now, joints[0], joints[1], imu[:4], imu[4:], wrenches), fault
