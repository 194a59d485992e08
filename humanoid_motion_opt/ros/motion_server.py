"""The node that plans, optimizes and checks motions. What it serves is in `services/`."""

import threading
import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from humanoid_motion_opt_interfaces import msg
from humanoid_motion_opt_interfaces.msg import Outcome
from humanoid_motion_opt_interfaces.srv import Optimize
from pydantic import Field
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from humanoid_motion_opt.certificate.certificate import Certificate
from humanoid_motion_opt.errors import HmoError, InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.monitor import Progress
from humanoid_motion_opt.options import MethodOptions, Options
from humanoid_motion_opt.ros.motion_messages import to_motion_message
from humanoid_motion_opt.ros.motion_output import MotionOutput
from humanoid_motion_opt.ros.outcomes import (
    RefusedError,
    certificate_outcome,
    error_outcome,
    result_outcome,
    text,
)
from humanoid_motion_opt.ros.parameters import OptionParameters
from humanoid_motion_opt.ros.robot_source import RobotSource
from humanoid_motion_opt.ros.running import run_node
from humanoid_motion_opt.ros.services import Call, Service, find_services
from humanoid_motion_opt.ros.strictness import StrictOptions, log_unchecked
from humanoid_motion_opt.ros.worker import Worker

_PROGRESS_PERIOD = 0.1  # s

Answer = tuple[Outcome, msg.Motion | None]
Feedback = Callable[[msg.Progress], None]


class ServerOptions(Options):
    """The server's own limits."""

    max_points: int = Field(
        100_000,
        ge=2,
        description="Most points of a motion in a request or a response. Each takes about 1 kB "
        "in a message and several in memory.",
    )


class MotionServer(Node):
    """Callbacks share one thread and never block: they await a worker, which does the work."""

    def __init__(self) -> None:
        super().__init__("motion_server")
        # First, as rclpy also destroys a node whose construction has failed.
        self._solver, self._checker = Worker(self), Worker(self)
        self._actions: list[ActionServer] = []
        self._served = {service.name: service for service in find_services()}
        self._limits = OptionParameters(self, ServerOptions)
        self._options = {
            name: OptionParameters(self, service.options, name, without=["scene"])
            for name, service in self._served.items()
            if service.options is not None
        }
        self._strict = OptionParameters(self, StrictOptions, read_only=True).get().strict
        self._robot = RobotSource(self, partial(log_unchecked, self, strict=self._strict))
        self._output = MotionOutput(self)
        self._goals: dict[bytes, threading.Event] = {}

        self._outcomes = self.create_publisher(Outcome, "~/outcome", 10)
        self._progress = self.create_publisher(msg.Progress, "~/progress", 10)
        self._segments = self.create_publisher(msg.Motion, "~/segments", 1000)
        group = ReentrantCallbackGroup()
        self.create_subscription(
            JointTrajectory,
            "~/planned_trajectory",
            self._on_plan,  # type: ignore[arg-type]
            1,
            callback_group=group,
        )
        self.create_service(Trigger, "~/cancel", self._on_cancel)
        for name, service in self._served.items():
            self.create_service(
                service.interface,
                f"~/{name}",
                partial(self._on_request, service),
                callback_group=group,
            )
            if service.action is not None:
                server = ActionServer(
                    self,
                    service.action,
                    f"~/{name}",
                    execute_callback=partial(self._on_goal, service),
                    cancel_callback=self._on_goal_cancel,
                    callback_group=group,
                )
                self._actions.append(server)

    def destroy_node(self) -> None:
        self._solver.close()
        self._checker.close()
        while self._actions:
            self._actions.pop().destroy()
        super().destroy_node()

    async def _on_plan(self, trajectory: JointTrajectory) -> None:
        request = Optimize.Request(motion=msg.Motion(trajectory=trajectory), publish=True)
        outcome, _ = await self._answer(self._served["optimize"], request, threading.Event())
        self._outcomes.publish(outcome)

    async def _on_request(self, service: Service, request: Any, response: Any) -> Any:
        return _filled(response, await self._answer(service, request, threading.Event()))

    def _on_cancel(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        name = self._solver.cancel()
        response.success = name is not None
        response.message = f"cancelling {name}" if name else "nothing is being solved"
        return response

    async def _on_goal(self, service: Service, goal: Any) -> Any:
        def feedback(progress: msg.Progress) -> None:
            goal.publish_feedback(service.action.Feedback(progress=progress))

        key = bytes(goal.goal_id.uuid)
        cancel = self._goals[key] = threading.Event()
        if goal.is_cancel_requested:
            cancel.set()
        answer = await self._answer(service, goal.request, cancel, feedback)
        del self._goals[key]
        if answer[0].code == Outcome.OK:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return _filled(service.action.Result(), answer)

    def _on_goal_cancel(self, goal: Any) -> CancelResponse:
        if cancel := self._goals.get(bytes(goal.goal_id.uuid)):
            cancel.set()
        return CancelResponse.ACCEPT

    async def _answer(
        self,
        service: Service,
        request: Any,
        cancel: threading.Event,
        feedback: Feedback | None = None,
    ) -> Answer:
        worker = self._solver if service.solves else self._checker
        work = partial(self._work, service, request, cancel, feedback)
        try:
            outcome, motion = await worker.run(service.name, work, cancel)
        except RefusedError as error:
            outcome, motion = error_outcome(error), None
        if outcome.code == Outcome.OK:
            self.get_logger().info(f"{service.name}: {outcome.message}")
        else:
            self.get_logger().warning(f"{service.name}: {outcome.message}")
        return outcome, motion

    def _work(
        self, service: Service, request: Any, cancel: threading.Event, feedback: Feedback | None
    ) -> Answer:
        """On a worker's thread. Whatever goes wrong becomes an outcome."""
        started = time.perf_counter()
        with collect_notices() as notices:
            try:
                outcome, motion = self._serve(service, request, cancel, feedback)
            except Exception as error:
                if not isinstance(error, HmoError) and self.context.ok():
                    self.get_logger().error(text(traceback.format_exc(limit=-10)))
                outcome, motion = error_outcome(error), None
        outcome.notices = [text(item) for item in dict.fromkeys([*notices, *outcome.notices])]
        outcome.solve_seconds = outcome.solve_seconds or time.perf_counter() - started
        return outcome, motion

    def _serve(
        self, service: Service, request: Any, cancel: threading.Event, feedback: Feedback | None
    ) -> Answer:
        if hasattr(request, "motion"):
            self._check_points("the request", len(request.motion.trajectory.points))
        parameters = self._options.get(service.name)
        options = parameters.get(request.options) if parameters else None
        if self._strict and isinstance(options, MethodOptions):
            options = options.model_copy(update={"strict": True})
        call = Call(
            robot=self._robot.get("" if service.solves else "checker"),
            request=request,
            options=options,
            progress=self._reporter(feedback),
            cancel=cancel,
            segment=lambda motion: self._segments.publish(to_motion_message(motion)),
        )
        result = service.serve(call)
        if isinstance(result, Certificate):
            return certificate_outcome(result.required() if self._strict else result), None
        self._check_points("the result", len(result.motion.time))
        outcome, message = result_outcome(result), to_motion_message(result.motion)
        if getattr(request, "publish", False):
            try:
                self._output.publish(result.motion, message, cancel)
                outcome.message += ", and published it"
            except RefusedError as error:
                outcome.code = error.code
                outcome.message += text(f", but did not publish it: {error}")
        return outcome, message

    def _check_points(self, source: str, count: int) -> None:
        if count > (limit := self._limits.get().max_points):
            raise InputError(f"{source} has {count:,} points; max_points is {limit:,}")

    def _reporter(self, feedback: Feedback | None) -> Callable[[Progress], None]:
        due = 0.0

        def report(progress: Progress) -> None:
            nonlocal due
            if (now := time.monotonic()) < due:
                return
            due = now + _PROGRESS_PERIOD
            message = msg.Progress(
                stage=progress.stage,
                iteration=int(progress.iteration),
                cost=float(progress.cost),
                violation=float(progress.violation),
                seconds=float(progress.seconds),
            )
            self._progress.publish(message)
            if feedback is not None:
                feedback(message)

        return report


def _filled(response: Any, answer: Answer) -> Any:
    response.outcome, motion = answer
    if motion is not None:
        response.motion = motion
    return response


def main() -> None:
    run_node(MotionServer)
