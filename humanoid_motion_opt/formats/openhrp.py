"""OpenHRP patterns: files of one name, with a row of time and values for each instant.

`.pos` holds the joints. `.waist` holds the root link's x y z and roll pitch yaw in the world, with
R = Rz(yaw) Ry(pitch) Rx(roll). `.zmp` holds the ZMP's x y z in the root link's frame.
"""

import os
import warnings
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.atomic import atomic_path
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.joints import ordered_positions, stated_order
from humanoid_motion_opt.formats.motion_csv import check_seconds, write_rows
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.formats.table import read_table
from humanoid_motion_opt.formats.unnamed_columns import with_joint_names
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot

SUFFIXES = (".pos", ".waist", ".zmp")

_OFF_FLOOR = 0.05  # m


def pattern_files(path: str | Path) -> list[Path]:
    """The `.pos`, `.waist` and `.zmp` file of the pattern that `path` is part of, or names."""
    path = Path(path)
    if path.suffix.lower() not in SUFFIXES:
        return [Path(f"{path}{suffix}") for suffix in SUFFIXES]
    files = []
    for suffix in SUFFIXES:
        spellings = [path.with_suffix(suffix), path.with_suffix(suffix.upper())]
        found = next(filter(os.path.exists, spellings), spellings[0])
        files.append(path if path.suffix.lower() == suffix else found)
    return files


def read_openhrp(path: str | Path, robot: Robot | None, options: ReadOptions) -> Draft:
    """The joints, with the base and the ZMP where their files lie beside them."""
    pos, waist, zmp = pattern_files(path)
    table = read_table(pos)
    values = table.headerless_numbers(["time"])
    time = values[:, 0]
    check_seconds(time, values[:, 1:], table)
    arrays = {"time": time, "positions": values[:, 1:]}
    if os.path.exists(waist):
        arrays["base"] = _read_waist(waist, time)
    if os.path.exists(zmp):
        try:
            arrays["zmp"] = _read_zmp(zmp, time, arrays.get("base"))
        except InputError as error:  # the ZMP follows from the motion, so nothing depends on it
            notice(f"{error}; the ZMP file was not used")
    draft = Draft(table.source, (), arrays, table.where, table.source)
    return with_joint_names(draft, robot, stated_order(robot, options))


def write_openhrp(
    motion: Motion, path: str | Path, robot: Robot | None, options: ReadOptions
) -> None:
    """Write `.pos`, and `.waist` and `.zmp` where the motion has a base and a ZMP."""
    pos, waist, zmp = pattern_files(path)
    tables = {pos: ordered_positions(motion, robot, options, str(pos))}
    if motion.base is not None:
        root_to_world = Rotation.from_quat(motion.base[:, 3:])
        with warnings.catch_warnings():  # at gimbal lock the angles still give the same rotation
            warnings.simplefilter("ignore")
            angles = np.unwrap(root_to_world.as_euler("xyz"), axis=0)
        tables[waist] = np.hstack([motion.base[:, :3], angles])
        if motion.zmp is not None:
            zmp_in_world = np.pad(motion.zmp, ((0, 0), (0, 1)))
            tables[zmp] = root_to_world.inv().apply(zmp_in_world - motion.base[:, :3])
    for stale in (waist, zmp):
        if stale not in tables and os.path.exists(stale):
            raise InputError(
                f"cannot write {pos}: {stale} would be read with it; remove that first"
            )
    with ExitStack() as stack:
        for target, table in tables.items():
            with stack.enter_context(atomic_path(target)).open("w", encoding="utf-8") as file:
                rows = np.column_stack([motion.time, table])
                write_rows(file, rows, " ".join(["%.10f"] * rows.shape[1]))


def _read_beside(path: Path, time: Array, names: tuple[str, ...]) -> tuple[Array, Array]:
    """The values and lines of a file that must have the instants of the `.pos` file."""
    table = read_table(path)
    values = table.headerless_numbers(["time", *names])
    if values.shape[1] != 1 + len(names):
        expected = f"time, {', '.join(names)}"
        raise InputError(f"{table.where(0)}: {values.shape[1]} values in place of {expected}")
    if len(values) != len(time):
        rows = f"{len(values)} rows, where the .pos file has {len(time)}"
        raise InputError(f"{table.where(-1)}: ends after {rows}; is one of them cut off?")
    if (apart := np.abs(values[:, 0] - values[0, 0] - time + time[0]) > 1e-4).any():
        row = int(np.argmax(apart))
        times = f"time is {values[row, 0]:g} s, where the .pos file has {time[row]:g} s"
        raise InputError(f"{table.where(row)}: {times}")
    return values[:, 1:], table.lines


def _read_waist(path: Path, time: Array) -> Array:
    values, lines = _read_beside(path, time, ("x", "y", "z", "roll", "pitch", "yaw"))
    # Roll and pitch stay within half a turn. Yaw may wind up, but not at 30 rad/s.
    angles = values[:, 3:]
    jumps = np.abs(np.diff(np.unwrap(angles[:, 2]), prepend=angles[0, 2]))
    fast = jumps > 30 * np.abs(np.diff(time, prepend=time[0]))
    wrong = (np.abs(angles[:, :2]) > 2 * np.pi).any(axis=1)
    wrong |= fast & (np.abs(angles[:, 2]) > 2 * np.pi)
    if wrong.any():
        raise InputError(
            f"{path}, line {lines[np.argmax(wrong)]}: the angles look like degrees; give radians"
        )
    return np.hstack([values[:, :3], Rotation.from_euler("xyz", angles).as_quat()])


def _read_zmp(path: Path, time: Array, base: Array | None) -> Array:
    if base is None:
        raise InputError(f"{path} is relative to the waist, and there is no .waist file")
    zmp_in_root, lines = _read_beside(path, time, ("x", "y", "z"))
    zmp_in_world = base[:, :3] + Rotation.from_quat(base[:, 3:]).apply(zmp_in_root)
    if (off := np.abs(zmp_in_world[:, 2]) > _OFF_FLOOR).any():
        raise InputError(
            f"{path}, line {lines[np.argmax(off)]}: seen from the waist, the point is off the floor"
        )
    return zmp_in_world[:, :2]
