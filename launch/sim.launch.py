"""The robot in MuJoCo, with `stabilizer` and `motion_server`."""

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction
from launch_ros.actions import Node

from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.ros import launching
from humanoid_motion_opt.simulation.gazebo.elements import document
from humanoid_motion_opt.simulation.gazebo.model import viewable_urdf


def nodes(context: LaunchContext) -> list[Node]:
    robot = load_robot(launching.argument(context, "robot"))
    viewer = launching.viewer(context, "world", sim_time=True)
    if viewer:
        viewer.append(launching.state_publisher(document(viewable_urdf(robot)), sim_time=True))
    return [
        launching.own_node(context, "simulator", [("~/command", "stabilizer/command")]),
        *launching.motion_nodes(context, use_sim_time=True),
        *viewer,
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*launching.shared_arguments(), OpaqueFunction(function=nodes)])
