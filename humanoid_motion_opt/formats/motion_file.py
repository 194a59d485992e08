"""Motion files in any format that the package knows."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from humanoid_motion_opt.dynamics.completion import complete
from humanoid_motion_opt.dynamics.hands import with_payload
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.atomic import check_output
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.npz import is_npz, read_npz
from humanoid_motion_opt.formats.bag import check_bag_output, read_bag, write_bag
from humanoid_motion_opt.formats.bones_seed import is_bones_seed, read_bones_seed
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.joints import column_order, stated_order
from humanoid_motion_opt.formats.lafan1 import read_lafan1, write_lafan1
from humanoid_motion_opt.formats.motion_csv import find_header, header_cell, read_csv, write_csv
from humanoid_motion_opt.formats.npz_layouts import NPZ_LAYOUTS
from humanoid_motion_opt.formats.npz_reader import read_npz_motion
from humanoid_motion_opt.formats.npz_writer import write_npz_motion
from humanoid_motion_opt.formats.openhrp import pattern_files, read_openhrp, write_openhrp
from humanoid_motion_opt.formats.options import ReadOptions, notice_unused
from humanoid_motion_opt.formats.quaternions import QuaternionOrder
from humanoid_motion_opt.formats.screening import finish
from humanoid_motion_opt.formats.table import read_table
from humanoid_motion_opt.formats.trajectory_yaml import read_trajectory_yaml, write_trajectory_yaml
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot

Format = Literal[
    "csv", "lafan1", "openhrp", "yaml", "rosbag2", "beyondmimic", "mjlab", "holosoma", "amp"
]

_BY_SUFFIX: dict[str, Format] = {
    ".csv": "csv",
    ".tsv": "csv",
    ".txt": "csv",
    ".pos": "openhrp",
    ".waist": "openhrp",
    ".zmp": "openhrp",
    ".yaml": "yaml",
    ".yml": "yaml",
    ".mcap": "rosbag2",
    ".db3": "rosbag2",
    ".npz": "beyondmimic",
}
_FOR_IMITATE = (".bvh", ".amc", ".asf", ".fbx", ".glb", ".gltf", ".vrma")


def read_motion(
    path: str | Path,
    robot: Robot | None = None,
    *,
    fps: float | None = None,
    joint_order: Sequence[str] | str | None = None,
    ignore_columns: Sequence[str] | str = (),
    topic: str | None = None,
    quaternion: QuaternionOrder | None = None,
) -> Motion:
    """Read a CSV, a tracker's npz, an OpenHRP pattern, a JointTrajectory YAML or a ROS 2 bag.

    Time starts at 0. With a `robot`, joint names are checked and get the URDF's spelling, and
    wrong units are told more surely. The other arguments are those of `ReadOptions`. What the
    reader assumed or left out is logged as a warning.
    """
    options = ReadOptions(
        fps=fps,
        joint_order=joint_order,
        ignore_columns=ignore_columns,
        topic=topic,
        quaternion=quaternion,
    )
    with np.errstate(over="ignore", invalid="ignore"):  # `finish` refuses what overflows
        draft = _read(Path(path), robot, options)
        notice_unused(options, draft.used, draft.source)
        draft = replace(draft, quaternion_stated=quaternion is not None)
        return finish(draft, robot, options.ignore_columns)


def write_motion(
    motion: Motion,
    path: str | Path,
    robot: Robot | None = None,
    *,
    format: Format | None = None,
    joint_order: Sequence[str] | str | None = None,
    fps: float | None = None,
) -> None:
    """Write a motion atomically, in `format` or else the one that the file's extension names.

    `robot` and `joint_order` serve formats that name no joints, and `fps` those with no time. An
    npz needs the `robot`, and always has the joint order of the program that it is for.
    """
    options = ReadOptions(fps=fps, joint_order=joint_order)
    format = output_format(path, format)
    _check_format(path, format, robot, options, motion.joint_names, _is_loaded(motion, robot))
    if motion.base is None and (format == "lafan1" or format in NPZ_LAYOUTS):
        if robot is None:
            raise InputError(f"cannot write {path}: it needs a base pose; give --robot to infer it")
        motion = complete(robot, motion)
        notice(f"{path}: the base pose was inferred from the stance foot")
    if format == "csv":
        write_csv(motion, path)
    elif format == "lafan1":
        write_lafan1(motion, path, robot, options)
    elif format == "openhrp":
        write_openhrp(motion, path, robot, options)
    elif format == "rosbag2":
        write_bag(motion, path)
    elif format in NPZ_LAYOUTS:
        assert robot is not None
        write_npz_motion(motion, path, robot, NPZ_LAYOUTS[format], options.fps)
    else:
        write_trajectory_yaml(motion, path)
        if motion.base is not None:
            notice(
                f"{path}: a JointTrajectory holds no base pose and no contacts; a CSV keeps them"
            )
    named = _BY_SUFFIX.get(Path(path).suffix.lower())
    family = "beyondmimic" if format in NPZ_LAYOUTS else "csv" if format == "lafan1" else format
    if named not in (None, family) and format != "openhrp":
        notice(f"{path} holds the format {format}, though its extension says otherwise")
    if format in ("lafan1", "openhrp", *NPZ_LAYOUTS) and motion.efforts is not None:
        notice(f"{path}: this format holds no torques; a CSV keeps them")
    if format != "csv" and motion.payload is not None and motion.payload.any():
        notice(f"{path}: this format holds no payload; the robot's own model has it")


def output_format(path: str | Path, format: Format | None = None) -> Format:
    """The format in which `path` is written."""
    suffix = Path(path).suffix.lower()
    if format is not None and format not in get_args(Format):
        raise InputError(unknown_name("format", str(format), get_args(Format)))
    if format is None and suffix and suffix not in _BY_SUFFIX:
        raise InputError(
            f"cannot write {path}: the extension must be one of {', '.join(_BY_SUFFIX)}"
        )
    return format or _BY_SUFFIX.get(suffix, "csv")


def check_motion_output(
    path: str | Path,
    format: Format | None = None,
    robot: Robot | None = None,
    *,
    joint_order: Sequence[str] | str | None = None,
    loaded: bool = False,
) -> None:
    """Raise unless `write_motion` can write a result for `robot` at `path`. Call it before a solve.

    `loaded` says that the result will have a payload or a grip.
    """
    format, names = output_format(path, format), robot.joint_names if robot else ()
    _check_format(path, format, robot, ReadOptions(joint_order=joint_order), names, loaded)
    for file in pattern_files(path) if format == "openhrp" else [path]:
        check_output(file)


def _check_format(
    path: str | Path,
    format: Format,
    robot: Robot | None,
    options: ReadOptions,
    joints: Sequence[str],
    loaded: bool,
) -> None:
    """Raise unless the format can hold a motion of these joints."""
    if loaded and format != "csv":
        raise InputError(f"cannot write {path}: only a CSV keeps a motion's payload and grips")
    if format == "csv":
        for name in joints:
            header_cell(name, path)
    elif format == "rosbag2":
        check_bag_output(path)
    elif format in ("lafan1", "openhrp"):
        column_order(joints, robot, stated_order(robot, options), str(path))
    elif format in NPZ_LAYOUTS:
        if robot is None:
            raise InputError(f"cannot write {path}: an npz holds the links' poses; give --robot")
        for name in joints:
            robot.joint_index(name)


def _is_loaded(motion: Motion, robot: Robot | None) -> bool:
    """Whether the motion has a grip, or a payload that the robot's own model lacks."""
    if motion.grips is not None and motion.grips.any():
        return True
    carries = motion.payload is not None and motion.payload.any()
    return bool(carries and (robot is None or with_payload(robot, motion) is not robot))


def _read(path: Path, robot: Robot | None, options: ReadOptions) -> Draft:
    suffix = path.suffix.lower()
    format = _BY_SUFFIX.get(suffix)
    if suffix in _FOR_IMITATE:
        raise InputError(f"{path} is motion capture of a person; give it to 'hmo imitate'")
    if format == "rosbag2" or os.path.isdir(path):
        return read_bag(path, options)
    if path.name == "metadata.yaml" and os.path.exists(path):
        return read_bag(path.parent, options)
    if format == "yaml" or suffix == ".json":
        return read_trajectory_yaml(path, options.ignore_columns)
    if format == "openhrp" or (not os.path.exists(path) and os.path.exists(f"{path}.pos")):
        return read_openhrp(path, robot, options)
    if is_npz(path):
        return read_npz_motion(read_npz(path), robot, options)
    table = read_table(path)
    if (header := find_header(table)) is None:
        return read_lafan1(table, robot, options)
    return (read_bones_seed if is_bones_seed(header) else read_csv)(table, header, robot, options)
