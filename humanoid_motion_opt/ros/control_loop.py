"""The stabilizer's control loop: sensors in, command out, in a process that does nothing else.

Unpacking one long goal, or certifying it, holds Python's lock for a hundred periods. So the node
`stabilizer` does that, and calls the supervisor here through `loop_process`.
"""

import gc
import math
import queue
import threading
import time
import traceback
from collections import deque
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection
from typing import Any

import rclpy
from pydantic import Field
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock

from humanoid_motion_opt.control.execution.status import Cause, ExecutionError, Mode, Status
from humanoid_motion_opt.control.execution.supervisor import Supervisor, SupervisorOptions
from humanoid_motion_opt.control.gains import DriveOptions, StabilizerOptions
from humanoid_motion_opt.errors import HmoError
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.ros.command_topics import CommandTopics, StreamOptions, drive_interfaces
from humanoid_motion_opt.ros.inbox import Doorbell, polled
from humanoid_motion_opt.ros.priority import PriorityOptions, raise_priority
from humanoid_motion_opt.ros.sensor_topics import SensorListener, latest
from humanoid_motion_opt.ros.serialized import stamp_of, unread_bytes
from humanoid_motion_opt.ros.standby import Standby
from humanoid_motion_opt.ros.status_topics import Timing

CLOCK, STATE, EXECUTE = "/clock", "~/state", "~/execute"
# Between two reports of the state, s.
REPORT_PERIOD = 0.05
# Once its node is gone, the loop has this long on the wall clock to bring the robot to rest, s.
WIND_DOWN = 15.0


class LoopOptions(SupervisorOptions, DriveOptions, PriorityOptions):
    """The control loop as a node."""

    efforts: bool = Field(
        True,
        description="Include feed-forward torques. A controller with no effort interface rejects "
        "a command that has them.",
    )
    clock_timeout: float = Field(
        5.0,
        gt=0,
        description="A motion is given up when simulated time stands still for this long on the "
        "wall clock, s.",
    )


@dataclass(frozen=True, eq=False)
class LoopSetup:
    """`topics` gives each topic's full name, after the node's remapping."""

    name: str
    namespace: str
    topics: dict[str, str]
    sim_time: bool
    robot: Robot
    options: LoopOptions
    gains: StabilizerOptions
    controllers: dict[str, StreamOptions] = field(default_factory=dict)


class ControlLoop:
    """Steps on each joint state (in simulation, each tick of the clock), at most at its rate."""

    def __init__(self, setup: LoopSetup) -> None:
        node = self._node = rclpy.create_node(
            setup.name, namespace=setup.namespace, start_parameter_services=False
        )
        robot, topics, self._options = setup.robot, setup.topics, setup.options
        supervisor = self._supervisor = Supervisor(robot, setup.options, setup.gains)
        self._sensors = SensorListener(
            node, topics, robot.joint_names, supervisor.senses, supervisor.feet
        )
        self._clock = None
        if setup.sim_time:
            self._clock = polled(node, Clock, topics[CLOCK], latest(), raw=True)
        self._doorbell = Doorbell(node, self._clock or self._sensors.joints)
        whole = drive_interfaces(setup.options.drive, setup.options.efforts)
        self._output = CommandTopics(node, topics, robot, setup.gains, whole, setup.controllers)
        self._standby = Standby(node, robot, topics[STATE], topics[EXECUTE])
        self._period = 1 / setup.options.rate
        self._now, self._due, self._ticked = 0.0, -math.inf, -math.inf
        self._lengths: deque[float] = deque(maxlen=round(setup.options.rate))

    def turn(self) -> None:
        """Wait for about a period at most, and step if it is time."""
        self._doorbell.wait(1.5 * self._period)
        began, before = time.monotonic(), self._now
        if self._clock is None:
            self._now = time.time()
        for tick in unread_bytes(self._clock) if self._clock else ():
            self._now = stamp_of(tick)
        if self._now == before:
            if self._stalled() and self._supervisor.status().moving:
                self._supervisor.fail(ExecutionError(Cause.STALE_STATE, self._stalled()))
            return
        self._ticked = began
        fresh = self._sensors.read() or self._clock is not None
        if self._now < before:
            self._due = self._now
            if self._clock is not None:  # a PC's clock may be set while its robot walks on
                self._supervisor.abandon(ExecutionError(Cause.STALE_STATE, "the clock jumped back"))
        if self._now < self._due - (0.4 * self._period if fresh else 0.0):
            return
        self._due = max(min(self._due, self._now) + self._period, self._now + 0.5 * self._period)
        if (command := self._supervisor.step(self._now)) is not None:
            self._output.publish(command)
        self._output.publish_gains(self._now)
        self._lengths.append(time.monotonic() - began)

    def call(self, name: str, arguments: tuple[Any, ...]) -> Any:
        """A method of the supervisor, or `status`, `report` or `watch`."""
        if name in ("status", "report", "watch"):
            return getattr(self, name)(*arguments)
        if name in ("enable", "rest", "start", "footing"):
            if self._stalled():
                raise ExecutionError(Cause.STALE_STATE, self._stalled())
            if unheard := self._output.unheard():  # one leg must not walk without the other
                raise ExecutionError(Cause.NO_CONTROLLER, f"nothing listens to {unheard[0]}")
        return getattr(self._supervisor, name)(*arguments)

    def status(self, estimate: bool = False) -> Status:
        """With no time passing a stop never ends, so it reads as the fault that it leads to."""
        status = self._supervisor.status(estimate)
        if not self._stalled():
            return status
        mode = Mode.FAULT if status.moving else status.mode
        return replace(status, mode=mode, sensors=self._stalled())

    def report(self, estimate: bool) -> tuple[Status, Timing]:
        """The status, and the pace of the last second."""
        pace, longest = self._supervisor.pace, max(self._lengths, default=0.0)
        late = pace.lateness > self._options.max_lateness
        timing = Timing(self._now, pace.rate, pace.longest_gap, pace.lateness, longest, late)
        return self.status(estimate), timing

    def watch(self, goal: bytes) -> None:
        """Note the id of the goal under way; empty if there is none."""
        self._standby.goal = goal

    def wind_down(self) -> None:
        """With the node gone, bring the robot to rest, and tell its clients so."""
        if self.status().mode is Mode.DISABLED:
            return
        why = ExecutionError(Cause.CANCELLED, "the node of the stabilizer has ended")
        self._supervisor.stop(why)
        self._supervisor.disable()
        deadline = time.monotonic() + WIND_DOWN
        while (status := self.status()).moving and time.monotonic() < deadline:
            self._standby.report(replace(status, problem=why), self._now)
            due = time.monotonic() + REPORT_PERIOD
            while time.monotonic() < due:
                self.turn()
        if status.problem is not None and status.problem.cause is not Cause.CANCELLED:
            why = ExecutionError(status.problem.cause, f"{why}, and {status.problem}")
        for _ in range(10):  # long enough for these last messages to be delivered
            self._standby.abort_goal(why, float(status.time))
            self._standby.report(Status(Mode.DISABLED, why, "", 0.0), self._now)
            time.sleep(REPORT_PERIOD)

    def _stalled(self) -> str:
        if time.monotonic() - self._ticked <= self._options.clock_timeout:
            return ""
        return f"no new time on {CLOCK} in the last {self._options.clock_timeout:g} s"


def serve(connection: Connection, setup: LoopSetup) -> None:
    """Answer one call between two steps. When the node is gone, stop the robot and end."""
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def receive() -> None:
        try:
            while True:
                calls.put(connection.recv())
        except (EOFError, OSError):
            calls.put(None)

    loop = ControlLoop(setup)
    threading.Thread(target=receive, daemon=True).start()
    gc.freeze()
    try:
        while True:
            loop.turn()
            if calls.empty():
                continue
            if (call := calls.get()) is None:
                break
            try:
                answer = loop.call(*call)
            except HmoError as error:
                answer = error
            except Exception as error:  # no call may end the loop under a robot that walks
                traceback.print_exc()
                answer = ExecutionError(Cause.INTERNAL_ERROR, f"{type(error).__name__}: {error}")
            connection.send(answer)
    except ConnectionError:
        pass
    loop.wind_down()


def run(descriptor: int) -> None:
    """The process's whole life."""
    connection = Connection(descriptor)
    try:
        setup = connection.recv()
    except EOFError:  # the node ended before it sent the setup
        return
    raise_priority(setup.options.priority)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        serve(connection, setup)
    finally:
        rclpy.shutdown()
