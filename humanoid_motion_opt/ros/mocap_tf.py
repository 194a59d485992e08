"""`/tf` and `/tf_static` as a capture system."""

from collections.abc import Callable, Mapping

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from humanoid_motion_opt.capture.live.frames import BodyFrame
from humanoid_motion_opt.capture.live.tf_tree import TfTree
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.ros.inbox import polled, unread
from humanoid_motion_opt.ros.mocap_messages import to_pose
from humanoid_motion_opt.ros.motion_messages import to_seconds
from humanoid_motion_opt.ros.sensor_topics import latest

_QUEUE = 500  # messages; some drivers send one for each joint


class TfListener:
    """The arguments after the node are those of `TfTree`."""

    def __init__(
        self,
        node: Node,
        actor: str | int | None,
        mapped: Mapping[str, str],
        is_robot: Callable[[str], bool],
    ) -> None:
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            raise InputError("the system tf needs the ROS package tf2_msgs") from None
        self._tree = TfTree(actor, mapped, is_robot)
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._static = polled(node, TFMessage, "/tf_static", latched)
        self._moving = polled(node, TFMessage, "/tf", latest(_QUEUE))

    @property
    def problem(self) -> str:
        """Why no actor's frames come."""
        return self._tree.problem

    def poll(self, now: float) -> list[BodyFrame]:
        """The followed actor's frames since the last call. `now` is on a steady clock, s."""
        for subscription in self._static, self._moving:
            for item in (item for message in unread(subscription) for item in message.transforms):
                stamp = to_seconds(item.header.stamp) if subscription is self._moving else None
                pose = to_pose(item.transform)
                self._tree.add(item.child_frame_id, item.header.frame_id, pose, stamp)
        return self._tree.poll(now)
