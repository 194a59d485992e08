"""Does a motion start where the robot is?"""

import math
import time
from collections.abc import Sequence

from humanoid_motion_opt_interfaces.msg import Outcome
from pydantic import Field
from rclpy.node import Node
from sensor_msgs.msg import JointState

from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.options import Options
from humanoid_motion_opt.ros.inbox import polled, unread
from humanoid_motion_opt.ros.outcomes import RefusedError
from humanoid_motion_opt.ros.parameters import OptionParameters
from humanoid_motion_opt.ros.sensor_topics import latest


class StartOptions(Options):
    """How a motion's start is held against `joint_states`."""

    tolerance: float = Field(
        0.05, gt=0, description="Largest distance of a joint from the motion's start, rad or m."
    )
    speed_tolerance: float = Field(
        0.3, gt=0, description="Largest speed of a joint that counts as rest, rad/s or m/s."
    )
    timeout: float = Field(
        1.0, gt=0, le=60, description="Longest wait for a new measurement of every joint, s."
    )
    require_joint_states: bool = Field(
        False, description="Refuse to publish even where nothing has ever sent joint_states."
    )


class StartCheck:
    """Reads `joint_states`, which may come in parts from several publishers, when it is asked."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = OptionParameters(node, StartOptions, "start")
        self._subscription = polled(node, JointState, "joint_states", latest(32))
        self._ever_heard = False

    def verify(self, motion: Motion, joints: Sequence[str]) -> None:
        """Raise unless the robot rests at the motion's start. It waits: not for the executor.

        `joints` must be measured. The motion's other joints count too, where they are.
        """
        options = self._parameters.get()
        self._ever_heard |= bool(list(unread(self._subscription)))
        expected = self._ever_heard or self._node.count_publishers(self._subscription.topic_name)
        if not expected and not options.require_joint_states:
            notice("nothing publishes joint_states, so the start was not compared with the robot")
            return
        measured = self._measure(joints, options.timeout)
        start = dict(zip(motion.joint_names, motion.positions[0], strict=True))
        joints = [name for name in start if name in measured]
        joint = max(joints, key=lambda name: abs(measured[name][0] - start[name]))
        if abs(measured[joint][0] - start[joint]) > options.tolerance:
            raise RefusedError(
                Outcome.START_MISMATCH,
                f"{joint} is at {measured[joint][0]:.3f} and the motion starts at "
                f"{start[joint]:.3f}; start.tolerance is {options.tolerance:g}",
            )
        joint = max(joints, key=lambda name: abs(measured[name][1]))
        if abs(measured[joint][1]) > options.speed_tolerance:
            raise RefusedError(
                Outcome.START_MISMATCH,
                f"{joint} moves at {measured[joint][1]:.3f} and the motion starts at rest; "
                f"start.speed_tolerance is {options.speed_tolerance:g}",
            )

    def _measure(self, joints: Sequence[str], timeout: float) -> dict[str, tuple[float, float]]:
        """Position and speed of each joint, from messages that arrive from now on."""
        since, measured = time.monotonic(), {}
        while True:
            for message in unread(self._subscription):
                self._ever_heard = True
                measured.update(_readings(message))
            if not (missing := [joint for joint in joints if joint not in measured]):
                return measured
            if time.monotonic() > since + timeout:
                raise RefusedError(
                    Outcome.STALE_STATE,
                    f"{self._subscription.topic_name} gave no position of {', '.join(missing[:3])}"
                    f"{' and others' if missing[3:] else ''} within {timeout:g} s",
                )
            time.sleep(0.005)


def _readings(message: JointState) -> dict[str, tuple[float, float]]:
    """The usable entries. A speed that is absent or NaN, as drivers send for "unknown", is zero."""
    if len(message.position) != len(message.name):
        return {}
    given = len(message.velocity) == len(message.name)
    speeds = message.velocity if given else [0.0] * len(message.name)
    return {
        name: (position, 0.0 if math.isnan(speed) else speed)
        for name, position, speed in zip(message.name, message.position, speeds, strict=True)
        if math.isfinite(position)
    }
