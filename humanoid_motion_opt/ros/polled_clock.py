"""ROS time for a node that computes for many ticks at a stretch."""

from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from humanoid_motion_opt.ros.inbox import no_callback, unread
from humanoid_motion_opt.ros.motion_messages import to_seconds
from humanoid_motion_opt.ros.sensor_topics import latest


class _NeverSpun(MutuallyExclusiveCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class PolledClock:
    """Gives the time in seconds. Simulated time is read when it is asked for.

    The node's own clock would stand still during a callback, and wake the executor on each tick.
    """

    def __init__(self, node: Node) -> None:
        self._clock, self._ticks, self._now = node.get_clock(), None, 0.0
        if node.get_parameter("use_sim_time").value:
            for subscription in list(node.subscriptions):
                if subscription.msg_type is Clock:
                    node.destroy_subscription(subscription)
            self._ticks = node.create_subscription(
                Clock, "/clock", no_callback, latest(), callback_group=_NeverSpun()
            )

    def __call__(self) -> float:
        if self._ticks is None:
            return 1e-9 * self._clock.now().nanoseconds
        for tick in unread(self._ticks):
            self._now = to_seconds(tick.clock)
        return self._now
