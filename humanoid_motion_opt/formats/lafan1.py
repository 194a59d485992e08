"""The CSV of LAFAN1 and BeyondMimic: no header, no time; root x y z, quaternion x y z w, joints."""

from pathlib import Path

import numpy as np

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.atomic import atomic_path
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import excerpt
from humanoid_motion_opt.formats.csv_columns import GROUPS
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.joints import ordered_positions, stated_order
from humanoid_motion_opt.formats.motion_csv import write_rows
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.formats.quaternions import from_stored
from humanoid_motion_opt.formats.resampling import resampled
from humanoid_motion_opt.formats.table import Table
from humanoid_motion_opt.formats.unnamed_columns import with_joint_names
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot

FPS = 30.0


def read_lafan1(table: Table, robot: Robot | None, options: ReadOptions) -> Draft:
    """The motion in a table that has no header."""
    values = table.headerless_numbers(GROUPS["base"])
    if values.shape[1] < 8 or abs(np.median(np.linalg.norm(values[:, 3:7], axis=1)) - 1) > 0.02:
        above = (
            f" ({excerpt(' '.join(table.heading[-1][1]))} does not fit the rows)"
            if table.heading
            else ""
        )
        raise InputError(
            f"{table.where(0)}: there is no header{above}. A motion CSV begins with a row "
            "of 'time' and joint names; LAFAN1 has a unit quaternion in columns 4 to 7"
        )
    order, time = options.quaternion or "xyzw", np.arange(len(values)) / (options.fps or FPS)
    arrays = {"time": time, "base": from_stored(values[:, :7], order), "positions": values[:, 7:]}
    used = frozenset({"fps", "quaternion"})
    draft = Draft(table.source, (), arrays, table.where, table.source, used=used, quaternion=order)
    draft = with_joint_names(draft, robot, stated_order(robot, options))
    if options.fps is None:
        notice(f"{table.source} states no rate, and was read at {FPS:g} Hz; --fps sets another")
    return draft


def write_lafan1(
    motion: Motion, path: str | Path, robot: Robot | None, options: ReadOptions
) -> None:
    """Write a motion that has a base, as rows at `options.fps`."""
    motion = resampled(motion, options.fps or FPS, str(path))
    assert motion.base is not None
    table = np.hstack([motion.base, ordered_positions(motion, robot, options, str(path))])
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        write_rows(file, table, ",".join(["%.10f"] * table.shape[1]))
