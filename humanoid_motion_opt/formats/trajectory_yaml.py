"""`trajectory_msgs/JointTrajectory` as YAML, as `ros2 topic echo` prints it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.atomic import atomic_path
from humanoid_motion_opt.files.limits import MAX_YAML_BYTES
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.files.yaml_data import documents
from humanoid_motion_opt.formats.csv_columns import GROUPS
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.messages import (
    POINT_KEYS,
    Message,
    points_of,
    read_base,
    read_messages,
)
from humanoid_motion_opt.motion.motion import Motion

# What `ros2 topic echo` itself prints on standard output, ahead of the first message.
_CHATTER = re.compile(r"\A(?:(?:WARNING: topic|Some, but not all, publishers) .*\n)+")
_WRAPPERS = ("trajectory", "joint_trajectory", "motion", "goal")
_BASES = ("base", "multi_dof_joint_trajectory", "multi_dof_trajectory")
_HEADER = {"stamp": {"sec": 0, "nanosec": 0}, "frame_id": ""}


def read_trajectory_yaml(path: str | Path, ignore: Sequence[str] = ()) -> Draft:
    """A trajectory, on its own or inside a goal or a motion with its base; or joint states."""
    source = str(path)
    text = _CHATTER.sub(lambda m: "\n" * m[0].count("\n"), read_text(path, MAX_YAML_BYTES))
    lines: dict[int, int] = {}
    found = [
        _unwrap(data, f"{source}, line {line}") for line, data in documents(text, source, lines)
    ]
    if not found:
        raise InputError(f"{source} is empty")

    def locate(message: Message) -> str:
        return f"{source}, line {lines[id(message)]}" if id(message) in lines else source

    draft = read_messages([message for message, _ in found], source, locate, ignore)
    message, outer = found[0]
    time = draft.arrays["time"]
    for key in _BASES:
        if isinstance(base := outer.get(key), dict) and base.get("points"):
            draft.arrays["base"] = read_base(base, time, locate)
    contacts = [outer.get(key) for key in GROUPS["contacts"]]
    if any(contacts):
        if not all(isinstance(c, list) and len(c) == len(time) for c in contacts) or any(
            value not in (0, 1) for side in contacts for value in side or ()
        ):
            raise InputError(f"{locate(outer)}: both contacts need a true or false for each point")
        draft.arrays["contacts"] = np.array(contacts, dtype=float).T
    if "header" in message and "---" not in text[-200:]:
        notice(f"{source} lacks the closing '---' of 'ros2 topic echo'; is it cut off?")
    return draft


def write_trajectory_yaml(motion: Motion, path: str | Path) -> None:
    """Write the joints' positions, velocities, accelerations and efforts."""
    head = {"header": _HEADER, "joint_names": list(motion.joint_names)}
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        size = file.write(yaml.safe_dump(head, sort_keys=False, allow_unicode=True) + "points:\n")
        for point in points_of(motion):
            lines = []
            for key in POINT_KEYS.values():
                lines.append(f"{key}:" if len(point[key]) else f"{key}: []")
                lines += [f"- {_float(value)}" for value in point[key].tolist()]
            lines.append("time_from_start:")
            lines += [f"  {key}: {value}" for key, value in point["time_from_start"].items()]
            size += file.write("- " + "\n  ".join(lines) + "\n")
        file.write("---\n")
    if size > MAX_YAML_BYTES:
        limit = f"{MAX_YAML_BYTES / 1e6:g} MB"
        notice(f"{path} is larger than the {limit} of YAML that can be read again; a bag is not")


def _float(value: float) -> str:
    """YAML 1.1, which ROS tools read, takes `1e-05` for text."""
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")


def _unwrap(data: Any, where: str) -> tuple[Message, Message]:
    """The message with the joints, and the one round it, if any."""
    outer: Message = {}
    while isinstance(data, dict):
        if "joint_names" in data or ("name" in data and "position" in data):
            return data, outer
        outer, data = data, next((data[key] for key in _WRAPPERS if key in data), None)
    raise InputError(
        f"{where}: this is no JointTrajectory, which has joint_names and points. "
        "Keyframes are read by 'hmo adapt'"
    )
