"""A Unitree G1, or Unitree's simulator, with `stabilizer` and `motion_server`."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros import launching
from humanoid_motion_opt.simulation.gazebo.elements import document
from humanoid_motion_opt.simulation.gazebo.model import viewable_urdf


def nodes(context: LaunchContext) -> list[Node]:
    robot = load_robot(launching.argument(context, "robot"))
    viewer = launching.viewer(context, robot.tree.link_name(BASE - 1), sim_time=False)
    if viewer:
        urdf = document(viewable_urdf(robot))
        viewer.append(launching.state_publisher(context, urdf, sim_time=False))
    if not (interface := launching.argument(context, "interface")):
        raise InputError("interface must name the network interface that leads to the robot")
    domain = {name: int(text) for name, text in launching.given(context, "domain").items()}
    commands = [("~/command", "stabilizer/command")]
    return [
        launching.own_node(context, "unitree_g1", commands, interface=interface, **domain),
        *launching.motion_nodes(context, drive="impedance", foot_sensors=False),
        *viewer,
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.shared_arguments(robot="g1"),
            DeclareLaunchArgument(
                "interface",
                description="The network interface that leads to the robot; lo for a simulator.",
            ),
            DeclareLaunchArgument(
                "domain",
                default_value="",
                description="The robot's DDS domain: by default 0, as on a G1.",
            ),
            OpaqueFunction(function=nodes),
        ]
    )
