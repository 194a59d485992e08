"""The node `unitree_g1`: the robot's low-level interface behind the topics of the stabilizer."""

import gc
import threading
import time
from collections.abc import Callable

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from pydantic import Field
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from humanoid_motion_opt.control.execution.senses import IMU
from humanoid_motion_opt.control.signals import Reading
from humanoid_motion_opt.errors import InputError, listed
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.ros.command_reader import CommandReader
from humanoid_motion_opt.ros.command_topics import lacks_gains
from humanoid_motion_opt.ros.control_loop import WIND_DOWN
from humanoid_motion_opt.ros.inbox import Doorbell, polled, unread
from humanoid_motion_opt.ros.parameters import OptionParameters
from humanoid_motion_opt.ros.priority import PriorityOptions, raise_priority
from humanoid_motion_opt.ros.robot_source import RobotSource
from humanoid_motion_opt.ros.running import run_node
from humanoid_motion_opt.ros.sensor_topics import SensorPublisher, latest, to_stamp
from humanoid_motion_opt.ros.status_topics import diagnosis
from humanoid_motion_opt.ros.unitree.motors import PERIOD, Mode, MotorOptions, Motors


class UnitreeOptions(MotorOptions, PriorityOptions):
    """Where the robot is."""

    interface: str = Field(
        "", description="The network interface that leads to the robot; lo for a simulator."
    )
    domain: int = Field(
        0, ge=0, le=232, description="The robot's DDS domain: 0 on a G1, and 1 in unitree_mujoco."
    )
    multicast: bool = Field(
        True, description="Look for the robot by multicast. Without it, only 127.0.0.1 is asked."
    )


class UnitreeNode(Node):
    """One thread passes states on, and one passes commands on. docs/unitree.md is its manual."""

    def __init__(self) -> None:
        self._threads: list[threading.Thread] = []
        super().__init__("unitree_g1")
        self._options = OptionParameters(self, UnitreeOptions, read_only=True).get()
        if not self._options.interface:
            raise InputError("parameter interface must name the network interface to the robot")
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._tick, self._machine, self._faults, self._summary = 0, 0, np.zeros(0, int), ""
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._commands = polled(self, JointTrajectory, "~/command", latest())
        self._robots = RobotSource(self, self._on_robot, default="g1")

    def _on_robot(self, robot: Robot) -> None:
        if self._threads:
            raise InputError("the node keeps its first robot")
        try:
            from humanoid_motion_opt.ros.unitree.link import Link
            from humanoid_motion_opt.ros.unitree.messages import MOTORS
        except ImportError:
            raise InputError(
                "this needs Cyclone DDS: install humanoid_motion_opt[unitree]"
            ) from None
        if odd := sorted(set(MOTORS) ^ set(robot.joint_names)):
            raise InputError(
                f"robot '{robot.name}' must have exactly the 29 joints of a G1, and differs in "
                f"{listed(odd)}"
            )
        if lacks_gains(robot):
            self.get_logger().warning(
                "the robot YAML lacks some kp or kd, so derived gains are sent; on hardware, give "
                "gains that you know its motors to bear"
            )
        raise_priority(self._options.priority)
        self._robot, self._motors = robot, Motors(robot, self._options)
        self._motor_of_joint = np.array([MOTORS.index(name) for name in robot.joint_names])
        self._link = Link(self._options.interface, self._options.domain, self._options.multicast)
        self._serve("~/stand", self._stand)
        self._serve("~/damp", self._motors.damp)
        self.create_timer(0.1, self._report, clock=Clock(clock_type=ClockType.STEADY_TIME))
        imu = robot.spec.sensors.imu
        self._sensors = SensorPublisher(self, robot.joint_names, {IMU: imu.link if imu else ""})
        self._doorbell = Doorbell(self, self._commands)
        self._reader = CommandReader(robot.joint_names)
        gc.freeze()
        for work in self._pass_state, self._pass_command:
            self._threads.append(threading.Thread(target=self._repeat, args=[work], daemon=True))
            self._threads[-1].start()

    def destroy_node(self) -> None:
        """Serve a stabilizer that still brings the robot to rest, then leave the motors damping."""
        if self._threads:
            deadline = time.monotonic() + WIND_DOWN
            while self._motors.mode is Mode.FOLLOWING and time.monotonic() < deadline:
                time.sleep(0.01)
            if self._motors.mode is not Mode.SILENT:
                with self._lock:
                    self._motors.damp()
                time.sleep(50 * PERIOD)
            self._closing.set()
            while self._threads:
                self._threads.pop().join()
        super().destroy_node()

    def _repeat(self, work: Callable[[], None]) -> None:
        while not self._closing.is_set():
            try:
                work()
            except Exception as error:  # nothing may end a thread under a robot that walks
                self.get_logger().error(f"{work.__name__}: {error!r}", throttle_duration_sec=2)
                time.sleep(PERIOD)

    def _pass_state(self) -> None:
        """A state that repeats the last one's tick is no news."""
        state, order = self._link.receive(0.1), self._motor_of_joint
        if state is None or state.tick == self._tick != 0:
            return
        self._tick, self._machine, self._faults = state.tick, state.machine, state.faults[order]
        reading = Reading(
            time.monotonic(),
            state.positions[order],
            state.velocities[order],
            state.orientation,
            state.angular_velocity,
        )
        self._sensors.publish(reading, time.time())
        with self._lock:
            self._motors.hear(reading)

    def _pass_command(self) -> None:
        """Send a command at once. With none, repeat the targets at about the same rate."""
        self._doorbell.wait(PERIOD * (1.5 if self._motors.mode is Mode.FOLLOWING else 1))
        with self._lock:
            try:
                for message in unread(self._commands):
                    self._motors.follow(time.monotonic(), self._reader.read(message))
            except InputError as error:
                self.get_logger().warning(f"command ignored: {error}", throttle_duration_sec=2)
            targets = self._motors.targets(time.monotonic())
        if targets is not None:
            self._link.send(self._machine, targets[:, self._motor_of_joint.argsort()])

    def _stand(self) -> None:
        self._motors.stand(time.monotonic())

    def _serve(self, name: str, work: Callable[[], None]) -> None:
        def answer(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                if self._motors.mode is Mode.SILENT:
                    self._require_control()
                with self._lock:
                    work()
                response.success, response.message = True, self._motors.mode.name.lower()
            except InputError as error:
                response.message = str(error)
            return response

        self.create_service(Trigger, name, answer)

    def _require_control(self) -> None:
        """Before the first command: the robot is there, and nothing else drives it."""
        self._motors.measured(time.monotonic())
        if self._link.has_other_commander(0.2):
            raise InputError(
                "another program sends on rt/lowcmd; end it, and put the robot in its debug mode"
            )

    def _report(self) -> None:
        motors, level = self._motors, DiagnosticStatus.OK
        problems = [motors.reason] if motors.reason else []
        try:
            motors.measured(time.monotonic())
            names = self._robot.joint_names
            problems += [
                f"{names[j]} has error {self._faults[j]:#x}" for j in self._faults.nonzero()[0]
            ]
        except InputError as error:
            problems.append(str(error))
        if problems:
            level = DiagnosticStatus.ERROR if motors.mode is Mode.DAMPING else DiagnosticStatus.WARN
        mode = motors.mode.name.lower()
        summary = ": ".join([mode, "; ".join(problems)]) if problems else mode
        if summary != self._summary:
            self._summary = summary
            self.get_logger().info(summary)
        header = Header(stamp=to_stamp(time.time()))
        self._diagnostics.publish(
            diagnosis(self, header, level, summary, self._robot.name, mode=mode)
        )


def main() -> None:
    """Run the node."""
    run_node(UnitreeNode, outlives_signal=True)
