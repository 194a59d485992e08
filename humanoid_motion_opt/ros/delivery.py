"""The topic `~/motion` of `motion_server`, and the answer of a stabilizer that plays it."""

import threading
import time

from humanoid_motion_opt_interfaces.msg import Motion as MotionMessage
from humanoid_motion_opt_interfaces.msg import Outcome, WindowResult
from rclpy.node import Node

from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.ros.inbox import polled, unread
from humanoid_motion_opt.ros.motion_messages import to_seconds
from humanoid_motion_opt.ros.outcomes import RefusedError
from humanoid_motion_opt.ros.sensor_topics import to_stamp

# A stabilizer has this long, and the motion's duration, to certify it and prepare its stops, s.
_PATIENCE = 60.0


def result_topic(motion_topic: str) -> str:
    """Where a stabilizer answers the motions of a topic, each with the stamp of its `base`."""
    return f"{motion_topic}_result"


class Delivery:
    """Publishes whole motions."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._motions = node.create_publisher(MotionMessage, "~/motion", 1)
        self._results = polled(node, WindowResult, result_topic(self._motions.topic_name), 10)

    @property
    def has_player(self) -> bool:
        """Whether a stabilizer plays what is published."""
        return self._node.count_publishers(self._results.topic_name) > 0

    def publish(self, message: MotionMessage) -> None:
        """Publish for whoever listens."""
        self._motions.publish(message)

    def play(self, message: MotionMessage, cancel: threading.Event) -> None:
        """Publish, and wait until the stabilizer has started. Its refusal is a `RefusedError`."""
        stamp = message.base.header.stamp = to_stamp(time.time())
        duration = to_seconds(message.trajectory.points[-1].time_from_start)
        deadline = time.monotonic() + _PATIENCE + duration
        self.publish(message)
        while not cancel.wait(0.02):
            for result in unread(self._results):
                if result.stamp != stamp:
                    continue
                if result.outcome.code == Outcome.OK:
                    return
                cause = f"the stabilizer refuses it: {result.outcome.message}"
                raise RefusedError(result.outcome.code, cause)
            if not self.has_player or time.monotonic() > deadline:
                raise RefusedError(
                    Outcome.NO_CONTROLLER,
                    "the stabilizer does not answer; if it still runs, call its ~/stop",
                )
        notice("the cancel came after the motion was sent; the stabilizer's ~/stop ends it")
