"""Subscriptions that their owner reads for itself, when it needs them.

An executor builds its wait set and a task anew for every message, which at five sensor topics and
500 Hz takes more than a core. This reads them as `rclpy.wait_for_message` does.
"""

from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription


class NeverSpun(MutuallyExclusiveCallbackGroup):
    """The executor neither waits for what is in this group, nor runs it."""

    def can_execute(self, entity: Any) -> bool:
        return False


def no_callback(message: Any) -> None:
    """For a subscription that is never spun."""


def polled(
    node: Node, kind: Any, topic: str, qos: QoSProfile | int, *, raw: bool = False
) -> Subscription:
    """A subscription to be read with `unread`. With `raw`, its messages stay serialized."""
    return node.create_subscription(
        kind, topic, no_callback, qos, callback_group=NeverSpun(), raw=raw
    )


def unread(subscription: Subscription) -> Iterator[Any]:
    """Take the messages that are there, oldest first, and no more than its queue holds."""
    take, kind, raw = subscription.handle.take_message, subscription.msg_type, subscription.raw
    for _ in range(subscription.qos_profile.depth):
        if (taken := take(kind, raw)) is None:
            return
        yield taken[0]


class Doorbell:
    """Waits for one subscription."""

    def __init__(self, node: Node, subscription: Subscription) -> None:
        self._handle = subscription.handle
        assert node.context.handle is not None
        self._set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)

    def wait(self, seconds: float) -> None:
        """Until it has a message, or for this long on the wall clock."""
        self._set.clear_entities()
        self._set.add_subscription(self._handle)
        self._set.wait(int(seconds * 1e9))
