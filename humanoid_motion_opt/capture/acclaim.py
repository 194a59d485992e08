"""The Acclaim formats: a skeleton (ASF) and its motion (AMC).

A bone with axes C and channel rotation M turns by C M C^T against its parent. Each joint of the
result lies at the start of the bone whose name it has.
"""

import re
from collections.abc import Iterator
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
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import excerpt

DEFAULT_RATE = 120.0  # Hz, that of the CMU database; AMC states none
_CHANNELS = ("tx", "ty", "tz", "rx", "ry", "rz", "l")


@dataclass
class _Bone:
    direction: Array = field(default_factory=lambda: np.zeros(3))
    length: float = 0.0
    axis_angles: Array = field(default_factory=lambda: np.zeros(3))
    axis_order: str = "xyz"
    channels: list[str] = field(default_factory=list)
    children: list[str] = field(default_factory=list)


def parse_acclaim(
    motion: str, source: str, skeleton: str, skeleton_source: str, fps: float | None = None
) -> Animation:
    """The skeleton's text, posed by the motion's."""
    bones, skeleton_unit = _skeleton(skeleton, skeleton_source)
    values, unit, frames = _motion(motion, source, bones, skeleton_source)
    order = [("root", -1)]
    for index, (name, _) in enumerate(order):
        if name in bones:
            order += [(child, index) for child in bones[name].children or [f"{name}/end"]]
    names, parents = [name for name, _ in order], [parent for _, parent in order]
    animation = Animation.blank(source, fps or DEFAULT_RATE, names, parents, frames)
    for index, (name, parent) in enumerate(order):
        bone, above = bones.get(name, _Bone()), bones[names[parent]] if index else _Bone()
        offset, turn = np.tile(above.direction * above.length, (frames, 1)), np.eye(3)
        for channel, column in zip(bone.channels, values.get(name, ()), strict=False):
            if channel[0] == "r":
                turn = (
                    axis_rotation("xyz".index(channel[1]), (unit or skeleton_unit) * column) @ turn
                )
            elif channel[0] == "t":
                offset[:, "xyz".index(channel[1])] += column
        axes = np.eye(3)
        for axis in map("xyz".index, bone.axis_order):
            axes = axis_rotation(axis, skeleton_unit * bone.axis_angles[axis]) @ axes
        animation.place(index, offset, axes @ turn @ axes.T)
    return animation


def _statements(text: str) -> Iterator[tuple[int, str, str]]:
    """Line number, first word in lower case, and the rest, of each line that says something."""
    for line, row in enumerate(text.split("\n"), 1):
        if words := row.partition("#")[0].split(None, 1):
            yield line, words[0].lower(), words[1].strip() if len(words) > 1 else ""


def _skeleton(text: str, source: str) -> tuple[dict[str, _Bone], float]:
    """The bones by name, and the unit of angles in radians."""
    bones = {"root": _Bone()}
    bone, section, unit, attached = bones["root"], "", np.pi / 180, {"root"}
    for line, key, rest in _statements(text):
        where, words = f"{source}, line {line}", re.sub("[()]", " ", rest.lower()).split()
        if key.startswith(":"):
            section, bone = key, bones["root"]
        elif section == ":units" and key == "angle" and rest.lower().startswith("rad"):
            unit = 1.0
        elif section == ":bonedata" and key == "begin":
            bone = _Bone()
        elif section == ":bonedata" and key == "name":
            if rest.lower() in bones or len(bones) > MAX_SKELETON_JOINTS:
                raise InputError(f"{where}: the bone {excerpt(rest)} is one too many")
            if any(bone is named for named in bones.values()):
                raise InputError(f"{where}: the bone {excerpt(rest)} has no `begin` of its own")
            bones[rest.lower()] = bone
        elif section in (":root", ":bonedata"):
            _describe(bone, key, words, where)
        elif section == ":hierarchy" and key not in ("begin", "end"):
            for name in (key, *words):
                if name not in bones:
                    raise InputError(f"{where}: there is no bone {excerpt(name)}")
            if len(attached | set(words)) < len(attached) + len(words):
                raise InputError(f"{where}: a bone is given a second parent")
            attached.update(words)
            bones[key].children += words
    if not bones["root"].children:
        raise InputError(f"{source} is no ASF skeleton: it has no :hierarchy that starts at root")
    return bones, unit


def _describe(bone: _Bone, key: str, words: list[str], where: str) -> None:
    if key == "direction":
        bone.direction = numbers(words, 3, where)
    elif key == "length":
        bone.length = numbers(words, 1, where)[0]
    elif key == "axis":
        if not words or sorted(words[-1]) != ["x", "y", "z"]:
            raise InputError(f"{where}: the axis must end in an order such as XYZ")
        bone.axis_order = words[-1]
        if len(words) > 1:
            bone.axis_angles = numbers(words[:-1], 3, where)
    elif key == "orientation":
        bone.axis_angles = numbers(words, 3, where)
    elif key in ("dof", "order"):
        if not set(words) <= set(_CHANNELS):
            raise InputError(f"{where}: channels must be among {' '.join(_CHANNELS)}")
        bone.channels = words


def _motion(
    text: str, source: str, bones: dict[str, _Bone], skeleton_source: str
) -> tuple[dict[str, Array], float | None, int]:
    """Each moving bone's values (channels, frames), any stated angle unit, and the frame count.

    Frame numbers that are left out are filled with the frame before.
    """
    found: dict[str, tuple[list[int], list[int], list[str]]] = {}
    labels: list[int] = []
    unit = None
    for line, key, rest in _statements(text):
        if key in bones and labels:
            frames, lines, rows = found.setdefault(key, ([], [], []))
            frames.append(len(labels) - 1)
            lines.append(line)
            rows.append(rest)
        elif key.startswith(":"):
            unit = {":degrees": np.pi / 180, ":radians": 1.0}.get(key, unit)
        elif key.isdecimal() and len(key) < 10 and not rest:
            if labels and not 0 < int(key) - labels[-1] <= 100:
                raise InputError(f"{source}, line {line}: frame {key} follows frame {labels[-1]}")
            labels.append(int(key))
        elif labels and line > text.count("\n"):
            break
        else:
            expected = f"a bone of {skeleton_source}" if labels else "how an AMC or BVH file begins"
            raise InputError(f"{source}, line {line}: {excerpt(key)} is not {expected}")
    if not found:
        raise InputError(f"{source} has no frames")
    if len(labels) > 1 and any(
        frames[-1] == len(labels) - 2 or len(rows[-1].split()) < len(rows[0].split())
        for frames, _, rows in found.values()
    ):
        notice(f"{source}: the last frame is cut off, and was left out")
        labels.pop()
    wanted = np.arange(labels[0], labels[-1] + 1)
    values = {}
    for name, (frames, lines, rows) in found.items():
        if count := int(np.searchsorted(frames, len(labels))):
            given = table(rows[:count], lines[:count], len(bones[name].channels), source)
            latest = np.searchsorted(np.array(labels)[frames[:count]], wanted, side="right") - 1
            values[name] = given[np.maximum(latest, 0)].T
    return values, unit, len(wanted)
