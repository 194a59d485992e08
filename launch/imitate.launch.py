"""`mocap_imitator` on a capture system or a file, and the robot in MuJoCo if wanted."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription, LaunchDescriptionEntity
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource

from humanoid_motion_opt.capture.live.options import ListenerOptions
from humanoid_motion_opt.capture.load import CaptureOptions
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.ros import launching

_LISTENER = ListenerOptions.model_fields
_READING = {name: CaptureOptions.model_fields[name] for name in ("skeleton_map", "clip")}


def nodes(context: LaunchContext) -> list[LaunchDescriptionEntity]:
    sim, capture = (launching.argument(context, name) for name in ("sim", "capture"))
    clock = {"use_sim_time": True} if sim == "true" else {}
    listener = {k: v for name in _LISTENER for k, v in launching.given(context, name).items()}
    mapped, clip = (launching.given(context, name) for name in _READING)
    if capture and listener.get("system", "topic") != "topic":
        raise InputError("give either a file as capture, or a system")
    if clip and not capture:
        raise InputError("clip belongs to a file; name that as capture")
    # The player's bodies are named after their roles, so with a file the map is the player's.
    settings = listener | ({} if capture else mapped) | clock
    started = [launching.own_node(context, "mocap_imitator", **settings)]
    if capture:
        if not Path(capture).is_file():
            raise InputError(f"capture: there is no file {capture}")
        remappings = [("~/mocap", "mocap_imitator/mocap")]
        loop = launching.argument(context, "loop") == "true"
        settings = {"capture": capture, "loop": loop} | mapped | clip | clock
        started.append(
            launching.own_node(context, "mocap_player", remappings, with_robot=False, **settings)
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
                description="A capture file to play; if empty, a capture system sends frames.",
            ),
            *(
                DeclareLaunchArgument(name, default_value="", description=field.description)
                for name, field in (_LISTENER | _READING).items()
            ),
            launching.flag_argument("loop", "true", "Whether to play it again and again."),
            launching.flag_argument(
                "sim", "true", "Whether to start sim.launch.py; if not, a stabilizer must run."
            ),
            OpaqueFunction(function=nodes),
        ]
    )
