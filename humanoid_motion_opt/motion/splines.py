"""Splines through samples, and the knots of the solver's splines."""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.linalg import solveh_banded

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.motion.rounding import unrounded
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.solver.basis import DEGREE, SUPPORT, Basis

_SPANS_IN_SWING = 6


def through(time: Array, values: Array) -> BSpline:
    """The quintic through samples (n, m), or a lower degree through fewer than six.

    Where rounding would show as acceleration, it misses them by less than their last digit.
    """
    if len(time) == 1:
        time, values = time[0] + np.arange(2.0), np.repeat(values, 2, axis=0)
    degree = next(k for k in (DEGREE, 3, 1) if k < len(time))
    values = unrounded(time, values)
    poll()
    return make_interp_spline(time, values, k=degree)


def clamped(breaks: Array) -> Array:
    """The knots of quintics that start and end on their outer control points."""
    return np.pad(breaks, DEGREE, mode="edge")


def control_times(knots: Array) -> Array:
    """The instant that each control point stands for: Greville's abscissae."""
    return np.convolve(knots[1:-1], np.ones(DEGREE) / DEGREE, "valid")


def knots_for(schedule: Schedule, spacing: float, instants: Iterable[float] = ()) -> Array:
    """Knots about `spacing` apart, with one at each of `instants`.

    They are triple at each change of support. With single knots a foot could only leave the
    floor as the fifth power of time.
    """
    changes = schedule.changes
    marks = np.union1d(changes, [t for t in instants if np.abs(changes - t).min() > 1e-6])
    marks = marks[(marks >= changes[0]) & (marks <= changes[-1])]
    breaks = [marks[:1], np.repeat(changes[1:-1], 2)]
    for start, end in pairwise(marks):
        middle = (start + end) / 2
        phase = np.diff(changes)[np.searchsorted(changes, middle) - 1]
        least = 2 if schedule.contacts(np.array([middle])).all() else _SPANS_IN_SWING
        count = round((end - start) / min(spacing, phase / least))
        breaks.append(np.linspace(start, end, max(count, 1) + 1)[1:])
    return clamped(np.sort(np.concatenate(breaks)))


def fit(knots: Array, curve: Callable[[Array], Array]) -> Array:
    """The control points of the quintic on `knots` that is nearest to a function of time."""
    time = Basis(knots, SUPPORT).time
    design = BSpline.design_matrix(time, knots, DEGREE, extrapolate=True)
    normal = design.T @ design
    band = np.array([np.pad(normal.diagonal(k), (0, k)) for k in range(SUPPORT)])
    return solveh_banded(band, design.T @ curve(time), lower=True)
