"""How a simulated robot differs from its model: in its masses, and in what its sensors say."""

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.signals import Reading
from humanoid_motion_opt.robot.robot import Robot

# Standard deviations at `noise` 1, as (white noise, bias drawn once).
ANGLE = (1e-4, 5e-4)  # rad
SPEED = (1e-2, 0.0)  # rad/s
TILT = (1e-3, 2e-3)  # rad
GYRO = (5e-3, 1e-3)  # rad/s
FORCE = (5e-3, 5e-3)  # of the weight
MOMENT = (5e-4, 5e-4)  # of the weight times the height of the centre of mass


def mass_factors(masses: Array, error: float, rng: np.random.Generator) -> Array:
    """Each link is off by up to `error`; then all are scaled so that the total is off by it."""
    factors = 1 + error * rng.uniform(-1, 1, len(masses))
    return factors * (1 + error * rng.choice([-1, 1])) * masses.sum() / (factors @ masses)


class SensorNoise:
    """White noise and constant biases. A noisy IMU also has a heading of its own."""

    def __init__(self, robot: Robot, level: float, rng: np.random.Generator) -> None:
        self._joints = joints = len(robot.joint_names)
        force = robot.weight * np.array(FORCE)
        moment = robot.weight * robot.com_height * np.array(MOMENT)
        sizes = [joints, joints, 3, 3, 3, 3, 3, 3]
        kinds = np.array([ANGLE, SPEED, TILT, GYRO, force, moment, force, moment])
        self._white, bias = level * np.repeat(kinds, sizes, axis=0).T
        self._bias = bias * rng.standard_normal(len(bias))
        self._heading = pin.Quaternion(pin.exp3(np.array([0, 0, rng.uniform(-np.pi, np.pi)])))
        self._rng = rng

    def added_to(self, clean: Reading) -> Reading:
        """One draw."""
        n = self._joints
        error = self._bias + self._white * self._rng.standard_normal(len(self._bias))
        x, y, z = (0.5 * error[2 * n : 2 * n + 3]).tolist()
        turn = self._heading * pin.Quaternion(clean.orientation) * pin.Quaternion(1.0, x, y, z)
        return Reading(
            clean.time,
            clean.positions + error[:n],
            clean.velocities + error[n : 2 * n],
            turn.normalized().coeffs().copy(),
            clean.angular_velocity + error[2 * n + 3 : 2 * n + 6],
            None if clean.wrenches is None else clean.wrenches + error[-12:].reshape(2, 6),
        )
