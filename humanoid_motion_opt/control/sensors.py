"""Where the sensors sit, and what the foot sensors say about the soles."""

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.robot import GRAVITY, SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE, Frame


def imu_frame(robot: Robot) -> Frame:
    """The IMU's frame: the robot YAML's, or else the root link's."""
    mount = robot.spec.sensors.imu
    return mount.frame_in(robot.tree) if mount else Frame(BASE - 1, robot.tree.root_to_base)


def foot_frames(robot: Robot) -> tuple[Frame, Frame] | None:
    """The frames of the (left, right) foot sensor, if the robot has them."""
    feet = robot.spec.sensors.feet
    if feet is None:
        return None
    frames = feet.left.frame_in(robot.tree), feet.right.frame_in(robot.tree)
    for side, frame, sole in zip(SIDES, frames, robot.soles, strict=True):
        if frame.axis != sole.frame.axis:
            raise InputError(
                f"sensors.feet.{side}: link '{getattr(feet, side).link}' is not fixed to the "
                f"{side} sole"
            )
    return frames


class FootSensors:
    """Raw readings as the ground's wrench on each sole, in the sole's frame.

    `offsets` (2, 6) are taken from the result. Until a tare, they are the feet's own weight.
    """

    def __init__(self, robot: Robot) -> None:
        frames, spec = foot_frames(robot), robot.spec.sensors.feet
        if frames is None or spec is None:
            raise InputError(f"the YAML of robot '{robot.name}' has no sensors.feet")
        self._to_sole = np.zeros((2, 6, 6))
        self.offsets = np.zeros((2, 6))
        for foot, (frame, sole) in enumerate(zip(frames, robot.soles, strict=True)):
            link_to_sole = pin.SE3(sole.frame.frame_to_link).inverse()
            self._to_sole[foot] = (
                spec.sign * (link_to_sole * pin.SE3(frame.frame_to_link)).dualAction
            )
            weight = np.array([0.0, 0.0, -GRAVITY * robot.tree.masses[frame.axis]])
            centre = link_to_sole.act(robot.tree.levers[frame.axis])
            self.offsets[foot] = np.concatenate([weight, np.cross(centre, weight)])

    def on_soles(self, wrenches: Array) -> Array:
        """(2, 6) from (2, 6)."""
        return (self._to_sole @ wrenches[:, :, None])[:, :, 0] - self.offsets
