"""What passes between the robot and its stabilizer. Joints are in the robot's order."""

from dataclasses import dataclass, replace

import numpy as np

from humanoid_motion_opt.arrays import Array


@dataclass(frozen=True, eq=False)
class Reading:
    """The sensors at one instant, in the frames and signs of the robot YAML.

    orientation: x y z w quaternion of the IMU in a world with z up. Its heading is not used.
    angular_velocity: of the IMU, in its own frame, rad/s.
    wrenches: force and moment at the (left, right) foot sensor, (2, 6); None without sensors.
    """

    time: float
    positions: Array
    velocities: Array
    orientation: Array
    angular_velocity: Array
    wrenches: Array | None = None


@dataclass(frozen=True, eq=False)
class Command:
    """The servos' targets, with feed-forward torques."""

    positions: Array
    velocities: Array
    efforts: Array

    def held(self) -> "Command":
        """Stay at these positions, and keep bearing the load."""
        return replace(self, velocities=np.zeros_like(self.velocities))
