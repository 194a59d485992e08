"""A few poses with times: our keyframe YAML, PAL's play_motion, or a trajectory of few points."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.samples import SPARSEST
from humanoid_motion_opt.errors import InputError, listed, unknown_name
from humanoid_motion_opt.files.limits import MAX_YAML_BYTES
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.files.yaml_data import documents, line_of
from humanoid_motion_opt.files.yaml_file import KeyPath, parse_schema
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.formats.options import ReadOptions, notice_unused
from humanoid_motion_opt.formats.play_motion import find_motions, read_play_motion
from humanoid_motion_opt.formats.screening import finish, screen
from humanoid_motion_opt.formats.trajectory_yaml import read_trajectory_yaml
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.options import Schema
from humanoid_motion_opt.robot.joint_settings import matching
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_CONTACTS = {None: (1, 1), "both": (1, 1), "left": (1, 0), "right": (0, 1)}
_LONG_GAP = 20.0  # s from one keyframe to the next
_HEAD = 200_000  # characters
_LATEST_START = 60.0  # s; a later first time is a clock's, and no time to get to the pose


@dataclass(frozen=True, eq=False)
class Keyframes:
    """`poses` at their own times, with contacts where supports are stated. `names` may be empty."""

    poses: Motion
    names: tuple[str, ...] = ()


class KeyframeSpec(Schema):
    """A pose at an instant, and the feet that stand then."""

    time: float = Field(ge=0)
    pose: str
    support: Literal["both", "left", "right"] | None = None


class KeyframesSpec(Schema):
    """The keyframe YAML. A pose maps joint names or globs to angles; later entries win."""

    version: Literal[1]
    poses: dict[str, dict[str, float]] = Field(default_factory=dict)
    keyframes: tuple[KeyframeSpec, ...] = Field(min_length=1)


def is_sparse(time: Array) -> bool:
    """Whether samples at these instants are keyframes, which leave open what happens between."""
    return len(time) < 3 or bool(np.median(np.diff(time)) > SPARSEST)


def read_poses(
    path: str | Path, robot: Robot, name: str | None = None, options: ReadOptions | None = None
) -> Keyframes | Motion:
    """Keyframes, or a motion in any format of `read_motion`. `name` picks from a play_motion."""
    options, path = options or ReadOptions(), Path(path)
    if path.suffix.lower() not in (".yaml", ".yml", ".json") or path.name == "metadata.yaml":
        _refuse_name(name, str(path))
        motion = read_motion(path, robot, **options.model_dump())
        _notice_milliseconds(motion.time, str(path))
        return motion
    text = read_text(path, MAX_YAML_BYTES)
    notice_unused(options, (), str(path))
    ignore = options.ignore_columns
    if _has_key(text, "keyframes|poses|motions|version") and not _has_key(text, "joint_names"):
        return parse_keyframes(text, robot, name, str(path), ignore)
    _refuse_name(name, str(path))
    return _at_own_times(read_trajectory_yaml(path, ignore), robot, ignore)


def parse_keyframes(
    text: str, robot: Robot, name: str | None, source: str, ignore: tuple[str, ...] = ()
) -> Keyframes:
    """The text of a keyframe YAML or of a play_motion file."""
    lines: dict[int, int] = {}
    _, data = next(documents(text, source, lines), (0, None))
    if (motions := find_motions(data)) is not None:
        return Keyframes(
            _at_own_times(read_play_motion(motions, name, source, lines), robot, ignore)
        )
    spec = parse_schema(text, KeyframesSpec, source)
    _refuse_name(name, source)
    if ignore:
        notice(f"--ignore-columns has no effect on reading {source}, which holds keyframes")

    def where(*path: str | int) -> str:
        return f"{source}, line {line_of(text, path)}"

    poses = {"standing": robot.standing[BASE:]}
    for pose, angles in spec.poses.items():
        poses[pose] = robot.standing[BASE:].copy()
        for pattern, angle in angles.items():
            try:
                poses[pose][matching(pattern, robot.tree)] = angle
            except InputError as error:
                raise InputError(f"{where('poses', pose, pattern)}: {error}") from None
    keys = spec.keyframes
    for row, key in enumerate(keys):
        if key.pose not in poses:
            path: KeyPath = ("keyframes", row, "pose")
            raise InputError(f"{where(*path)}: {unknown_name('pose', key.pose, poses)}")
    arrays = {
        "time": np.array([key.time for key in keys]),
        "positions": np.array([poses[key.pose] for key in keys]),
    }
    if any(key.support for key in keys):
        arrays["contacts"] = np.array([_CONTACTS[key.support] for key in keys])
    draft = Draft(source, robot.joint_names, arrays, lambda row: where("keyframes", row), source)
    return Keyframes(_at_own_times(draft, robot), tuple(key.pose for key in keys))


def screen_poses(motion: Motion, robot: Robot, source: str) -> Motion:
    """`screen`, for a motion that may be keyframes."""
    start = _first_time(motion.time)
    return _delayed(screen(replace(motion, time=motion.time - start), robot, source), start)


def _at_own_times(draft: Draft, robot: Robot, ignore: tuple[str, ...] = ()) -> Motion:
    time = draft.arrays["time"]
    _notice_milliseconds(time, draft.source)
    start = _first_time(time)
    draft = replace(draft, arrays=draft.arrays | {"time": draft.arrays["time"] - start})
    with np.errstate(over="ignore", invalid="ignore"):  # `finish` refuses what overflows
        return _delayed(finish(draft, robot, ignore), start)


def _notice_milliseconds(time: Array, source: str) -> None:
    """Say so if all keyframes are so far apart that their times are hardly seconds."""
    gaps = np.diff(time) if len(time) > 1 else time[time < 1e6]  # a later one is a clock's
    if len(gaps) and gaps.min() >= _LONG_GAP:
        times = listed(f"{instant:g}" for instant in time[:100])
        notice(f"{source}: the keyframe times {times} look like milliseconds, and must be seconds")


def _first_time(time: Array) -> float:
    """Keyframes keep theirs, which is the time to reach the first pose. Else zero."""
    usable = np.isfinite(time).all() and (np.diff(time) > 0).all() and is_sparse(time)
    return float(time[0]) if usable and 0 < time[0] <= _LATEST_START else 0.0


def _delayed(motion: Motion, delay: float) -> Motion:
    return replace(motion, time=motion.time + delay)


def _has_key(text: str, names: str) -> bool:
    """Tells the formats apart without parsing a long trajectory twice."""
    return bool(re.search(rf"""(?m)^([^#\n]*[{{,\s])?["']?({names})["']?\s*:""", text[:_HEAD]))


def _refuse_name(name: str | None, source: str) -> None:
    if name:
        raise InputError(f"{source} is no play_motion file, so it has no motion '{name}'")
