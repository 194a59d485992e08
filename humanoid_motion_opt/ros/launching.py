"""What sim.launch.py, gazebo.launch.py and robot.launch.py share."""

import atexit
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from launch import LaunchContext
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.files.yaml_file import parse_yaml
from humanoid_motion_opt.resources import resource

PACKAGE = "humanoid_motion_opt"
_FLAG = ["true", "false"]


def flag_argument(name: str, default: str, description: str) -> DeclareLaunchArgument:
    """An argument that is true or false."""
    return DeclareLaunchArgument(
        name, default_value=default, choices=_FLAG, description=description
    )


def shared_arguments(robot: str | None = "humanoid30") -> list[DeclareLaunchArgument]:
    """`robot` is the default of that argument; with None it must be given."""
    return [
        DeclareLaunchArgument(
            "robot", default_value=robot, description="A preset or a robot YAML."
        ),
        DeclareLaunchArgument(
            "params_file", default_value="", description="Parameters for this package's nodes."
        ),
        flag_argument("rviz", "false", "Whether to start RViz."),
    ]


def argument(context: LaunchContext, name: str) -> str:
    """A launch argument's value."""
    return LaunchConfiguration(name).perform(context)


def own_node(
    context: LaunchContext, name: str, remappings: Sequence[tuple[str, str]] = (), **values: Any
) -> Node:
    """One of this package's nodes. `values` and the robot win over the parameter file."""
    values["robot"] = ParameterValue(LaunchConfiguration("robot"), value_type=str)
    files = [path for path in [argument(context, "params_file")] if path]
    if files and not Path(files[0]).is_file():  # launch_ros would only warn, and use the defaults
        raise InputError(f"params_file: there is no file {files[0]}")
    return Node(
        package=PACKAGE,
        executable=name,
        parameters=[*files, values],
        remappings=list(remappings),
        output="screen",
        sigterm_timeout="20",  # the stabilizer brings the robot to rest before it ends
    )


def motion_nodes(
    context: LaunchContext, remappings: Sequence[tuple[str, str]] = (), **stabilizer: Any
) -> list[Node]:
    """The stabilizer, and the server whose published motions it plays."""
    remappings = [("~/motion", "motion_server/motion"), *remappings]
    return [
        own_node(context, "stabilizer", remappings, **stabilizer),
        own_node(context, "motion_server", command_joints=False),
    ]


def state_publisher(urdf: str, sim_time: bool) -> Node:
    """Publishes `robot_description` and the links' TF."""
    values = {"robot_description": ParameterValue(urdf, value_type=str), "use_sim_time": sim_time}
    name = "robot_state_publisher"
    return Node(package=name, executable=name, parameters=[values])


def viewer(context: LaunchContext, fixed_frame: str, sim_time: bool) -> list[Node]:
    """RViz, if it is wanted."""
    if argument(context, "rviz") != "true":
        return []
    arguments = ["-d", str(resource("config", "stabilizer.rviz")), "-f", fixed_frame]
    values = {"use_sim_time": sim_time}
    return [Node(package="rviz2", executable="rviz2", arguments=arguments, parameters=[values])]


def spawner(controllers: Path) -> Node:
    """Starts every controller that a controller manager's YAML gives a type."""
    manager = node_parameters(controllers, "controller_manager")
    names = [name for name, entry in manager.items() if isinstance(entry, dict) and "type" in entry]
    arguments = [*names, "--param-file", str(controllers), "--controller-manager-timeout", "60"]
    return Node(package="controller_manager", executable="spawner", arguments=arguments)


def node_parameters(path: Path, node: str) -> dict[str, Any]:
    """One node's part of a parameter file."""
    try:
        return dict(parse_yaml(read_text(path), str(path))[node]["ros__parameters"])
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{path} has no {node}: ros__parameters:") from None


def scratch_folder() -> Path:
    """For generated files; it is removed when the launch ends."""
    folder = tempfile.mkdtemp(prefix="hmo-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
