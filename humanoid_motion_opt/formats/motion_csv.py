"""The motion CSV: one header row, and columns in any order."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.atomic import atomic_path
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.motion.motion import Motion

_GROUPS = {
    "base": [f"base_{part}" for part in ("x", "y", "z", "qx", "qy", "qz", "qw")],
    "contacts": ["contact_left", "contact_right"],
    "com": ["com_x", "com_y", "com_z"],
    "zmp": ["zmp_x", "zmp_y"],
    "wrenches": [
        f"wrench_{side}.{part}"
        for side in ("left", "right")
        for part in ("fx", "fy", "fz", "mx", "my", "mz")
    ],
    "source_time": ["source_time"],
}
_SUFFIXES = {"velocities": ".velocity", "accelerations": ".acceleration", "efforts": ".effort"}


def _groups(joints: tuple[str, ...]) -> dict[str, list[str]]:
    derived = {field: [joint + suffix for joint in joints] for field, suffix in _SUFFIXES.items()}
    return {"time": ["time"], "positions": list(joints), **_GROUPS, **derived}


def read_csv(path: str | Path) -> Motion:
    """Read a motion CSV."""
    header, _, body = read_text(path).partition("\n")
    names = header.split(",")
    try:
        table = np.loadtxt(io.StringIO(body), delimiter=",", ndmin=2)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    reserved = {"time", *(name for group in _GROUPS.values() for name in group)}
    joints = tuple(n for n in names if n not in reserved and not n.endswith((*_SUFFIXES.values(),)))
    values: dict[str, Any] = {}
    for field, columns in _groups(joints).items():
        if all(name in names for name in columns):
            block = table[:, [names.index(name) for name in columns]]
            values[field] = block[:, 0] if field.endswith("time") else block
    if "wrenches" in values:
        values["wrenches"] = values["wrenches"].reshape(-1, 2, 6)
    return Motion(joint_names=joints, **values)


def write_csv(motion: Motion, path: str | Path) -> None:
    """Write every field that the motion has."""
    groups = {
        f: c for f, c in _groups(motion.joint_names).items() if getattr(motion, f) is not None
    }
    table = np.hstack([getattr(motion, field).reshape(len(motion.time), -1) for field in groups])
    names = [name for columns in groups.values() for name in columns]
    formats = ["%d" if name in _GROUPS["contacts"] else "%.10f" for name in names]
    with atomic_path(path) as scratch:
        np.savetxt(scratch, table, fmt=formats, delimiter=",", header=",".join(names), comments="")
