"""The robot in Gazebo Harmonic under ros2_control, with `stabilizer` and `motion_server`."""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import IncludeLaunchDescription, OpaqueFunction, RegisterEventHandler
from launch.event_handlers import OnProcessExit
from launch.substitutions import PathJoinSubstitution
from launch_ros.substitutions import FindPackageShare

from humanoid_motion_opt.formats.scene_file import in_scene
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros import launching
from humanoid_motion_opt.ros.hardware.controllers_file import ControllersFile
from humanoid_motion_opt.simulation.gazebo.controllers import COMMAND_TOPIC
from humanoid_motion_opt.simulation.gazebo.export import export_gazebo


def actions(context: LaunchContext) -> list[Action]:
    robot = load_robot(launching.argument(context, "robot"))
    robot = in_scene(robot, launching.argument(context, "scene") or None)
    namespace = launching.namespace(context)
    files = export_gazebo(robot, launching.scratch_folder(), namespace)
    server_only = "" if launching.argument(context, "gui") == "true" else "-s "
    gazebo = IncludeLaunchDescription(
        PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch", "gz_sim.launch.py"]),
        launch_arguments={
            "gz_args": f"-r {server_only}{files.world}",
            "on_exit_shutdown": "true",
        }.items(),
    )
    pose = [f"-{axis}={value:.9f}" for axis, value in zip("xyzRPY", files.spawn, strict=True)]
    create = launching.node(
        context,
        "ros_gz_sim",
        "create",
        arguments=["-topic", "robot_description", "-name", "robot", *pose],
    )
    bridge = launching.node(
        context,
        "ros_gz_bridge",
        "parameter_bridge",
        parameters=[{"config_file": str(files.bridge)}],
    )
    spawner = launching.spawner(context, ControllersFile(files.controllers, namespace))
    return [
        *launching.replay(context),
        gazebo,
        launching.state_publisher(context, files.model.read_text(encoding="utf-8"), sim_time=True),
        RegisterEventHandler(OnProcessExit(target_action=create, on_exit=[spawner])),
        create,
        bridge,
        *launching.motion_nodes(context, [("~/command", COMMAND_TOPIC)], use_sim_time=True),
        *launching.viewer(context, robot.tree.link_name(BASE - 1), sim_time=True),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.shared_arguments(),
            launching.motion_argument(),
            launching.flag_argument("gui", "true", "Whether to open Gazebo's window."),
            OpaqueFunction(function=actions),
        ]
    )
