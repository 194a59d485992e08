"""ros2_control, `stabilizer` and `motion_server` on the robot's PC."""

import shlex
from pathlib import Path

import yaml
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import Command
from launch_ros.actions import Node

from humanoid_motion_opt.control.servo import servo_gains
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.atomic import write_text
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros import launching
from humanoid_motion_opt.simulation.gazebo.controllers import (
    COMMAND_TOPIC,
    CONTROLLER,
    controller_parameters,
)


def description(context: LaunchContext) -> str:
    path = launching.argument(context, "description")
    is_xacro = path.endswith(".xacro")
    urdf = Command(f"xacro {shlex.quote(path)}").perform(context) if is_xacro else read_text(path)
    if "<ros2_control" not in urdf:
        raise InputError(f"description: {path} has no <ros2_control> tag that names the hardware")
    return urdf


def controllers_file(context: LaunchContext, robot: Robot) -> Path:
    if given := launching.argument(context, "controllers"):
        return Path(given)
    efforts = launching.argument(context, "command_interface") == "effort"
    parameters = controller_parameters(robot, servo_gains(robot) if efforts else None, sensors=True)
    path = launching.scratch_folder() / "controllers.yaml"
    write_text(path, yaml.safe_dump(parameters, sort_keys=False))
    return path


def nodes(context: LaunchContext) -> list[Node]:
    robot = load_robot(launching.argument(context, "robot"))
    controllers = controllers_file(context, robot)
    interfaces = launching.node_parameters(controllers, CONTROLLER).get("command_interfaces", [])
    remappings = [("~/command", COMMAND_TOPIC), ("imu", "imu_sensor_broadcaster/imu")]
    return [
        launching.state_publisher(description(context), sim_time=False),
        Node(
            package="controller_manager",
            executable="ros2_control_node",
            parameters=[str(controllers)],
            output="screen",
        ),
        launching.spawner(controllers),
        *launching.motion_nodes(context, remappings, efforts="effort" in interfaces),
        *launching.viewer(context, robot.tree.link_name(BASE - 1), sim_time=False),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.shared_arguments(robot=None),
            DeclareLaunchArgument(
                "description", description="The URDF or xacro with the hardware's ros2_control tag."
            ),
            DeclareLaunchArgument(
                "command_interface",
                default_value="position",
                choices=["position", "effort"],
                description="What the hardware takes. Feed-forward torque needs effort.",
            ),
            DeclareLaunchArgument(
                "controllers",
                default_value="",
                description="A controller manager's YAML to use in place of the generated one.",
            ),
            OpaqueFunction(function=nodes),
        ]
    )
