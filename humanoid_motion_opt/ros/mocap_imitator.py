"""The node `mocap_imitator`: frames of a capture system in, windows for the stabilizer out."""

import gc
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pinocchio as pin
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from humanoid_motion_opt_interfaces.msg import ExecutionState, Outcome, WindowResult
from humanoid_motion_opt_interfaces.msg import Motion as MotionMessage
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.subscription import Subscription
from sensor_msgs.msg import JointState, MultiDOFJointState
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from humanoid_motion_opt.capture.live.options import ListenerOptions
from humanoid_motion_opt.capture.live.udp import NatNetListener, UdpListener, XsensListener
from humanoid_motion_opt.capture.skeleton_map import SkeletonMap
from humanoid_motion_opt.errors import HmoError, InputError
from humanoid_motion_opt.files.yaml_file import read_schema
from humanoid_motion_opt.methods.stream.imitator import Imitator, Mode
from humanoid_motion_opt.methods.stream.options import StreamOptions
from humanoid_motion_opt.methods.stream.source import Source
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.ros.inbox import unread
from humanoid_motion_opt.ros.mocap_messages import body_poses
from humanoid_motion_opt.ros.mocap_tf import TfListener
from humanoid_motion_opt.ros.motion_messages import to_motion_message, to_seconds
from humanoid_motion_opt.ros.outcomes import RefusedError, text
from humanoid_motion_opt.ros.parameters import OptionParameters
from humanoid_motion_opt.ros.polled_clock import PolledClock
from humanoid_motion_opt.ros.robot_source import RobotSource
from humanoid_motion_opt.ros.running import run_node
from humanoid_motion_opt.ros.sensor_topics import latest, to_stamp
from humanoid_motion_opt.ros.status_topics import diagnosis

_QUEUE = 32  # frames; as many as come during one solve at 240 Hz
# On the wall clock, s: between two looks at what is due, between reports, and for a new state.
_TICK, _REPORT_PERIOD, _STATE_TIMEOUT = 0.02, 0.25, 5.0
# Refusals of one window. Any other means that the stabilizer wants none.
_OF_THE_WINDOW = Outcome.NOT_CERTIFIED, Outcome.START_MISMATCH
_MODES = ("DISABLED", "HOLDING", "EXECUTING", "STREAMING", "STOPPING", "FAULT")


class MocapImitatorNode(Node):
    """docs/streaming.md lists its topics, services and parameters."""

    def __init__(self) -> None:
        super().__init__("mocap_imitator")
        self._now = PolledClock(self)
        self._options = OptionParameters(self, StreamOptions, read_only=True).get()
        self._core: Imitator | None = None
        self._stamp, self._bad_frame, self._summary = to_stamp(0.0), "", ""
        self._robots = RobotSource(self, self._on_robot)
        self._windows = self.create_publisher(MotionMessage, "stabilizer/reference", 1)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.create_subscription(WindowResult, "stabilizer/reference_result", self._on_result, 10)
        self._states = self.create_subscription(
            ExecutionState, "stabilizer/state", self._on_state, 1
        )
        self._listener = self._connect(
            OptionParameters(self, ListenerOptions, read_only=True).get()
        )
        topics = {"~/mocap": MultiDOFJointState, "~/mocap_joints": JointState}
        self._streams = [self._listen(topics[name], name) for name in topics if not self._listener]
        self._said: set[str] = set()
        self._serve("~/engage", Imitator.engage)
        self._serve("~/release", Imitator.release)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_TICK, self._step, clock=steady)
        self.create_timer(_REPORT_PERIOD, self._report, clock=steady)
        gc.freeze()

    def _on_robot(self, robot: Robot) -> None:
        if self._core is not None and self._core.mode is not Mode.RELEASED:
            self._core.let_go("the robot description changed")
        self._core = Imitator(robot, self._options, self._now)

    def _connect(self, options: ListenerOptions) -> UdpListener | TfListener | None:
        for name in options.unused:
            self.get_logger().warning(f"{name} has no effect with the system {options.system}")
        if options.system == "topic":
            return None
        if options.system != "tf":
            return XsensListener(options) if options.system == "xsens" else NatNetListener(options)
        path = self._options.skeleton_map
        roles = read_schema(path, SkeletonMap).roles if path else {}
        mapped = {str(role): name for role, name in roles.items()}
        return TfListener(self, options.actor, mapped, self._is_own_link)

    def _is_own_link(self, frame: str) -> bool:
        assert self._core is not None
        model, link = self._core.robot.tree.model, frame.rpartition("/")[2]
        return bool(model.existFrame(link, pin.FrameType.BODY))

    def _listen(self, kind: Any, topic: str) -> Subscription:
        def on_frame(frame: Any) -> None:
            self._hear([frame, *unread(subscription)])
            self._step()

        subscription: Subscription = self.create_subscription(kind, topic, on_frame, latest(_QUEUE))
        return subscription

    def _hear(self, frames: list[Any]) -> None:
        """A frame with no stamp counts as taken now, so only the newest of those is of use."""
        if self._core is None:
            return
        source, now = self._core.source, self._now()
        for frame in frames:
            stamp = to_seconds(frame.header.stamp)
            if not stamp and frame is not frames[-1]:
                continue
            try:
                if isinstance(frame, JointState):
                    source.hear_joints(now, stamp or now, frame.name, np.array(frame.position))
                else:
                    source.hear_bodies(now, stamp or now, frame.joint_names, body_poses(frame))
            except InputError as error:
                self._bad_frame = text(error)

    def _poll(self, listener: UdpListener | TfListener, source: Source) -> None:
        frames, now = listener.poll(time.monotonic()), self._now()
        for frame in frames:
            try:
                if frame.stamp or frame is frames[-1]:
                    source.hear_bodies(now, frame.stamp or now, frame.names, frame.poses)
            except InputError as error:
                self._bad_frame = text(error)

    def _step(self) -> None:
        if self._listener and self._core is not None:
            self._poll(self._listener, self._core.source)
        for stream in self._streams:
            self._hear(list(unread(stream)))
        if self._core is not None and (window := self._core.step()) is not None:
            message = to_motion_message(window.motion)
            self._stamp = message.trajectory.header.stamp = to_stamp(window.start)
            self._windows.publish(message)

    def _on_result(self, result: WindowResult) -> None:
        outcome = result.outcome
        if self._core is None or result.stamp != self._stamp:
            return
        if outcome.code == Outcome.OK:
            self._core.answer()
        elif outcome.code in _OF_THE_WINDOW:
            self._core.answer(outcome.message, unsafe=outcome.code == Outcome.NOT_CERTIFIED)
        else:
            self._core.let_go(f"the stabilizer refuses: {outcome.message}")
        self._step()

    def _on_state(self, state: ExecutionState) -> None:
        """Whatever else the stabilizer does, an operator's stop among it, ends the imitation."""
        ours = state.mode in (ExecutionState.HOLDING, ExecutionState.STREAMING)
        if not ours and self._core is not None and self._core.mode is not Mode.RELEASED:
            self._core.let_go(_described(state))

    def _serve(self, name: str, work: Callable[[Imitator], None]) -> None:
        def answer(request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                robot = self._robots.get()
                assert self._core is not None
                if self._core.mode is Mode.RELEASED:
                    self._core.take_over(self._rest_positions(robot))
                work(self._core)
                response.success, response.message = True, self._core.mode.name.lower()
            except HmoError as error:
                response.message = text(error)
            return response

        self.create_service(Trigger, name, answer)

    def _rest_positions(self, robot: Robot) -> np.ndarray:
        """From a state that is newer than the request, once the last window has played out."""
        list(unread(self._states))
        state, deadline = None, time.monotonic() + _STATE_TIMEOUT
        while state is None or state.mode == ExecutionState.STREAMING:
            if time.monotonic() > deadline:
                break
            time.sleep(_TICK)
            state = next(unread(self._states), state)
        if state is None:
            raise RefusedError(Outcome.STALE_STATE, f"nothing comes on {self._states.topic_name}")
        if state.mode != ExecutionState.HOLDING:
            raise RefusedError(Outcome.BUSY, f"{_described(state)}, and must be holding")
        if tuple(state.joint_names) != robot.joint_names:
            raise InputError(f"the stabilizer has other joints than {robot.name}")
        return np.array(state.rest_positions)

    def _report(self) -> None:
        if (core := self._core) is None:
            return
        now, channels, moving = self._now(), core.source.channels, core.mode is not Mode.RELEASED
        live = channels.live(now)
        silence = self._listener.problem if self._listener else ""
        stream = "live" if live else self._bad_frame or silence or "no frames"
        roles = core.source.roles if live else None
        found, lost = (roles.found, roles.lost) if roles else ([], [])
        for sentence in (s for s in (*found, *lost) if s not in self._said):
            self.get_logger().warning(sentence)
        self._said = {*found, *lost} if roles else self._said
        problem = core.problem or (stream if core.mode is Mode.WAITING else "")
        summary = core.mode.name.lower() + (f": {problem}" if problem else "")
        if summary != self._summary:
            self.get_logger().info(summary)
        self._summary, self._bad_frame = summary, ""
        values = {
            "mode": core.mode.name.lower(),
            "stream": stream,
            "lag_ms": f"{1e3 * core.lag:.0f}" if core.mode is Mode.FOLLOWING else "",
            "active_limit": core.window.active if moving and now < core.window.end else "",
            "hidden": ", ".join(core.source.hidden) if live else "",
            "skeleton": "; ".join([*lost, *found]),
            "frames_dropped": channels.dropped,
            "glitches": channels.glitches,
            **{f"windows_{name}": count for name, count in core.counts.items()},
        }
        level = (
            DiagnosticStatus.WARN if problem or lost or values["hidden"] else DiagnosticStatus.OK
        )
        header = Header(stamp=to_stamp(now))
        self._diagnostics.publish(
            diagnosis(self, header, level, summary, core.robot.name, **values)
        )


def _described(state: ExecutionState) -> str:
    mode = next(name for name in _MODES if getattr(ExecutionState, name) == state.mode)
    return f"the stabilizer is {mode.lower()}" + (f" ({state.reason})" if state.reason else "")


def main() -> None:
    """Run the node."""
    run_node(MocapImitatorNode)
