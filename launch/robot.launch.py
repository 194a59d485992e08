"""ros2_control, `stabilizer` and `motion_server` on the robot's PC."""

import shlex
import xml.etree.ElementTree as ET
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_path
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
from humanoid_motion_opt.ros.hardware import description
from humanoid_motion_opt.ros.hardware.controllers_file import ControllersFile
from humanoid_motion_opt.simulation.gazebo.controllers import (
    FOOT_TOPICS,
    MANAGER,
    controller_parameters,
)
from humanoid_motion_opt.simulation.gazebo.elements import document

# From this version on, the manager can bound efforts, and passes a controller its own remappings.
RECENT_MANAGER = (4, 28, 1)


def read_description(context: LaunchContext, robot: Robot) -> ET.Element:
    path = launching.argument(context, "description")
    is_xacro = path.endswith(".xacro")
    urdf = Command(f"xacro {shlex.quote(path)}").perform(context) if is_xacro else read_text(path)
    if "<ros2_control" not in urdf:
        raise InputError(f"description: {path} has no <ros2_control> tag that names the hardware")
    described = load_robot(launching.argument(context, "robot"), urdf=urdf)
    description.require_same_robot(robot, described)
    return ET.fromstring(urdf.lstrip())


def controllers_file(context: LaunchContext, robot: Robot, urdf: ET.Element) -> ControllersFile:
    namespace = launching.namespace(context)
    if given := launching.argument(context, "controllers"):
        return ControllersFile(Path(given), namespace)
    interface = launching.argument(context, "command_interface")
    sensors = description.sensor_names(urdf, robot)
    parameters = controller_parameters(
        robot, interface, servo_gains(robot), sensors, namespace=namespace
    )
    path = launching.scratch_folder() / "controllers.yaml"
    write_text(path, yaml.safe_dump(parameters, sort_keys=False))
    return ControllersFile(path, namespace)


def manager(context: LaunchContext, controllers: ControllersFile, bound_efforts: bool) -> Node:
    manifest = ET.parse(get_package_share_path(MANAGER) / "package.xml")
    version = manifest.findtext("version", "0")
    # Humble's manager listens for the description on a topic of its own.
    remappings = [("~/robot_description", "robot_description")]
    if tuple(map(int, version.split("."))) < RECENT_MANAGER:
        if bound_efforts:
            raise InputError(
                f"ros2_control {version} cannot bound the torque of a trajectory controller on an "
                f"effort interface; that needs {'.'.join(map(str, RECENT_MANAGER))}. Use another "
                "interface, or a forward_command_controller for the efforts"
            )
        remappings += [(f"{name}/wrench", topic) for name, topic in FOOT_TOPICS.items()]
    limits = [{"enforce_command_limits": True}] if bound_efforts else []
    return launching.node(
        context,
        MANAGER,
        "ros2_control_node",
        parameters=[*limits, str(controllers.path)],
        remappings=remappings,
        output="screen",
    )


def nodes(context: LaunchContext) -> list[Node]:
    robot = load_robot(launching.argument(context, "robot"))
    urdf = read_description(context, robot)
    controllers = controllers_file(context, robot, urdf)
    wiring = controllers.wiring(robot)
    description.require_interfaces(urdf, wiring.claims)
    if wiring.has_pid:
        description.write_torque_limits(urdf, robot)
    return [
        launching.spawner(context, controllers),
        manager(context, controllers, wiring.has_pid),
        launching.state_publisher(context, document(urdf), sim_time=False),
        *launching.motion_nodes(context, wiring.remappings, **wiring.parameters),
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
                choices=["position", "effort", "impedance"],
                description="What the hardware takes; impedance is position, velocity, effort, "
                "kp and kd.",
            ),
            DeclareLaunchArgument(
                "controllers",
                default_value="",
                description="A controller manager's YAML to use in place of the generated one.",
            ),
            OpaqueFunction(function=nodes),
        ]
    )
