"""Start `motion_server`."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

PACKAGE = "humanoid_motion_opt"

# Arguments that set the parameter of the same name. Left empty, the parameter file decides.
OVERRIDES = {
    "robot": (str, "A preset, a robot YAML or a URDF."),
    "robot_description_topic": (str, "A latched topic that gives the URDF."),
    "efforts": (bool, "Whether joint trajectories carry feed-forward torques."),
    "command_joints": (bool, "Whether to publish joint trajectories; false with a stabilizer."),
    "use_sim_time": (bool, "Whether to follow /clock."),
}


def server(context: LaunchContext) -> list[Node]:
    params_file = LaunchConfiguration("params_file").perform(context)
    if not Path(params_file).is_file():  # launch_ros would only warn, and start with the defaults
        raise FileNotFoundError(f"params_file: there is no file {params_file}")
    overrides = {
        name: ParameterValue(LaunchConfiguration(name), value_type=kind)
        for name, (kind, _) in OVERRIDES.items()
        if LaunchConfiguration(name).perform(context)
    }
    node = Node(
        package=PACKAGE,
        executable="motion_server",
        name="motion_server",
        namespace=LaunchConfiguration("namespace"),
        parameters=[params_file, overrides],
        output="screen",
    )
    return [node]


def generate_launch_description() -> LaunchDescription:
    defaults = PathJoinSubstitution([FindPackageShare(PACKAGE), "config", "motion_server.yaml"])
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "params_file", default_value=defaults, description="The node's parameter file."
            ),
            DeclareLaunchArgument("namespace", default_value="", description="Its namespace."),
            *(
                DeclareLaunchArgument(name, default_value="", description=description)
                for name, (_, description) in OVERRIDES.items()
            ),
            OpaqueFunction(function=server),
        ]
    )
