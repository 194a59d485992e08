"""The robot in Gazebo Harmonic under ros2_control, with `stabilizer` and `motion_server`."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import IncludeLaunchDescription, OpaqueFunction, RegisterEventHandler
from launch.event_handlers import OnProcessExit
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros import launching
from humanoid_motion_opt.simulation.gazebo.controllers import COMMAND_TOPIC
from humanoid_motion_opt.simulation.gazebo.export import export_gazebo


def actions(context: LaunchContext) -> list[Action]:
    robot = load_robot(launching.argument(context, "robot"))
    files = export_gazebo(robot, launching.scratch_folder())
    server_only = "" if launching.argument(context, "gui") == "true" else "-s "
    gazebo = IncludeLaunchDescription(
        PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch", "gz_sim.launch.py"]),
        launch_arguments={
            "gz_args": f"-r {server_only}{files.world}",
            "on_exit_shutdown": "true",
        }.items(),
    )
    pose = [f"-{axis}={value:.9f}" for axis, value in zip("xyzRPY", files.spawn, strict=True)]
    create = Node(
        package="ros_gz_sim",
        executable="create",
        arguments=["-topic", "robot_description", "-name", "robot", *pose],
    )
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        parameters=[{"config_file": str(files.bridge)}],
    )
    controllers = OnProcessExit(
        target_action=create, on_exit=[launching.spawner(files.controllers)]
    )
    return [
        gazebo,
        launching.state_publisher(files.model.read_text(encoding="utf-8"), sim_time=True),
        RegisterEventHandler(controllers),
        create,
        bridge,
        *launching.motion_nodes(context, [("~/command", COMMAND_TOPIC)], use_sim_time=True),
        *launching.viewer(context, robot.tree.link_name(BASE - 1), sim_time=True),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.shared_arguments(),
            launching.flag_argument("gui", "true", "Whether to open Gazebo's window."),
            OpaqueFunction(function=actions),
        ]
    )
