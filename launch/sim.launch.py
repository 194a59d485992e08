"""The robot in MuJoCo, with `stabilizer` and `motion_server`."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.ros import launching
from humanoid_motion_opt.simulation.gazebo.elements import document
from humanoid_motion_opt.simulation.gazebo.model import viewable_urdf


def actions(context: LaunchContext) -> list[Action]:
    robot = load_robot(launching.argument(context, "robot"))
    viewer = launching.viewer(context, "world", sim_time=True)
    if viewer:
        urdf = document(viewable_urdf(robot))
        viewer.append(launching.state_publisher(context, urdf, sim_time=True))
    drive, plant = (launching.given(context, name) for name in ("drive", "plant"))
    commands = [("~/command", "stabilizer/command")]
    return [
        *launching.replay(context),
        launching.own_node(context, "simulator", commands, **drive, **plant),
        *launching.motion_nodes(context, use_sim_time=True, **drive),
        *viewer,
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.shared_arguments(),
            launching.motion_argument(),
            DeclareLaunchArgument(
                "drive",
                default_value="",
                choices=["", "impedance", "position", "effort"],
                description="What the joints' drives take; by default impedance.",
            ),
            DeclareLaunchArgument(
                "plant", default_value="", description="A maker's MuJoCo model to simulate."
            ),
            OpaqueFunction(function=actions),
        ]
    )
