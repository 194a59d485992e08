"""The motion CSV: one header row, and columns in any order."""

import csv
import re
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.atomic import atomic_path
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import excerpt
from humanoid_motion_opt.formats.csv_columns import (
    FORMULA_STARTS,
    GROUPS,
    SUFFIXES,
    Column,
    is_unit,
    parse_column,
)
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.joints import is_ignored, listed, loose
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.formats.table import Table
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot

_COUNTERS = ("", "index", "frame", "unnamed:_0")
_ORDER = ("time", "positions", *list(GROUPS)[1:], *list(SUFFIXES)[1:])


class Header(NamedTuple):
    """The header's line, its cells, and those of a row of units under it."""

    line: int
    cells: list[str]
    units: list[str]


def find_header(table: Table) -> Header | None:
    """The line that names the columns, among any titles and comments."""
    units: list[str] = []
    wide = None
    for line, cells in reversed(table.heading):
        if cells[0].startswith(("#", "%")):  # as NumPy and MATLAB write a header
            first = cells[0].lstrip("#% ")
            cells = (
                [first, *cells[1:]] if first or len(cells) <= table.values.shape[1] else cells[1:]
            )
        filled = [cell for cell in cells if cell]
        if len(filled) >= 2 and all(map(is_unit, cells)):
            units = cells
        elif len(filled) >= 2 and any(parse_column(cell).field == "time" for cell in filled):
            if 2 * len(filled) > len(table.filled_columns()):
                return Header(line, cells, units)
        elif wide is None and len(filled) >= max(2, len(table.filled_columns()) - 1):
            wide = Header(line, cells, units)
    return wide


def read_csv(table: Table, header: Header, robot: Robot | None, options: ReadOptions) -> Draft:
    """The motion in a table that has a header."""
    where = f"{table.source}, line {header.line}"
    # A damaged first row must not pass for a title.
    for line, cells in table.heading:
        if (
            line > header.line
            and cells != header.units
            and not cells[0].startswith(("#", "%", "//"))
        ):
            raise InputError(
                f"{table.source}, line {line}: {excerpt(' '.join(cells))} is no row of numbers"
            )
    found, skipped = _columns(table, header, robot, options, where)
    joints = [column.name for column, _ in found.values() if column.field == "positions"]
    check_size(table.source, joints=len(joints))
    arrays = {}
    for field in _ORDER:
        names = GROUPS.get(field, joints)
        keys = [(field, loose(name)) for name in names]
        if not any(key[0] == field for key in found):
            continue
        labels = [name + SUFFIXES.get(field, "") for name in names]
        if absent := [label for label, key in zip(labels, keys, strict=True) if key not in found]:
            raise InputError(
                f"{where}: the {field} columns lack {listed(absent)}; give all or none"
            )
        if alone := [found[key][0] for key in found if key[0] == field and key not in keys]:
            raise InputError(f"{where}: there is {alone[0].label}, but no column {alone[0].name}")
        block = table.numbers([found[key][1] for key in keys], labels)
        block *= [found[key][0].scale(where) for key in keys]
        arrays[field] = block.reshape(-1, 2, 6) if field in ("wrenches", "grips") else block
        if field.endswith("time"):
            arrays[field] = block[:, 0]
    if not joints:
        raise InputError(f"{where}: the header names no joint")
    _check_units(found, where)
    used = frozenset(() if "time" in arrays else ["fps"])
    if "time" not in arrays:
        if options.fps is None:
            raise InputError(
                f"{where}: there is no column 'time'; add one, or give the rate with --fps"
            )
        arrays["time"] = np.arange(len(table.values)) / options.fps
    elif not found["time", "time"][0].unit:
        check_seconds(arrays["time"], arrays["positions"], table)
    return Draft(table.source, joints, arrays, table.where, where, skipped=skipped, used=used)


def check_seconds(time: Array, positions: Array, table: Table) -> None:
    """Refuse a time column that counts milliseconds or frames: many rows, far apart, much alike."""
    if len(time) < 50 or (step := np.median(np.diff(time))) < 0.999:
        return
    if np.median(np.abs(np.diff(positions, axis=0)).max(axis=1)) < 0.1:
        raise InputError(
            f"{table.where(1)}: time rises by {step:g} a row, which looks like milliseconds or "
            "frame numbers; give seconds, or mark the CSV column, as in 'time [ms]' or 'time [s]'"
        )


def write_csv(motion: Motion, path: str | Path) -> None:
    """Write every field that the motion has, with ten decimals."""
    names, formats, blocks = [], [], []
    joints = [header_cell(name, path) for name in motion.joint_names]
    for field in _ORDER:
        if (values := getattr(motion, field)) is not None:
            columns = GROUPS.get(field) or [joint + SUFFIXES[field] for joint in joints]
            names += columns
            formats += ["%d" if field == "contacts" else "%.10f"] * len(columns)
            blocks.append(values.reshape(len(motion.time), -1))
    delimiter = "\t" if Path(path).suffix.lower() == ".tsv" else ","
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter, lineterminator="\n").writerow(names)
        write_rows(file, np.hstack(blocks), delimiter.join(formats))


def write_rows(file: TextIO, table: Array, template: str) -> None:
    """One line for each row of a table."""
    file.writelines(f"{template % tuple(row.tolist())}\n" for row in table)


def header_cell(joint: str, path: str | Path) -> str:
    """A joint's name as the header holds it. Raises if it would be read as something else."""
    cell = f"'{joint}" if joint.startswith(FORMULA_STARTS) else joint
    if not joint or not joint.isprintable() or parse_column(cell) != Column("positions", joint):
        raise InputError(f"cannot write {path}: a CSV cannot hold a joint named {excerpt(joint)}")
    return cell


def _columns(
    table: Table, header: Header, robot: Robot | None, options: ReadOptions, where: str
) -> tuple[dict[tuple[str, str], tuple[Column, int]], list[str]]:
    """Each column to read and its place, by field and loose name; and the ignored names."""
    _, cells, units = header
    known = {loose(name) for name in robot.joint_names} if robot else set()
    width = table.values.shape[1]
    if any(cells[width:]) or len(cells) <= table.filled_columns()[-1]:
        hint = (
            "; a decimal comma needs semicolons between the columns" if len(cells) < width else ""
        )
        raise InputError(
            f"{table.where(0)}: {width} values, where the header has {len(cells)}{hint}"
        )
    found: dict[tuple[str, str], tuple[Column, int]] = {}
    skipped: list[str] = []
    for index, cell in enumerate(cells[:width]):
        column = parse_column(cell, units[index] if index < len(units) else "")
        key = column.field, loose(column.name)
        if any(is_ignored(name, options.ignore_columns) for name in (column.name, column.label)):
            skipped += [column.name, column.label]
            continue
        counts = key[1] in _COUNTERS and (np.diff(table.values[:, index]) == 1).all()
        if counts or (not cell and table.is_empty(index)):
            continue
        if not column.name:
            raise InputError(f"{where}: column {index + 1} has values but no name")
        if key in found:
            raise InputError(f"{where}: the column {excerpt(column.label)} is given twice")
        if column.field == "positions" and key[1] not in known and _is_text(table, index):
            notice(f"{where}: the column {excerpt(cell)} holds no numbers, and was left out")
            continue
        found[key] = column, index
    return found, skipped


def _is_text(table: Table, index: int) -> bool:
    """Whether a column holds remarks, rather than numbers in a spelling that is not understood."""
    if index not in table.texts or not np.isnan(table.values[:, index]).all():
        return False
    return not re.search(r"\d[.,]\d", table.texts[index][1])


def _check_units(found: dict[tuple[str, str], tuple[Column, int]], where: str) -> None:
    """A unit that is not SI must be stated on every column that it could apply to."""
    converted = [column for column, _ in found.values() if column.scale(where) != 1]
    for column in converted:
        related = [(field, loose(column.name)) for field in ("velocities", "accelerations")]
        if column.field in ("base", "com", "zmp"):
            related = [(column.field, name) for name in GROUPS[column.field][:3]]
        for other in (found[key][0] for key in related if key in found):
            if not other.unit:
                raise InputError(
                    f"{where}: {column.label} is in {column.unit}; give {other.label} a unit too"
                )
    if converted:
        notice(
            f"{where}: converted to SI units from {', '.join(sorted({c.unit for c in converted}))}"
        )
