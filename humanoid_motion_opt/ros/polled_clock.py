"""ROS time for a node that computes for many ticks at a stretch, or seldom needs the time."""

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from humanoid_motion_opt.ros.inbox import NeverSpun, unread


class PolledClock:
    """Gives the time in seconds. Simulated time is read when it is asked for.

    Left to the executor, the node's clock would stand still during a callback, and every tick
    would wake the node.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._ticks = [each for each in node.subscriptions if each.msg_type is Clock]
        for subscription in self._ticks:
            subscription.callback_group = NeverSpun()
            # In Fast DDS, an unread message also ends a wait for the subscription's events.
            for handler in subscription.event_handlers:
                handler.callback_group = NeverSpun()

    def update(self) -> None:
        """Bring `node.get_clock()` up to date."""
        for subscription in self._ticks:
            if subscription in self._node.subscriptions:  # `use_sim_time` may have been unset
                for tick in unread(subscription):
                    subscription.callback(tick)  # type: ignore[call-arg]

    def __call__(self) -> float:
        self.update()
        return 1e-9 * self._node.get_clock().now().nanoseconds
