"""Named body poses as a message, and back."""

from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Quaternion, Transform, Vector3
from sensor_msgs.msg import MultiDOFJointState

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.animation import MAX_SKELETON_JOINTS
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.ros.motion_messages import WORLD_FRAME
from humanoid_motion_opt.ros.sensor_topics import to_stamp


def to_bodies_message(time: float, names: Sequence[str], poses: Array) -> MultiDOFJointState:
    """From positions and x y z w quaternions in the world, (names, 7)."""
    transforms = [
        Transform(translation=Vector3(x=x, y=y, z=z), rotation=Quaternion(x=a, y=b, z=c, w=w))
        for x, y, z, a, b, c, w in poses.tolist()
    ]
    message = MultiDOFJointState(joint_names=list(names), transforms=transforms)
    message.header.stamp, message.header.frame_id = to_stamp(time), WORLD_FRAME
    return message


def body_poses(message: MultiDOFJointState) -> Array:
    """Positions and x y z w quaternions, (transforms, 7)."""
    if len(message.transforms) > MAX_SKELETON_JOINTS:
        raise InputError(f"a frame has more than {MAX_SKELETON_JOINTS} bodies")
    return np.array([to_pose(transform) for transform in message.transforms]).reshape(-1, 7)


def to_pose(transform: Transform) -> tuple[float, ...]:
    """The position and the x y z w quaternion."""
    p, q = transform.translation, transform.rotation
    return p.x, p.y, p.z, q.x, q.y, q.z, q.w
