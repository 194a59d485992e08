"""ROS 2 bags, as folders or as single `.mcap` and `.db3` files, through `rosbags`.

Only standard message types are used. A bag's own type definitions are never compiled.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.atomic import atomic_path
from humanoid_motion_opt.files.inputs import register_input
from humanoid_motion_opt.files.limits import MAX_SETTINGS_BYTES, check_bytes, check_size
from humanoid_motion_opt.files.text import excerpt, read_text
from humanoid_motion_opt.files.yaml_file import parse_yaml
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.joints import listed
from humanoid_motion_opt.formats.messages import (
    RECEIVED,
    Message,
    points_of,
    read_base,
    read_messages,
)
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.motion.motion import Motion

_TRAJECTORY = "trajectory_msgs/msg/JointTrajectory"
_BASE = "trajectory_msgs/msg/MultiDOFJointTrajectory"
_STATE = "sensor_msgs/msg/JointState"
_BASE_TOPIC = "base_trajectory"
_SINGLE_FILES = (".mcap", ".db3")


def read_bag(path: str | Path, options: ReadOptions) -> Draft:
    """The bag's JointTrajectory, with `base_trajectory` beside it, or else its JointStates."""
    path = Path(path)
    _check_files(path)
    store = typestore()
    from rosbags.rosbag2 import Reader

    with _explained(path), Reader(path) as reader:
        connections = [c for c in reader.connections if c.msgcount]
        topic = _choose(connections, options.topic, path)
        beside = f"{topic.rpartition('/')[0]}/{_BASE_TOPIC}"
        joints = [c for c in connections if c.topic == topic and c.msgtype in (_TRAJECTORY, _STATE)]
        bases = [c for c in connections if (c.topic, c.msgtype) == (beside, _BASE)]
        check_size(f"{path}, {topic}", samples=sum(c.msgcount for c in joints))
        places: dict[int, str] = {}
        messages = list(_messages(reader, joints, store, f"{path}, {topic}", places))
        poses = []
        if bases and joints[0].msgtype == _TRAJECTORY:
            poses = list(_messages(reader, bases, store, f"{path}, {beside}", places))
    if not messages:
        raise InputError(f"{path}: {topic} has no messages")

    def locate(message: Message) -> str:
        return places.get(id(message), str(path))

    draft = read_messages(messages, str(path), locate, options.ignore_columns)
    if poses:
        draft.arrays["base"] = read_base(poses[0], draft.arrays["time"], locate)
    return replace(draft, used=frozenset({"topic"}))


def check_bag_output(path: str | Path) -> None:
    """Raise unless a bag can be written at `path`."""
    typestore()
    if Path(path).suffix.lower() not in _SINGLE_FILES and os.path.exists(path):
        raise InputError(f"cannot write {path}: it exists, and a bag folder is never replaced")


def write_bag(motion: Motion, path: str | Path) -> None:
    """Write `/joint_trajectory`, and `/base_trajectory` where the motion has a base."""
    store = typestore()
    from rosbags.rosbag2 import StoragePlugin, Writer

    suffix = Path(path).suffix.lower()
    storage = StoragePlugin.MCAP if suffix == ".mcap" else StoragePlugin.SQLITE3
    single = suffix in _SINGLE_FILES
    with atomic_path(path) as scratch:
        folder = scratch.with_suffix("") if single else scratch
        with _explained(path), Writer(folder, version=8, storage_plugin=storage) as writer:
            for topic, message in _outgoing(motion, store.types).items():
                connection = writer.add_connection(topic, message.__msgtype__, typestore=store)
                writer.write(connection, 0, store.serialize_cdr(message, message.__msgtype__))
        if single:
            next(file for file in folder.iterdir() if file.suffix == suffix).rename(scratch)


@cache
def typestore() -> Any:
    """The standard message types. Raises if `rosbags` is not installed."""
    try:
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        raise InputError("bags need the package rosbags: pip install rosbags") from None
    return get_typestore(Stores.ROS2_JAZZY)


@contextmanager
def _explained(path: str | Path) -> Iterator[None]:
    """A damaged bag fails in SQLite, a decompressor or the decoder, each with errors of its own."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = excerpt(str(error) or type(error).__name__, 200)
        raise InputError(
            f"cannot use the bag {path}, which may be damaged or cut off: {cause}"
        ) from None


def _check_files(path: Path) -> None:
    if not path.exists():
        raise InputError(f"cannot read {path}: No such file or directory")
    if path.is_dir():
        metadata = path / "metadata.yaml"
        if not metadata.exists():
            raise InputError(f"{path} is a folder, and no bag: it has no metadata.yaml")
        parse_yaml(read_text(metadata, MAX_SETTINGS_BYTES), str(metadata))
    for file in path.iterdir() if path.is_dir() else [path]:
        register_input(file)


def _choose(connections: Sequence[Any], topic: str | None, path: Path) -> str:
    trajectories, states = (
        sorted({c.topic for c in connections if c.msgtype == kind})
        for kind in (_TRAJECTORY, _STATE)
    )
    if not trajectories + states:
        topics = listed(sorted({c.topic for c in connections})) or "none"
        raise InputError(f"{path} has no JointTrajectory or JointState; its topics: {topics}")
    if topic is not None:
        for name in trajectories + states:
            if name.lstrip("/") == topic.lstrip("/"):
                return str(name)
        raise InputError(f"{path}: {unknown_name('topic', topic, trajectories + states)}")
    if len(trajectories or states) > 1:
        raise InputError(f"{path} has {listed(trajectories + states)}; choose one with --topic")
    return str((trajectories or states)[0])


def _messages(
    reader: Any, connections: Sequence[Any], store: Any, source: str, places: dict[int, str]
) -> Iterator[Message]:
    """The messages as plain data. `places` gets the place of each message and point, by id."""
    size = 0
    for number, (connection, received, data) in enumerate(reader.messages(connections), 1):
        size += len(data)
        check_bytes(source, size)
        check_size(source, samples=number)
        message = _plain(store.deserialize_cdr(data, connection.msgtype))
        message[RECEIVED] = received
        if not any(message["header"]["stamp"].values()):  # a zero stamp means "now"
            message["header"]["stamp"] = dict(
                zip(("sec", "nanosec"), divmod(received, 10**9), strict=True)
            )
        places[id(message)] = f"{source}, message {number}"
        for index, point in enumerate(message.get("points", ())):
            places[id(point)] = f"{source}, message {number}, point {index}"
        yield message


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {key: _plain(item) for key, item in vars(value).items() if key != "__msgtype__"}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _outgoing(motion: Motion, types: dict[str, Any]) -> dict[str, Any]:
    def header(frame: str) -> Any:
        return types["std_msgs/msg/Header"](types["builtin_interfaces/msg/Time"](0, 0), frame)

    def transform(pose: list[float]) -> Any:
        translation = types["geometry_msgs/msg/Vector3"](*pose[:3])
        rotation = types["geometry_msgs/msg/Quaternion"](*pose[3:])
        return types["geometry_msgs/msg/Transform"](translation, rotation)

    points = []
    for point in points_of(motion):
        elapsed = types["builtin_interfaces/msg/Duration"](**point.pop("time_from_start"))
        arrays = {key: values.copy() for key, values in point.items()}  # contiguous
        points.append(types[f"{_TRAJECTORY}Point"](**arrays, time_from_start=elapsed))
    messages = {
        "/joint_trajectory": types[_TRAJECTORY](header(""), list(motion.joint_names), points)
    }
    if motion.base is not None:
        poses = [
            types[f"{_BASE}Point"]([transform(pose)], [], [], point.time_from_start)
            for pose, point in zip(motion.base.tolist(), points, strict=True)
        ]
        messages[f"/{_BASE_TOPIC}"] = types[_BASE](header("world"), ["base"], poses)
    return messages
