"""The Biovision hierarchy format, BVH."""

import re
from dataclasses import dataclass, field

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.animation import (
    MAX_SKELETON_JOINTS,
    Animation,
    axis_rotation,
    numbers,
    table,
)
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import MAX_NESTING
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import excerpt

_MOTION = re.compile(
    r"^[^\S\n]*MOTION\s+Frames\s*:?\s*(?P<frames>\d{1,12})\s+Frame\s*Time\s*:?\s*(?P<step>\S+)",
    re.IGNORECASE | re.MULTILINE,
)
_STATEMENT = re.compile(
    r"[{}]|(?<![^\s{}])(?:(?P<joint>ROOT|JOINT|End\s*Site)(?![^\s{])(?P<name>[^{\n]*)"
    r"|OFFSET\s(?P<offset>[^{}\n]*?)(?=CHANNELS|[{}\n])"
    r"|CHANNELS\s+(?P<count>\d{1,6})(?P<channels>(?:\s+[XYZ](?:position|rotation|scale))*))"
    r"|#.*|(?P<other>[^\s{}]+)",
    re.IGNORECASE,
)


@dataclass
class _Joint:
    name: str
    parent: int
    offset: Array = field(default_factory=lambda: np.zeros(3))
    channels: list[str] = field(default_factory=list)


def is_bvh(text: str) -> bool:
    """Whether a text begins as a BVH file does."""
    return bool(re.search(r"^[^\S\n]*HIERARCHY\b", text[:4096], re.IGNORECASE | re.MULTILINE))


def parse_bvh(text: str, source: str, fps: float | None = None) -> Animation:
    """The posed skeleton. `fps` replaces the file's own rate."""
    header = _MOTION.search(text)
    if header is None:
        raise InputError(f"{source} has no MOTION section with 'Frames:' and 'Frame Time:'")
    joints = _hierarchy(text[: header.start()], source)
    first_line = text.count("\n", 0, header.end()) + 1
    step = numbers([header["step"]], 1, f"{source}, line {first_line}")[0]
    if fps is None and step <= 0:
        raise InputError(f"{source}: the frame time is {step:g} s; give the true rate as fps")
    width = sum(len(joint.channels) for joint in joints)
    values = _frames(text[header.end() :], first_line, width, source)
    names, parents = [joint.name for joint in joints], [joint.parent for joint in joints]
    animation = Animation.blank(source, fps or 1 / step, names, parents, len(values))
    if len(values) != int(header["frames"]):
        notice(f"{source} announces {header['frames']} frames and holds {len(values)}")
    columns = iter(values.T)
    for index, joint in enumerate(joints):
        offset, turn = np.tile(joint.offset, (len(values), 1)), np.eye(3)
        for channel in joint.channels:
            axis, column = "xyz".index(channel[0]), next(columns)
            if channel[1:] == "rotation":
                turn = turn @ axis_rotation(axis, np.radians(column))
            elif channel[1:] == "position":
                offset[:, axis] = column
        # Positions replace the offset, except from writers that leave them at zero.
        if np.abs(offset).max() < 0.05 * np.abs(joint.offset).max():
            offset += joint.offset
        animation.place(index, offset, turn)
    return animation


def _hierarchy(text: str, source: str) -> list[_Joint]:
    joints: list[_Joint] = []
    opened: list[int] = []
    start = re.search(r"HIERARCHY\b", text, re.IGNORECASE)
    line, seen, announced = 1, 0, False
    for match in _STATEMENT.finditer(text, start.end() if start else 0):
        line, seen = line + text.count("\n", seen, match.start()), match.start()
        where = f"{source}, line {line}"
        if match[0].startswith("#"):
            continue
        if match["joint"] and not announced:
            name = match["name"].strip()
            if match["joint"].lower().startswith("end") and opened:
                name = f"{joints[opened[-1]].name}/end"
            joints.append(_Joint(name, opened[-1] if opened else -1))
            announced = True
        elif match[0] == "{" and announced:
            opened.append(len(joints) - 1)
            announced = False
        elif announced or not opened or match["other"] or match[0] == "{":
            raise InputError(f"{where}: {excerpt(match[0])} does not belong here")
        elif match[0] == "}":
            opened.pop()
        elif match["count"]:
            channels = joints[opened[-1]].channels = match["channels"].lower().split()
            if len(channels) != int(match["count"]):
                raise InputError(
                    f"{where}: {match['count']} channels are announced, and {len(channels)} "
                    "have names such as Xposition or Zrotation"
                )
        else:
            joints[opened[-1]].offset = numbers(match["offset"].split(), 3, where)
        if len(opened) > MAX_NESTING or len(joints) > MAX_SKELETON_JOINTS:
            raise InputError(f"{where}: the skeleton is too deep or has too many joints")
    if opened or announced or not joints:
        raise InputError(f"{source}: the hierarchy is empty or lacks a closing brace")
    return joints


def _frames(text: str, first_line: int, width: int, source: str) -> Array:
    stripped = enumerate(map(str.strip, text.split("\n")), first_line)
    rows = {line: row for line, row in stripped if row and not row.startswith("#")}
    if len(rows) > 1 and len(rows[max(rows)].split()) < width == len(rows[min(rows)].split()):
        notice(f"{source}, line {max(rows)}: the last frame is cut off, and was left out")
        del rows[max(rows)]
    return table(list(rows.values()), list(rows), width, source)
