"""The node `simulator`: the MuJoCo plant behind the topics of a robot."""

import time
from dataclasses import replace
from typing import Any, cast

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Transform, TransformStamped, Vector3
from humanoid_motion_opt_interfaces.srv import Push
from nav_msgs.msg import Odometry
from pydantic import Field
from rclpy.clock import Clock as RosClock
from rclpy.clock import ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory

from humanoid_motion_opt.control.execution.senses import FEET, IMU
from humanoid_motion_opt.control.gains import StabilizerOptions
from humanoid_motion_opt.control.signals import Command
from humanoid_motion_opt.control.workable import unworkable_gains
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros.command_reader import CommandReader
from humanoid_motion_opt.ros.inbox import Doorbell, unread
from humanoid_motion_opt.ros.motion_messages import WORLD_FRAME
from humanoid_motion_opt.ros.parameters import OptionParameters
from humanoid_motion_opt.ros.robot_source import RobotSource
from humanoid_motion_opt.ros.running import run_node
from humanoid_motion_opt.ros.sensor_topics import SensorPublisher, latest, to_stamp
from humanoid_motion_opt.ros.serialized import Template
from humanoid_motion_opt.ros.status_topics import diagnosis
from humanoid_motion_opt.simulation.plant import Plant, PlantOptions

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # only RViz needs it, and that comes with it
    TFMessage = None

# The executor gets a turn, and the ground truth goes out, this often in simulated time, s.
_SLICE = 0.02


class SimulatorOptions(PlantOptions):
    """The plant as a node."""

    rate: float = Field(
        500.0, ge=100, le=1000, description="Sensor readings a second; the stabilizer's rate."
    )
    real_time_factor: float = Field(
        1.0, gt=0, description="Simulated time runs at most this many times as fast as real time."
    )
    patience: float = Field(
        2.0,
        ge=0,
        description="While commands are coming, simulated time waits this long for the answer to "
        "each reading, s. 0 never waits.",
    )


class SimulatorNode(Node):
    """Simulated time waits for the controller, so a loaded machine slows the robot down with it."""

    def __init__(self) -> None:
        super().__init__("simulator")
        for subscription in list(self.subscriptions):  # of /clock, which this node makes
            self.destroy_subscription(subscription)
        self._options = OptionParameters(self, SimulatorOptions, read_only=True).get()
        self._commands = self.create_subscription(
            JointTrajectory, "~/command", cast(Any, self._on_command), latest()
        )
        self._doorbell = Doorbell(self, self._commands)
        self._clock_topic = self.create_publisher(Clock, "/clock", 1)
        self._tick = Template(Clock(), [])
        self._truth = self.create_publisher(Odometry, "~/ground_truth", 10)
        self._tf = self.create_publisher(TFMessage, "/tf", 10) if TFMessage else None
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.create_service(Push, "~/push", self._on_push)
        self._plant: Plant | None = None
        self._commanded = False
        # Whether the robot is kept still as by a gantry, and for how long it has been, s.
        self._suspended, self._suspension = False, 0.0
        self._due = self._diagnosed = time.monotonic()
        self._diagnosed_at = 0.0
        self._robots = RobotSource(self, self._on_robot)

    def _on_robot(self, robot: Robot) -> None:
        if self._plant is not None:
            raise InputError("the simulator keeps its first robot")
        with collect_notices() as notices:
            plant = self._plant = Plant(robot, self._options)
        for text in notices:
            self.get_logger().warning(text)
        self._suspended = bool(unworkable_gains(robot, StabilizerOptions(feed_forward=False)))
        if self._suspended:
            self.get_logger().info(
                "the servos are too soft to stand alone, so the robot is kept still until its "
                "first command or push"
            )
        self._root = robot.tree.link_name(BASE - 1)
        needed = "effort" if self._options.drive == "effort" else "positions"
        self._reader, self._reading = CommandReader(robot.joint_names, needed), plant.read()
        imu, feet = robot.spec.sensors.imu, robot.spec.sensors.feet
        frames = {IMU: imu.link if imu else self._root}
        if feet and self._options.foot_sensors:
            frames.update(zip(FEET, (feet.left.link, feet.right.link), strict=True))
        self._sensors = SensorPublisher(self, robot.joint_names, frames)
        steady = RosClock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(1e-6, lambda: self._run(plant), clock=steady)

    def _run(self, plant: Plant) -> None:
        period = 1 / self._options.rate
        for _ in range(round(_SLICE / period)):
            self._due = max(self._due, time.monotonic() - _SLICE)
            time.sleep(max(self._due - time.monotonic(), 0.0))
            self._due += period / self._options.real_time_factor
            self._take_commands()  # those that come this late answer no reading
            self._reading = plant.read()
            self._sensors.publish(self._reading, self._time(plant))
            self._tick.stamp(self._time(plant))
            self._clock_topic.publish(bytes(self._tick))
            self._await_command()
            if self._suspended:
                self._suspension += period
            else:
                plant.step(period)
        self._report(plant)

    def _time(self, plant: Plant) -> float:
        return self._suspension + plant.time

    def _take_commands(self) -> bool:
        return sum(self._on_command(message) for message in unread(self._commands)) > 0

    def _await_command(self) -> None:
        deadline = time.monotonic() + self._options.patience
        while self._commanded and self._options.patience and not self._take_commands():
            self._doorbell.wait(0.05)
            if time.monotonic() > deadline or not self.context.ok():
                self._commanded = self._take_commands()
                if not self._commanded and self.context.ok():
                    self.get_logger().warning("commands have stopped; the servos hold the last")
                return

    def _on_command(self, message: JointTrajectory) -> bool:
        if self._plant is None:
            return False
        try:
            self._plant.send(self._command(message))
        except InputError as error:
            self.get_logger().warning(f"command ignored: {error}", throttle_duration_sec=1.0)
            return False
        self._commanded, self._suspended = True, False
        return True

    def _command(self, message: JointTrajectory) -> Command:
        command = self._reader.read(message)
        if self._options.drive == "effort":  # where the drives hold if this command is the last
            return replace(command, positions=self._reading.positions)
        return command

    def _on_push(self, request: Push.Request, response: Push.Response) -> Push.Response:
        force = np.array([request.force.x, request.force.y, request.force.z])
        if self._plant is None:
            response.message = "there is no robot yet"
        elif np.abs(force).max() <= 10 * self._plant.robot.weight and 0 < request.duration <= 60:
            self._plant.push(force, request.duration)
            response.success, self._suspended = True, False
        else:
            response.message = "a push has at most ten times the robot's weight, for up to 60 s"
        return response

    def _report(self, plant: Plant) -> None:
        simulated = self._time(plant)
        truth, header = plant.truth(), Header(stamp=to_stamp(simulated), frame_id=WORLD_FRAME)
        odometry = Odometry(header=header, child_frame_id=self._root)
        place, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
        place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w = truth.base.tolist()
        in_root = Rotation.from_quat(truth.base[3:]).inv().apply(truth.base_twist.reshape(2, 3))
        twist = odometry.twist.twist
        twist.linear, twist.angular = (Vector3(x=x, y=y, z=z) for x, y, z in in_root.tolist())
        self._truth.publish(odometry)
        if self._tf is not None:
            pose = Transform(translation=Vector3(x=place.x, y=place.y, z=place.z), rotation=turn)
            stamped = TransformStamped(header=header, child_frame_id=self._root, transform=pose)
            self._tf.publish(TFMessage(transforms=[stamped]))
        fallen, now = plant.fallen, time.monotonic()
        if now - self._diagnosed >= 1.0:
            factor = (simulated - self._diagnosed_at) / (now - self._diagnosed)
            self._diagnosed, self._diagnosed_at = now, simulated
            level = DiagnosticStatus.ERROR if fallen else DiagnosticStatus.OK
            values = {"real_time_factor": f"{factor:.2f}", "commanded": self._commanded}
            summary = "fallen" if fallen else "upright"
            self._diagnostics.publish(
                diagnosis(self, header, level, summary, plant.robot.name, **values)
            )


def main() -> None:
    """Run the node."""
    run_node(SimulatorNode)
