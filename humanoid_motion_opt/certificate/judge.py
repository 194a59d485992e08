"""From values and bounds over time to a `Check`."""

from collections.abc import Sequence

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.errors import Violation

# Rounding in a file may put a value that rests on its bound this far past it.
_ROUNDING = 1e-9
_SAME_INTERVAL = 0.05


def judge(
    name: str,
    time: Array,
    values: Array,
    *,
    lower: Array | float = -np.inf,
    upper: Array | float = np.inf,
    unit: str = "",
    joints: Sequence[str] | None = None,
    bodies: Sequence[str] | None = None,
    scale: Array | float = 1.0,
    unchecked: str = "",
) -> Check:
    """Compare `values` (instants, columns) with their bounds; one that is not a number fails.

    Infinite bounds switch entries off. Margins are divided by `scale` to find the worst column.
    `unchecked` says what was left out: the check can then fail, but cannot pass.
    """
    lower, upper = (np.broadcast_to(bound, values.shape) for bound in (lower, upper))
    bounded = np.isfinite(lower) | np.isfinite(upper)
    if not bounded.any():
        return Check(name, "unchecked" if unchecked else "passed", note=unchecked)
    with np.errstate(invalid="ignore"):
        margins = np.subtract(values, lower, dtype=float)
        np.minimum(margins, upper - values, out=margins)
    margins[np.isnan(margins)] = -np.inf
    margins[~bounded] = np.inf
    rows = margins.argmin(axis=0)
    least = margins[rows, np.arange(len(rows))]
    order = np.argsort(least / np.where(np.isfinite(scale), scale, 1.0), kind="stable")

    def place(column: int) -> Violation:
        at = rows[column], column
        value = float(values[at])
        limit = lower[at] if value - lower[at] < upper[at] - value else upper[at]
        joint, body = (names[column] if names else None for names in (joints, bodies))
        return Violation(name, float(time[at[0]]), value, float(limit), unit, joint, body)

    violations = tuple(place(column) for column in order if least[column] < -_ROUNDING)
    failing = np.sort(time[(margins < -_ROUNDING).any(axis=1)])
    parts = np.split(failing, np.flatnonzero(np.diff(failing) > _SAME_INTERVAL) + 1)
    return Check(
        name,
        "failed" if violations else "unchecked" if unchecked else "passed",
        margin=float(least[order[0]]),
        worst=place(order[0]),
        violations=violations,
        intervals=tuple((float(part[0]), float(part[-1])) for part in parts if part.size),
        note=unchecked,
    )


def lacking(what: str, names: Sequence[str], known: Array) -> str:
    """The note for joints that have no such limit."""
    missing = [name for name, has in zip(names, known, strict=True) if not has]
    if not missing:
        return ""
    return f"no {what} for " + ("any joint" if len(missing) == len(names) else ", ".join(missing))
