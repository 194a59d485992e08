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
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
import rclpy
from pydantic import Field
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from humanoid_motion_opt.control.execution.status import Cause, ExecutionError, Mode, Status
from humanoid_motion_opt.control.execution.supervisor import (
    LONGEST_STEP,
    Supervisor,
    SupervisorOptions,
)
from humanoid_motion_opt.control.signals import Command
from humanoid_motion_opt.control.stabilizer import StabilizerOptions
from humanoid_motion_opt.errors import HmoError
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.ros.inbox import Doorbell, no_callback, unread
from humanoid_motion_opt.ros.motion_messages import to_seconds
from humanoid_motion_opt.ros.sensor_topics import SensorListener, doubles, latest

COMMAND, CLOCK = "~/command", "/clock"
# Once its node is gone, the loop has this long on the wall clock to bring the robot to rest, s.
WIND_DOWN = 15.0


class LoopOptions(SupervisorOptions):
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


@dataclass(frozen=True)
class Timing:
    """The ROS time of the last step, and the pace of the latest steps.

    rate, longest_gap: on the ROS clock. longest_step: of computing, on the wall clock.
    late: whether a gap was so long that the reference was held back.
    """

    now: float = 0.0
    rate: float = 0.0
    longest_gap: float = 0.0
    longest_step: float = 0.0
    late: bool = False


class ControlLoop:
    """Steps on each joint state (in simulation, each tick of the clock), at most at its rate."""

    def __init__(self, setup: LoopSetup) -> None:
        node = self._node = rclpy.create_node(
            setup.name, namespace=setup.namespace, start_parameter_services=False
        )
        robot, topics, self._options = setup.robot, setup.topics, setup.options
        gains = setup.gains
        if not setup.options.efforts:
            gains = gains.model_copy(update={"feed_forward": False})
        supervisor = self._supervisor = Supervisor(robot, setup.options, gains)
        self._sensors = SensorListener(
            node, topics, robot.joint_names, supervisor.senses, supervisor.feet
        )
        self._clock = None
        if setup.sim_time:
            self._clock = node.create_subscription(Clock, topics[CLOCK], no_callback, latest())
        self._doorbell = Doorbell(node, self._clock or self._sensors.joints)
        self._publisher = node.create_publisher(JointTrajectory, topics[COMMAND], 1)
        # Stamp and time_from_start are zero: the controller takes the point at once, and keeps it.
        self._point = JointTrajectoryPoint()
        self._message = JointTrajectory(joint_names=list(robot.joint_names), points=[self._point])
        self._period = 1 / setup.options.rate
        self._now, self._due, self._ticked = 0.0, -math.inf, -math.inf
        self._steps: deque[tuple[float, float]] = deque(maxlen=round(setup.options.rate))

    def turn(self) -> None:
        """Wait for about a period at most, and step if it is time."""
        self._doorbell.wait(1.5 * self._period)
        began, before = time.monotonic(), self._now
        if self._clock is None:
            self._now = time.time()
        for tick in unread(self._clock) if self._clock else ():
            self._now = to_seconds(tick.clock)
        if self._now == before:
            if self._stalled() and self._supervisor.status().moving:
                self._supervisor.fail(ExecutionError(Cause.STALE_STATE, self._stalled()))
            return
        self._ticked = began
        fresh = self._sensors.read() or self._clock is not None
        if self._now < before:
            self._due = self._now
            self._steps.clear()
            if self._clock is not None:  # a PC's clock may be set while its robot walks on
                self._supervisor.abandon(ExecutionError(Cause.STALE_STATE, "the clock jumped back"))
        if self._now < self._due - (0.4 * self._period if fresh else 0.0):
            return
        self._due = max(min(self._due, self._now) + self._period, self._now + 0.5 * self._period)
        if (command := self._supervisor.step(self._now)) is not None:
            self._publish(command)
        self._steps.append((self._now, time.monotonic() - began))

    def call(self, name: str, arguments: tuple[Any, ...]) -> Any:
        """A method of the supervisor, or `status` or `timing`."""
        if name in ("status", "timing"):
            return getattr(self, name)()
        if name in ("enable", "rest", "start", "footing") and self._stalled():
            raise ExecutionError(Cause.STALE_STATE, self._stalled())
        return getattr(self._supervisor, name)(*arguments)

    def status(self) -> Status:
        """With no time passing a stop never ends, so it reads as the fault that it leads to."""
        status = self._supervisor.status()
        if not self._stalled():
            return status
        mode = Mode.FAULT if status.moving else status.mode
        return replace(status, mode=mode, sensors=self._stalled())

    def timing(self) -> Timing:
        """Over the last second's worth of steps."""
        times, lengths = zip(*self._steps or [(0.0, 0.0)], strict=True)
        rate = (len(times) - 1) / max(times[-1] - times[0], 1e-9)
        gap = float(np.diff(times).max(initial=0.0))
        return Timing(self._now, rate, gap, max(lengths), gap > 1.01 * LONGEST_STEP * self._period)

    def _stalled(self) -> str:
        if time.monotonic() - self._ticked <= self._options.clock_timeout:
            return ""
        return f"no new time on {CLOCK} in the last {self._options.clock_timeout:g} s"

    def _publish(self, command: Command) -> None:
        self._point.positions = doubles(command.positions)
        self._point.velocities = doubles(command.velocities)
        if self._options.efforts:
            self._point.effort = doubles(command.efforts)
        self._publisher.publish(self._message)


def serve(connection: Connection) -> None:
    """Answer one call between two steps. When the node is gone, stop the robot and end."""
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def receive() -> None:
        try:
            while True:
                calls.put(connection.recv())
        except (EOFError, OSError):
            calls.put(None)

    loop = ControlLoop(connection.recv())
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
    loop.call("disable", ())
    deadline = time.monotonic() + WIND_DOWN
    while loop.status().moving and time.monotonic() < deadline:
        loop.turn()


def run(descriptor: int) -> None:
    """The process's whole life."""
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        serve(Connection(descriptor))
    except EOFError:  # the node ended before it sent the setup
        pass
    finally:
        rclpy.shutdown()
