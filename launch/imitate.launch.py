"""`mocap_imitator`, with a capture file as its stream and the robot in MuJoCo if wanted."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription, LaunchDescriptionEntity
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.ros import launching


def nodes(context: LaunchContext) -> list[LaunchDescriptionEntity]:
    sim, capture = (launching.argument(context, name) for name in ("sim", "capture"))
    clock = {"use_sim_time": True} if sim == "true" else {}
    started = [launching.own_node(context, "mocap_imitator", **clock)]
    if capture:
        if not Path(capture).is_file():
            raise InputError(f"capture: there is no file {capture}")
        remappings = [("~/mocap", "mocap_imitator/mocap")]
        loop = launching.argument(context, "loop") == "true"
        started.append(
            launching.own_node(
                context, "mocap_player", remappings, capture=capture, loop=loop, **clock
            )
        )
    if sim == "true":
        simulation = PythonLaunchDescriptionSource(str(Path(__file__).with_name("sim.launch.py")))
        started.append(IncludeLaunchDescription(simulation))
    return started


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.shared_arguments(),
            DeclareLaunchArgument(
                "capture",
                default_value="",
                description="A BVH or AMC file to play; if empty, a capture system sends frames.",
            ),
            launching.flag_argument("loop", "true", "Whether to play it again and again."),
            launching.flag_argument(
                "sim", "true", "Whether to start sim.launch.py; if not, a stabilizer must run."
            ),
            OpaqueFunction(function=nodes),
        ]
    )
