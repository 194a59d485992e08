"""The topic `~/command`, as a robot's end reads it."""

from collections.abc import Sequence

import numpy as np
from trajectory_msgs.msg import JointTrajectory

from humanoid_motion_opt.control.signals import Command
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.ros.sensor_topics import JointOrder


class CommandReader:
    """Turns one point for all joints into a `Command`. What the point leaves out is zero."""

    def __init__(self, joint_names: Sequence[str], needed: str = "positions") -> None:
        """`needed` is the field without which the drives can do nothing."""
        self._order, self._count, self._needed = JointOrder(joint_names), len(joint_names), needed

    def read(self, message: JointTrajectory) -> Command:
        """A finite command, or an `InputError`."""
        theirs, ours = self._order.find(message.joint_names)
        if len(message.points) != 1 or not len(set(ours.tolist())) == len(ours) == self._count:
            raise InputError("it must have one point, and each of the robot's joints once")
        values = np.zeros((3, self._count))
        for row, field in enumerate(("positions", "velocities", "effort")):
            given = getattr(message.points[0], field)
            if len(given) == len(message.joint_names):
                values[row, ours] = np.array(given)[theirs]
            elif len(given) or field == self._needed:
                raise InputError(f"it must have one value for each joint in {field}")
        if not np.abs(values).max() < 1e9:
            raise InputError("it holds a value that is NaN or infinite")
        return Command(*values)
