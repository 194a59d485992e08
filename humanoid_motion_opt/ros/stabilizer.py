"""The node `stabilizer`: it certifies and prepares what it is sent, for its control loop."""

import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
from humanoid_motion_opt_interfaces.action import Execute
from humanoid_motion_opt_interfaces.msg import ExecutionState, Outcome, WindowResult
from humanoid_motion_opt_interfaces.msg import Motion as MotionMessage
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import SetBool, Trigger

from humanoid_motion_opt.control.execution.entry import require_free_origin
from humanoid_motion_opt.control.execution.plan import NotCertifiedError, prepare, prepare_window
from humanoid_motion_opt.control.execution.run import run_plan
from humanoid_motion_opt.control.execution.senses import FEET, IMU, JOINTS
from humanoid_motion_opt.control.execution.status import Cause, ExecutionError, Mode, Status
from humanoid_motion_opt.control.execution.supervisor import Supervisor
from humanoid_motion_opt.control.stabilizer import StabilizerOptions
from humanoid_motion_opt.control.workable import require_workable
from humanoid_motion_opt.errors import HmoError, InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.formats.screening import screen
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.ros.command_topics import (
    COMMAND,
    StreamOptions,
    lacks_gains,
    require_cover,
)
from humanoid_motion_opt.ros.control_loop import (
    CLOCK,
    EXECUTE,
    REPORT_PERIOD,
    STATE,
    LoopOptions,
    LoopSetup,
)
from humanoid_motion_opt.ros.controllers import declare_controllers
from humanoid_motion_opt.ros.delivery import result_topic
from humanoid_motion_opt.ros.loop_process import LoopProcess
from humanoid_motion_opt.ros.motion_messages import from_motion_message, to_seconds
from humanoid_motion_opt.ros.outcomes import RefusedError, certificate_outcome, error_outcome, text
from humanoid_motion_opt.ros.parameters import OptionParameters
from humanoid_motion_opt.ros.robot_source import RobotSource
from humanoid_motion_opt.ros.running import run_node
from humanoid_motion_opt.ros.status_topics import StatusTopics, Timing
from humanoid_motion_opt.ros.strictness import StrictOptions, log_unchecked
from humanoid_motion_opt.ros.worker import Worker


class StabilizerNode(Node):
    """docs/execution.md lists its topics, services and parameters."""

    def __init__(self) -> None:
        self._wall_clock = Clock(clock_type=ClockType.SYSTEM_TIME)
        self._loop: LoopProcess | None = None
        self._worker = Worker(self)
        super().__init__("stabilizer")
        for subscription in list(self.subscriptions):  # of /clock, which only the loop follows
            self.destroy_subscription(subscription)
        self._options = OptionParameters(self, LoopOptions, read_only=True).get()
        self._strict = OptionParameters(self, StrictOptions, read_only=True).get().strict
        self._gains = self._declare_gains()
        # Enabling makes the robot's place the origin. After steps, that is not the scene's.
        self._stepped = self._lost = False
        self._controllers = declare_controllers(self, StreamOptions)
        self._robots = RobotSource(self, self._on_robot)
        self._topics = StatusTopics(self)
        # The goal or the message under way, and its duration once it is prepared.
        self._goal: Any = None
        self._duration: float | None = None
        self._results = self.create_publisher(WindowResult, "~/reference_result", 10)
        group = ReentrantCallbackGroup()
        self.create_subscription(MotionMessage, "~/reference", self._on_window, 1)
        motions = self.create_subscription(
            MotionMessage, "~/motion", cast(Any, self._on_motion), 1, callback_group=group
        )
        self._answers = self.create_publisher(WindowResult, result_topic(motions.topic_name), 10)
        self._serve(SetBool, "~/enable", self._enable)
        self._serve(Trigger, "~/stop", lambda _: self._stop("stopped by ~/stop"))
        self._serve(Trigger, "~/tare", lambda _: self._supervisor.tare())
        self._action = ActionServer(
            self,
            Execute,
            EXECUTE,
            self._on_goal,
            cancel_callback=self._on_cancel,
            callback_group=group,
            result_timeout=30,
        )
        self.create_timer(REPORT_PERIOD, self._report, clock=self._wall_clock)

    def get_clock(self) -> Clock:
        """Reports and the expiry of goals go on when simulated time does not."""
        return self._wall_clock

    def destroy_node(self) -> None:
        """Returns once the robot is at rest."""
        self._worker.cancel()
        if self._loop is not None:
            self._loop.close()
        self._worker.close()
        super().destroy_node()

    @property
    def _supervisor(self) -> Supervisor:
        if self._loop is None:
            self._robots.get()
        return cast(Supervisor, self._loop)

    def _declare_gains(self) -> StabilizerOptions:
        """The parameters `gains.*`, for the node's drive."""
        gains = OptionParameters(
            self, StabilizerOptions, "gains", read_only=True, without=["drive"]
        ).get()
        drive, efforts = self._options.drive, self._options.efforts
        feed_forward = gains.feed_forward and (efforts or drive != "impedance")
        return gains.model_copy(update={"drive": drive, "feed_forward": feed_forward})

    def _on_robot(self, robot: Robot) -> None:
        require_workable(robot, self._gains)
        require_free_origin(robot)
        require_cover(robot, self._options.drive, self._controllers)
        log_unchecked(self, robot, self._strict)
        if self._options.drive == "position" and lacks_gains(robot):
            self.get_logger().warning(
                "the robot YAML lacks some kp or kd, so positions are computed for derived gains; "
                "on hardware, state the gains that its drives really have"
            )
        if self._loop is not None:
            if self._loop.status().mode is not Mode.DISABLED:
                raise InputError("it came while the stabilizer was enabled")
            self._loop.close()
        names = [JOINTS, IMU, *FEET, COMMAND, CLOCK, STATE, EXECUTE]
        names += [own.topic(name) for name, own in self._controllers.items()]
        self._robot = robot
        self._loop = LoopProcess(
            LoopSetup(
                f"{self.get_name()}_loop",
                self.get_namespace(),
                {name: self.resolve_topic_name(name) for name in names},
                self.get_parameter("use_sim_time").value,
                robot,
                self._options,
                self._gains,
                self._controllers,
            )
        )

    def _serve(self, kind: Any, name: str, work: Callable[[Any], None]) -> None:
        def answer(request: Any, response: Any) -> Any:
            try:
                work(request)
                response.message = self._supervisor.status().mode.name.lower()
                response.success = True
            except HmoError as error:
                response.message = text(error)
            return response

        self.create_service(kind, name, answer)

    def _enable(self, request: SetBool.Request) -> None:
        if request.data:
            robot, mode = self._robots.get(), self._supervisor.status().mode
            self._supervisor.enable()
            if robot.scene.solids and mode in (Mode.DISABLED, Mode.FAULT):
                self._lost = self._stepped
        else:
            self._worker.cancel()
            self._supervisor.disable()

    def _stop(self, why: str) -> None:
        self._supervisor.stop(ExecutionError(Cause.CANCELLED, why))
        self._worker.cancel()

    def _on_cancel(self, goal: Any) -> CancelResponse:
        if goal is self._goal:
            with suppress(ExecutionError):  # with no control loop, the goal ends by itself
                self._stop("cancelled")
        return CancelResponse.ACCEPT

    def _watch(self, goal_id: bytes) -> None:
        """Tell the loop which goal to answer if this process ends."""
        if self._loop is not None:
            with suppress(ExecutionError):
                self._loop.watch(goal_id)

    async def _on_goal(self, goal: Any) -> Execute.Result:
        if first := self._goal is None:
            self._watch(bytes(goal.goal_id.uuid))
        result = await self._execute(goal.request.motion, goal)
        if first:
            self._watch(b"")
        goal.request.motion = MotionMessage()  # the server keeps an ended goal for a while
        if result.outcome.code == Outcome.OK:
            goal.succeed()
        elif result.outcome.code == Outcome.CANCELLED and goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result

    async def _on_motion(self, message: MotionMessage) -> None:
        """It is answered once: when it starts, or else when it is refused."""
        stamps = [message.base.header.stamp]

        def answer(outcome: Outcome) -> None:
            if stamps:
                self._answers.publish(WindowResult(stamp=stamps.pop(), outcome=outcome))

        answer((await self._execute(message, None, answer)).outcome)

    async def _execute(
        self, message: MotionMessage, goal: Any, on_start: Callable[[Outcome], None] | None = None
    ) -> Execute.Result:
        result, cancel = Execute.Result(), threading.Event()
        if goal is not None and goal.is_cancel_requested:
            cancel.set()
        try:
            if self._goal is not None:
                raise RefusedError(Outcome.BUSY, "a motion is under way; wait for it, or stop it")
            self._goal = goal or message
            try:
                work = partial(self._play, message, cancel, result, on_start)
                await self._worker.run("a motion", work, cancel)
            finally:
                self._goal = self._duration = None
        except Exception as error:
            result.outcome = self._outcome(error)
        if result.outcome.code != Outcome.OK:
            self.get_logger().warning(f"motion not completed: {result.outcome.message}")
        return result

    def _play(
        self,
        message: MotionMessage,
        cancel: threading.Event,
        result: Execute.Result,
        on_start: Callable[[Outcome], None] | None,
    ) -> None:
        """On the worker's thread."""
        robot, began = self._robots.get("motions"), time.perf_counter()
        rest = self._supervisor.rest()
        self._require_located()
        with collect_notices() as notices:
            motion = screen(from_motion_message(message), robot, "the motion")
            plan = prepare(robot, motion, rest, strict=self._strict)
        outcome = result.outcome = certificate_outcome(plan.certificate)
        outcome.solve_seconds = time.perf_counter() - began
        outcome.notices = [*map(text, notices), *outcome.notices]
        self._duration = plan.duration
        self._stepped |= not all(np.all(track.motion.contacts) for track in plan.tracks)
        started = partial(on_start, outcome) if on_start else None
        wait = partial(time.sleep, REPORT_PERIOD)
        status = run_plan(self._supervisor, plan, cancel, wait, started)
        result.lead_in, result.reached = plan.lead_in, float(status.time)
        outcome.message = text(status.problem or f"played {plan.duration:.2f} s of motion")
        if status.problem is not None:
            outcome.code = getattr(Outcome, status.problem.cause.name)

    def _on_window(self, message: MotionMessage) -> None:
        stamp, began = message.trajectory.header.stamp, time.perf_counter()
        try:
            robot, footing = self._robots.get("windows"), self._supervisor.footing()
            if self._goal is not None:
                raise RefusedError(Outcome.BUSY, "a motion is about to start")
            self._require_located()
            window = from_motion_message(message)
            window = replace(window, time=window.time + to_seconds(stamp))
            track, certificate = prepare_window(robot, window, footing, strict=self._strict)
            self._supervisor.add_window(track, to_seconds(stamp) == 0)
            outcome = certificate_outcome(certificate)
        except Exception as error:
            outcome = self._outcome(error)
        outcome.solve_seconds = time.perf_counter() - began
        self._results.publish(WindowResult(stamp=stamp, outcome=outcome))

    def _require_located(self) -> None:
        if self._lost:
            raise RefusedError(
                Outcome.START_MISMATCH,
                "the robot's place in the scene is lost, as it was enabled anew after it had "
                "walked; put it at the scene's origin, and start the node again",
            )

    def _outcome(self, error: Exception) -> Outcome:
        if isinstance(error, NotCertifiedError):
            return certificate_outcome(error.certificate)
        if isinstance(error, ExecutionError):
            return Outcome(code=getattr(Outcome, error.cause.name), message=text(error))
        if not isinstance(error, HmoError):
            self.get_logger().error("".join(traceback.format_exception(error)))
        return error_outcome(error)

    def _report(self) -> None:
        if self._loop is None:
            return
        try:
            status, timing = self._loop.report(self._topics.wants_estimate)
        except ExecutionError as error:  # the node stays, so that clients and operators hear why
            status, timing = Status(Mode.FAULT, error, "", 0.0), Timing()
        self._topics.publish(self._robot, status, timing)
        duration = self._duration
        if duration is not None and status.moving and hasattr(self._goal, "publish_feedback"):
            mode = getattr(ExecutionState, status.mode.name)
            feedback = Execute.Feedback(mode=mode, time=float(status.time), duration=duration)
            self._goal.publish_feedback(feedback)


def main() -> None:
    """Run the node."""
    run_node(StabilizerNode)
