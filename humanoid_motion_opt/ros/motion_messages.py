"""A `Motion` as a message, and back."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Quaternion, Transform, Vector3, Wrench
from humanoid_motion_opt_interfaces.msg import Motion as MotionMessage
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint, MultiDOFJointTrajectoryPoint

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.formats.messages import POINT_KEYS
from humanoid_motion_opt.motion.motion import Motion

WORLD_FRAME = "world"


def to_duration(seconds: float) -> Duration:
    """To the nearest nanosecond."""
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Duration(sec=whole, nanosec=nanoseconds)


def to_seconds(time: Any) -> float:
    """Of a `Duration` or `Time` message."""
    return time.sec + time.nanosec * 1e-9


def to_trajectory(
    motion: Motion, joints: Sequence[str] | None = None, *, efforts: bool = True
) -> JointTrajectory:
    """The named joints (all by default), at the motion's own times, with a zero stamp."""
    names = list(motion.joint_names if joints is None else joints)
    columns = [motion.joint_names.index(name) for name in names]
    points = [JointTrajectoryPoint(time_from_start=to_duration(t)) for t in motion.time.tolist()]
    for name, field in POINT_KEYS.items():
        values = getattr(motion, name)
        if values is not None and (efforts or name != "efforts"):
            for point, row in zip(points, values[:, columns], strict=True):
                setattr(point, field, array("d", row.tobytes()))
    return JointTrajectory(joint_names=names, points=points)


def to_motion_message(motion: Motion) -> MotionMessage:
    """All that the motion holds, at its own times."""
    message = MotionMessage(trajectory=to_trajectory(motion))
    if motion.base is not None:
        message.base.header.frame_id = WORLD_FRAME
        message.base.joint_names = ["base"]
        message.base.points = [
            MultiDOFJointTrajectoryPoint(
                transforms=[_transform(*pose)], time_from_start=to_duration(time)
            )
            for time, pose in zip(motion.time.tolist(), motion.base.tolist(), strict=True)
        ]
    if motion.contacts is not None:
        message.contact_left, message.contact_right = motion.contacts.T.tolist()
    if motion.wrenches is not None:
        message.wrench_left, message.wrench_right = _wrench_lists(motion.wrenches)
    if motion.grips is not None:
        message.grip_left, message.grip_right = _wrench_lists(motion.grips)
    if motion.payload is not None:
        message.payload_left, message.payload_right = motion.payload[0].tolist()
    if motion.com is not None:
        message.com = [Point(x=x, y=y, z=z) for x, y, z in motion.com.tolist()]
    if motion.zmp is not None:
        message.zmp = [Point(x=x, y=y) for x, y in motion.zmp.tolist()]
    if motion.source_time is not None:
        message.source_time = motion.source_time.tolist()
    return message


def from_motion_message(message: MotionMessage | JointTrajectory) -> Motion:
    """The motion at the message's own times. One that is malformed or too large is refused."""
    if isinstance(message, JointTrajectory):
        message = MotionMessage(trajectory=message)
    points, names = message.trajectory.points, message.trajectory.joint_names
    if not points or not names:
        raise InputError(f"the trajectory has no {'joint names' if points else 'points'}")
    check_size("the trajectory", samples=len(points), joints=len(names))
    time = np.array([to_seconds(point.time_from_start) for point in points])
    check_size("the trajectory", duration=float(np.ptp(time)))

    def given(*fields: str) -> bool:
        counts = {field: len(getattr(message, field)) for field in fields}
        for field, count in counts.items():
            if any(counts.values()) and count != len(points):
                raise InputError(f"{field} has {count} entries for {len(points)} points")
        return any(counts.values())

    values: dict[str, Any] = {
        name: _joint_values(points, field, len(names)) for name, field in POINT_KEYS.items()
    }
    if message.base.points:
        values["base"] = _base_poses(message.base.points, time)
    if given("contact_left", "contact_right"):
        values["contacts"] = np.column_stack([message.contact_left, message.contact_right])
    if given("wrench_left", "wrench_right"):
        values["wrenches"] = _wrench_pairs(message.wrench_left, message.wrench_right)
    if given("grip_left", "grip_right"):
        values["grips"] = _wrench_pairs(message.grip_left, message.grip_right)
    if message.payload_left or message.payload_right:
        values["payload"] = np.tile([message.payload_left, message.payload_right], (len(time), 1))
    if given("com"):
        values["com"] = [_xyz(point) for point in message.com]
    if given("zmp"):
        values["zmp"] = [(point.x, point.y) for point in message.zmp]
    if given("source_time"):
        values["source_time"] = message.source_time
    return Motion(time=time, joint_names=tuple(names), **values)


def _joint_values(points: Sequence[JointTrajectoryPoint], field: str, joints: int) -> Array | None:
    rows = [getattr(point, field) for point in points]
    if field != "positions" and not any(map(len, rows)):
        return None
    for index, row in enumerate(rows):
        if len(row) != joints:
            raise InputError(f"point {index} has {len(row)} values in {field} for {joints} joints")
    return np.array(rows, dtype=float)


def _base_poses(points: Sequence[MultiDOFJointTrajectoryPoint], time: Array) -> Array:
    if len(points) != len(time):
        raise InputError(f"the base has {len(points)} points, and the trajectory {len(time)}")
    poses = []
    for index, point in enumerate(points):
        if len(point.transforms) != 1:
            raise InputError(f"base point {index} has {len(point.transforms)} transforms, not one")
        if abs((own := to_seconds(point.time_from_start)) - time[index]) > 1e-6:
            raise InputError(
                f"base point {index} is at {own:g} s, and the trajectory's at {time[index]:g} s"
            )
        pose = point.transforms[0]
        poses.append((*_xyz(pose.translation), *_xyz(pose.rotation), pose.rotation.w))
    return np.array(poses)


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def _transform(x: float, y: float, z: float, *quaternion: float) -> Transform:
    qx, qy, qz, qw = quaternion
    return Transform(
        translation=Vector3(x=x, y=y, z=z), rotation=Quaternion(x=qx, y=qy, z=qz, w=qw)
    )


def _wrench_lists(wrenches: Array) -> list[list[Wrench]]:
    return [[_wrench(*row) for row in wrenches[:, side].tolist()] for side in (0, 1)]


def _wrench_pairs(left: Sequence[Wrench], right: Sequence[Wrench]) -> Array:
    pairs = zip(left, right, strict=True)
    return np.array([[(*_xyz(w.force), *_xyz(w.torque)) for w in pair] for pair in pairs])


def _wrench(fx: float, fy: float, fz: float, mx: float, my: float, mz: float) -> Wrench:
    return Wrench(force=Vector3(x=fx, y=fy, z=fz), torque=Vector3(x=mx, y=my, z=mz))
