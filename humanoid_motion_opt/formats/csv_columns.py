"""The columns of the motion CSV, and what a header as people type it says about each."""

import math
import re
from dataclasses import dataclass

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.text import excerpt
from humanoid_motion_opt.formats.joints import loose

_WRENCH_PARTS = [
    f"{side}.{part}" for side in ("left", "right") for part in ("fx", "fy", "fz", "mx", "my", "mz")
]
GROUPS = {
    "time": ["time"],
    "base": [f"base_{part}" for part in ("x", "y", "z", "qx", "qy", "qz", "qw")],
    "contacts": ["contact_left", "contact_right"],
    "com": ["com_x", "com_y", "com_z"],
    "zmp": ["zmp_x", "zmp_y"],
    "wrenches": [f"wrench_{part}" for part in _WRENCH_PARTS],
    "source_time": ["source_time"],
    "payload": ["payload_left", "payload_right"],
    "grips": [f"grip_{part}" for part in _WRENCH_PARTS],
}
SUFFIXES = {
    "positions": "",
    "velocities": ".velocity",
    "accelerations": ".acceleration",
    "efforts": ".effort",
}
# A spreadsheet runs a cell that begins with one of these, unless an apostrophe comes first.
FORMULA_STARTS = ("=", "+", "-", "@", "'")

_FIELDS = {name: field for field, names in GROUPS.items() for name in names}
_TIME_NAMES = {"t": "", "timestamp": "", "time_s": "s", "time_ms": "ms"}
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_RADIANS = {"rad": 1.0, "radians": 1.0, **dict.fromkeys(("deg", "degrees", "°"), math.pi / 180)}
_POSITIONS = _METRES | _RADIANS
_UNITS = {
    **dict.fromkeys(("time", "source_time"), _SECONDS),
    **dict.fromkeys(("base", "com", "zmp"), _METRES),
    **dict.fromkeys(
        ("efforts", "wrenches", "grips"), dict.fromkeys(("n", "nm", "n.m", "n*m", "n·m"), 1.0)
    ),
    "contacts": {},
    "payload": {"kg": 1.0},
    "positions": _POSITIONS,
    "velocities": {f"{unit}/s": scale for unit, scale in _POSITIONS.items()},
    "accelerations": {
        f"{unit}/s{power}": scale
        for unit, scale in _POSITIONS.items()
        for power in ("2", "^2", "²")
    },
}
_ALL_UNITS = {unit for units in _UNITS.values() for unit in units} | {"", "-", "1"}


@dataclass(frozen=True)
class Column:
    """One of `Motion`'s fields, the joint or contract name within it, and the unit if stated."""

    field: str
    name: str
    unit: str = ""

    def scale(self, where: str) -> float:
        """The factor to SI units."""
        if self.unit in ("", "-", "1"):
            return 1.0
        if self.unit not in _UNITS[self.field] or self.name.startswith("base_q"):
            raise InputError(f"{where}: {excerpt(self.unit)} is no unit of {self.label}")
        return _UNITS[self.field][self.unit]

    @property
    def label(self) -> str:
        """The column's name in the contract."""
        return self.name + SUFFIXES.get(self.field, "")


def is_unit(cell: str) -> bool:
    """Whether a cell is empty or holds only a unit."""
    return _unit(cell) in _ALL_UNITS


def parse_column(cell: str, unit_cell: str = "") -> Column:
    """What a header cell names. Anything that the contract does not reserve is a joint."""
    name, unit = cell.strip(), _unit(unit_cell)
    if (marked := re.search(r"[\[(][^\[\]()]*[\])]$", name)) and is_unit(marked[0]):
        name, unit = name[: marked.start()].strip(), _unit(marked[0])
    if name.startswith("'") and name[1:].startswith(FORMULA_STARTS):
        name = name[1:]
    key = loose(name)
    if key in _TIME_NAMES:
        return Column("time", "time", unit or _TIME_NAMES[key])
    if key in _FIELDS:
        return Column(_FIELDS[key], key, unit)
    for field, suffix in SUFFIXES.items():
        if name.lower().endswith(suffix or ".position"):
            return Column(field, name.rpartition(".")[0].strip(), unit)
    return Column("positions", name, unit)


def _unit(cell: str) -> str:
    return "".join(cell.strip("[]() ").lower().split())
