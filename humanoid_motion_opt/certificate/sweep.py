"""Follow two shapes along a motion, between its samples too, to their first contact."""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array, runs
from humanoid_motion_opt.robot.collision.probe import Probe
from humanoid_motion_opt.robot.collision.shape import Shape

# No overlap deeper than this can pass between two tests, m.
RESOLUTION = 1e-4
FIRST_MARGIN = 0.01
# No joint is this quick, rad/s, and following a file of such jumps would take hours.
JUMP = 60.0
# A test of two fine meshes takes a thousand times as long when its margin nears their distance,
# so the margin does not grow for them.
_FINE = 1500
_TRACED = 0.004  # m of travel, between the samples that show how long a contact lasts


@dataclass(frozen=True)
class Encounter:
    """Two shapes at a fractional sample index. They touch, or are at least `clear` apart, m."""

    a: Shape
    b: Shape
    index: float
    touching: bool
    clear: float = 0.0


def between(rows: Array, index: float) -> Array:
    """Linear interpolation at a fractional row index."""
    low = min(int(index), len(rows) - 1)
    return rows[low] + (index - low) * (rows[min(low + 1, len(rows) - 1)] - rows[low])


def sweep(
    probe: Probe, a: Shape, b: Shape, q: Array, travel: Array, doubtful: Array, measure: bool = True
) -> Encounter | None:
    """The first contact in the `doubtful` intervals of `q`, or else the tightest test that passed.

    In interval k, the distance changes by at most `travel[k]`. So shapes that are m apart at one
    place are clear for a travel of m before and after it (conservative advancement). The margin
    m grows while tests pass, and shrinks when one fails. Unless the tests are to `measure` the
    distance, m is never more than the travel needs.
    """
    path = np.concatenate([[0.0], np.cumsum(travel + 1e-12)])
    fine = all(shape.mesh is not None and len(shape.mesh) > _FINE for shape in (a, b))
    widest = FIRST_MARGIN * (1 if fine else 8)
    indices = np.arange(len(path), dtype=float)
    tightest, margin, done, streak = None, FIRST_MARGIN, -1.0, 0
    for start, stop in runs(doubtful):
        done, margin = max(done, path[start]), margin if measure else FIRST_MARGIN
        while done < path[stop]:
            if not measure:
                margin = min(margin, 0.5 * (path[stop] - done) + 2 * RESOLUTION)
            place = min(done + margin, 0.5 * (done + path[stop]))
            index = float(np.interp(place, path, indices))
            probe.move(between(q, index))
            finest = margin <= RESOLUTION
            if probe.within(a, b, 0.0 if finest else margin):
                if finest:
                    return Encounter(a, b, index, touching=True)
                margin, streak = max(0.5 * margin, RESOLUTION), -4
                continue
            clear = 0.0 if finest else margin
            if tightest is None or clear < tightest.clear:
                tightest = Encounter(a, b, index, touching=False, clear=clear)
            done, streak = place + margin, streak + 1
            if streak > 2:
                margin, streak = min(1.5 * margin, widest), 1
    return tightest


def trace(probe: Probe, a: Shape, b: Shape, q: Array, travel: Array, doubtful: Array) -> Array:
    """Which `doubtful` intervals hold a contact, as far as some samples show.

    This only says where a motion that has failed is to be mended.
    """
    stride = np.cumsum(travel) // _TRACED
    touching = np.zeros(len(travel), dtype=bool)
    for start, stop in runs(doubtful):
        tested = start + np.unique(stride[start:stop], return_index=True)[1]
        for index, until in zip(tested, [*tested[1:], stop], strict=True):
            probe.move(q[index])
            if probe.within(a, b, 0.0):
                touching[max(index - 1, 0) : until] = True
    return touching
