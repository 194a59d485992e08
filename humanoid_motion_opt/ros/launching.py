"""What the launch files that move a robot share."""

import atexit
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext
from launch.actions import DeclareLaunchArgument, RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit
from launch.substitutions import LaunchConfiguration, SubstitutionFailure
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import ExecutableInPackage

from humanoid_motion_opt.errors import HmoError, InputError
from humanoid_motion_opt.resources import resource
from humanoid_motion_opt.ros.hardware.controllers_file import ControllersFile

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
        DeclareLaunchArgument("scene", default_value="", description="A scene YAML."),
        DeclareLaunchArgument(
            "params_file", default_value="", description="Parameters for this package's nodes."
        ),
        DeclareLaunchArgument(
            "namespace", default_value="", description="Of all nodes and their topics."
        ),
        flag_argument("strict", "false", "Whether a check that cannot be made fails a motion."),
        flag_argument("rviz", "false", "Whether to start RViz."),
    ]


def motion_argument() -> DeclareLaunchArgument:
    """The argument that `replay` reads."""
    return DeclareLaunchArgument(
        "motion",
        default_value="",
        description="A motion file to play; the launch then ends, and fails if the motion does.",
    )


def argument(context: LaunchContext, name: str) -> str:
    """A launch argument's value."""
    return LaunchConfiguration(name).perform(context)


def given(context: LaunchContext, name: str) -> dict[str, Any]:
    """The argument as a parameter; nothing if it is empty, so that the parameter file decides."""
    return {name: value} if (value := argument(context, name)) else {}


def namespace(context: LaunchContext) -> str:
    """The absolute namespace of the nodes; empty for the root. The argument wins over a group's."""
    settings = context.launch_configurations
    name = (settings.get("namespace") or settings.get("ros_namespace") or "").strip("/")
    return f"/{name}" if name else ""


def node(context: LaunchContext, package: str, executable: str, **settings: Any) -> Node:
    """A node in the namespace. One that is not installed is refused before anything starts."""
    try:
        ExecutableInPackage(executable, package).perform(context)
    except (KeyError, SubstitutionFailure):
        raise InputError(
            f"{executable} of the package {package} is not installed; on Ubuntu, that package is "
            f"ros-$ROS_DISTRO-{package.replace('_', '-')}"
        ) from None
    return Node(
        package=package, executable=executable, namespace=namespace(context) or None, **settings
    )


def own_node(
    context: LaunchContext,
    name: str,
    remappings: Sequence[tuple[str, str]] = (),
    *,
    with_robot: bool = True,
    **values: Any,
) -> Node:
    """One of this package's nodes. `values`, robot and scene win over the parameter file."""
    if with_robot:
        values["robot"] = argument(context, "robot")
        if scene := context.launch_configurations.get("scene"):
            values["scene"] = scene
    for key, value in values.items():
        if isinstance(value, str):  # or a file named 01 would become a number
            values[key] = ParameterValue(value, value_type=str)
    files = [path for path in [argument(context, "params_file")] if path]
    if files and not Path(files[0]).is_file():  # launch_ros would only warn, and use the defaults
        raise InputError(f"params_file: there is no file {files[0]}")
    return node(
        context,
        PACKAGE,
        name,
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
    strict: dict[str, Any] = {"strict": True} if argument(context, "strict") == "true" else {}
    return [
        own_node(context, "stabilizer", remappings, **stabilizer, **strict),
        own_node(context, "motion_server", command_joints=False, **strict),
    ]


def replay(context: LaunchContext) -> list[Action]:
    """With a `motion`: play it, and end the launch. It fails if any of its processes does."""
    if not (motion := argument(context, "motion")):
        return []
    if not Path(motion).exists():
        raise InputError(f"motion: there is no file {motion}")
    player = own_node(context, "motion_player", motion=motion, enable=True)

    def on_exit(event: Any, context: LaunchContext) -> Action | None:
        if event.returncode and not context.is_shutdown:
            raise HmoError(f"the replay failed: {event.process_name} ended with {event.returncode}")
        return Shutdown(reason="the motion was played") if event.action is player else None

    return [RegisterEventHandler(OnProcessExit(on_exit=on_exit)), player]


def state_publisher(context: LaunchContext, urdf: str, sim_time: bool) -> Node:
    """Publishes `robot_description` and the links' TF."""
    values = {"robot_description": ParameterValue(urdf, value_type=str), "use_sim_time": sim_time}
    return node(context, "robot_state_publisher", "robot_state_publisher", parameters=[values])


def viewer(context: LaunchContext, fixed_frame: str, sim_time: bool) -> list[Node]:
    """RViz, if it is wanted."""
    if argument(context, "rviz") != "true":
        return []
    arguments = ["-d", str(resource("config", "stabilizer.rviz")), "-f", fixed_frame]
    values = {"use_sim_time": sim_time}
    return [node(context, "rviz2", "rviz2", arguments=arguments, parameters=[values])]


def spawner(context: LaunchContext, controllers: ControllersFile) -> Node:
    """Starts all controllers of a file in one step, so that no gain comes before its target."""
    arguments = [*controllers.types, "--param-file", str(controllers.path), "--activate-as-group"]
    arguments += ["--controller-manager-timeout", "60"]
    return node(context, "controller_manager", "spawner", arguments=arguments)


def scratch_folder() -> Path:
    """For generated files; it is removed when the launch ends."""
    folder = tempfile.mkdtemp(prefix="hmo-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
