"""The CSV of BONES-SEED and of NVIDIA's SOMA retargeter.

Its header is `Frame`, `root_translateX` to `Z` (cm), `root_rotateX` to `Z` (degrees, with
R = Rz Ry Rx), and the joints (degrees), whose names may end in `_dof`. It states no rate.
"""

import re
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.csv_columns import parse_column
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.joints import listed, loose
from humanoid_motion_opt.formats.motion_csv import Header, read_csv
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.formats.table import Table
from humanoid_motion_opt.robot.robot import Robot

_ROOT = [f"root_{kind}{axis}" for kind in ("translate", "rotate") for axis in "XYZ"]
_LOWEST_ROOT = 0.03  # m; under it, the centimetres were metres


def is_bones_seed(header: Header) -> bool:
    """Whether a header has any of this layout's root columns."""
    names = {_key(parse_column(cell).name) for cell in header.cells}
    return not names.isdisjoint(map(_key, _ROOT))


def read_bones_seed(
    table: Table, header: Header, robot: Robot | None, options: ReadOptions
) -> Draft:
    """The motion, read as a motion CSV whose columns have these units unless they state others."""
    where = f"{table.source}, line {header.line}"
    units = header.units + [""] * len(header.cells)
    columns = [parse_column(cell, unit) for cell, unit in zip(header.cells, units, strict=False)]
    columns = [replace(c, unit="") if c.unit in ("-", "1") else c for c in columns]
    if options.fps is None and not any(column.field == "time" for column in columns):
        raise InputError(
            f"{where}: this is BONES-SEED's layout, which states no rate; give it with --fps "
            "(the data set itself has 120)"
        )
    cells = list(header.cells)
    for index, column in enumerate(columns):
        if column.field == "positions" and loose(column.name) not in ("", "index", "unnamed:_0"):
            name = re.sub(r"(?i)[\s_-]dof$", "", column.name)
            unit = "cm" if "translate" in loose(name) else "-" if loose(name) == "frame" else "deg"
            cells[index] = f"{name} [{column.unit or unit}]"
    draft = read_csv(table, header._replace(cells=cells), robot, options)
    names = [_key(name) for name in draft.joint_names]
    if absent := [name for name in _ROOT if _key(name) not in names]:
        raise InputError(f"{where}: the root's columns lack {listed(absent)}")
    values, root = draft.arrays["positions"], [names.index(_key(name)) for name in _ROOT]
    if "frame" in names:  # `read_csv` has dropped it if it counts the rows
        _check_frames(values[:, names.index("frame")], draft)
    joints = [c for c, name in enumerate(names) if c not in root and name != "frame"]
    if not any(column.unit for column in columns if column.field == "positions"):
        _check_units(values[:, root[2]], values[:, joints], where)
    quaternions = Rotation.from_euler("xyz", values[:, root[3:]]).as_quat()
    arrays = {"base": np.hstack([values[:, root[:3]], quaternions]), "positions": values[:, joints]}
    names = [draft.joint_names[column] for column in joints]
    return replace(draft, joint_names=names, arrays=draft.arrays | arrays)


def _key(name: str) -> str:
    return loose(name).replace("_", "")


def _check_frames(frames: Array, draft: Draft) -> None:
    """Rows are taken as evenly spaced, so their frame numbers must be."""
    if "fps" not in draft.used:
        return
    steps = np.diff(frames)
    if (uneven := (np.abs(steps - np.median(steps)) > 1e-3) | (steps <= 0)).any():
        row = int(np.argmax(uneven)) + 1
        raise InputError(
            f"{draft.where(row)}: frame {frames[row]:g} follows frame {frames[row - 1]:g}; "
            "the rows must be evenly spaced"
        )
    notice(f"{draft.source}: rows are {steps[0]:g} frames apart; --fps was taken as rows a second")


def _check_units(height: Array, joints: Array, where: str) -> None:
    """Some tools write this header over metres and radians."""
    if 0 < np.median(np.abs(height)) < _LOWEST_ROOT:
        found, mark = "the root is under 3 cm high, which looks like metres", "root_translateZ [m]"
    elif 0 < np.abs(joints).max(initial=0) < np.radians(np.pi):
        found, mark = "no joint passes 3.14 degrees, which looks like radians", "knee [rad]"
    else:
        return
    raise InputError(
        f"{where}: BONES-SEED's layout has centimetres and degrees, but {found}; mark each "
        f"column's unit, as in '{mark}'"
    )
