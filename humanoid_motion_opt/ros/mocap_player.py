"""The node `mocap_player`: a capture file, sent frame by frame as a capture system would."""

from pathlib import Path

from pydantic import Field
from rclpy.node import Node
from sensor_msgs.msg import MultiDOFJointState

from humanoid_motion_opt.capture.load import FORMATS, CaptureOptions, read_capture
from humanoid_motion_opt.capture.playback import Playback
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.ros.mocap_messages import to_bodies_message
from humanoid_motion_opt.ros.parameters import OptionParameters
from humanoid_motion_opt.ros.running import run_node

_PAUSE = 1.0  # s between two rounds, so that the robot blends into the first frame


class PlayerOptions(CaptureOptions):
    """What to play."""

    capture: Path | None = Field(None, description=f"The capture: {FORMATS}.")
    rate: float | None = Field(
        None, ge=1, le=1000, description="Frames sent a second; by default the capture's own."
    )
    loop: bool = Field(False, description="Play again and again, and not just once.")


class MocapPlayerNode(Node):
    """It starts when `~/mocap` has a subscriber, and ends with the capture."""

    def __init__(self) -> None:
        super().__init__("mocap_player")
        options = self._options = OptionParameters(self, PlayerOptions, read_only=True).get()
        if options.capture is None:
            raise InputError(f"the parameter capture must name {FORMATS}")
        with collect_notices() as notices:
            actor = read_capture(options.capture, **options.reading())
        for notice in notices:
            self.get_logger().info(notice)
        self._playback = Playback(actor)
        self._rate = options.rate or self._playback.rate
        self._frames = self.create_publisher(MultiDOFJointState, "~/mocap", 5)
        self._began: float | None = None
        self._sent = -1
        self.create_timer(1 / self._rate, self._send)

    def _send(self) -> None:
        """Frames for which the timer comes too late are left out."""
        now, playback = 1e-9 * self.get_clock().now().nanoseconds, self._playback
        if self._began is None or now < self._began:
            if not now or not self._frames.get_subscription_count():
                return
            self._began, self._sent = now, -1
            self.get_logger().info(f"playing {playback.duration:.1f} s at {self._rate:g} Hz")
        frame = round((now - self._began) * self._rate)
        time = frame / self._rate
        if frame > self._sent and time <= playback.duration + 1e-9:
            self._sent = frame
            poses = playback.at(time)
            self._frames.publish(to_bodies_message(self._began + time, playback.names, poses))
        elif time > playback.duration + _PAUSE:
            if not self._options.loop:
                raise SystemExit(0)
            self._began = None


def main() -> None:
    """Run the node."""
    run_node(MocapPlayerNode)
