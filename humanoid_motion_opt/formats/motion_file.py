"""Motion files in any format that the package knows."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.atomic import check_output
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.bag import read_bag, typestore, write_bag
from humanoid_motion_opt.formats.lafan1 import read_lafan1, write_lafan1
from humanoid_motion_opt.formats.motion_csv import find_header, read_csv, write_csv
from humanoid_motion_opt.formats.openhrp import pattern_files, read_openhrp, write_openhrp
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.formats.screening import Draft, finish
from humanoid_motion_opt.formats.table import read_table
from humanoid_motion_opt.formats.trajectory_yaml import read_trajectory_yaml, write_trajectory_yaml
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot

Format = Literal["csv", "lafan1", "openhrp", "yaml", "rosbag2"]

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
}
_FOR_IMITATE = (".bvh", ".amc", ".asf")


def read_motion(
    path: str | Path,
    robot: Robot | None = None,
    *,
    fps: float | None = None,
    joint_order: Sequence[str] | str | None = None,
    ignore_columns: Sequence[str] | str = (),
    topic: str | None = None,
) -> Motion:
    """Read a motion CSV, a LAFAN1 CSV, an OpenHRP pattern, a JointTrajectory YAML or a ROS 2 bag.

    Time starts at 0. With a `robot`, joint names are checked and get the URDF's spelling, and
    wrong units are told more surely. The other arguments are those of `ReadOptions`. What the
    reader assumed or left out is logged as a warning.
    """
    options = ReadOptions(
        fps=fps, joint_order=joint_order, ignore_columns=ignore_columns, topic=topic
    )
    with np.errstate(over="ignore", invalid="ignore"):  # `finish` refuses what overflows
        return finish(_read(Path(path), robot, options), robot, options.ignore_columns)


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

    `robot` and `joint_order` serve formats that name no joints, and `fps` the one with no time.
    """
    options = ReadOptions(fps=fps, joint_order=joint_order)
    format = output_format(path, format)
    loaded = any(load is not None and load.any() for load in (motion.payload, motion.grips))
    if loaded and format != "csv":
        raise InputError(f"cannot write {path}: only a CSV keeps a motion's payload and grips")
    if format == "csv":
        write_csv(motion, path)
    elif format == "lafan1":
        write_lafan1(motion, path, robot, options)
    elif format == "openhrp":
        write_openhrp(motion, path, robot, options)
    elif format == "rosbag2":
        write_bag(motion, path)
    else:
        write_trajectory_yaml(motion, path)
        if motion.base is not None:
            notice(
                f"{path}: a JointTrajectory holds no base pose and no contacts; a CSV keeps them"
            )
    if format in ("lafan1", "openhrp") and motion.efforts is not None:
        notice(f"{path}: this format holds no torques; a CSV keeps them")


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


def check_motion_output(path: str | Path, format: Format | None = None) -> None:
    """Raise unless a motion can be written at `path`. Call it before long work."""
    format = output_format(path, format)
    if format == "rosbag2":
        typestore()
    for file in pattern_files(path) if format == "openhrp" else [path]:
        check_output(file)


def _read(path: Path, robot: Robot | None, options: ReadOptions) -> Draft:
    suffix = path.suffix.lower()
    format = _BY_SUFFIX.get(suffix)
    if suffix in _FOR_IMITATE:
        raise InputError(f"{path} is motion capture of a person; give it to 'hmo imitate'")
    if format == "rosbag2" or os.path.isdir(path):
        return read_bag(path, options.topic)
    if path.name == "metadata.yaml" and os.path.exists(path):
        return read_bag(path.parent, options.topic)
    if format == "yaml" or suffix == ".json":
        return read_trajectory_yaml(path)
    if format == "openhrp" or (not os.path.exists(path) and os.path.exists(f"{path}.pos")):
        return read_openhrp(path, robot, options)
    table = read_table(path)
    header = find_header(table)
    return read_csv(table, header, robot, options) if header else read_lafan1(table, robot, options)
