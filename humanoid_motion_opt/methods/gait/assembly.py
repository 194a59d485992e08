"""A whole walk: an optimized start, the stride over and over, and an optimized stop."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import smoothstep
from humanoid_motion_opt.methods.gait.problem import solved_control
from humanoid_motion_opt.methods.gait.stride import Stride
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.splines import control_times
from humanoid_motion_opt.solver.basis import DEGREE, SUPPORT
from humanoid_motion_opt.solver.problem import Settings
from humanoid_motion_opt.transcription.formulation import Formulation

_LEAD_SPANS = 9
_FREE_STEPS = 2  # So many steps at each end are optimized with the start or the stop.


def whole_walk(stride: Stride, monitor: Monitor) -> tuple[Formulation, BSpline]:
    """From the standing pose to rest. Its time is that of `Stepping`: the first step ends at 0."""
    formulation, spline = _first_guess(stride)
    stepping, steps, count = stride.problem.stepping, stride.problem.options.steps, len(spline.c)
    windows = [(0, count)]
    if steps > 2 * _FREE_STEPS:
        joins = np.array([_FREE_STEPS - 1, steps - _FREE_STEPS - 1])
        first, last = np.searchsorted(spline.t, joins * stepping.duration - 1e-9)
        windows = [(0, first), (last - stepping.shared, count)]
    for start, stop in windows:
        part = formulation.problem(spline, start, stop)
        part.fixed[stepping.shared : DEGREE] = False
        part.fixed[-stepping.shared :] |= stop < count
        spline.c[start:stop] = solved_control(part, Settings(), monitor, spline.t[0])
    return formulation, spline


def _first_guess(stride: Stride) -> tuple[Formulation, BSpline]:
    """The stride over and over. In the first and last swing it passes into the standing pose."""
    problem = stride.problem
    robot, stepping, steps = problem.robot, problem.stepping, problem.options.steps
    schedule = stepping.from_rest(steps)
    times = start, lift, landed, end = schedule.changes[[0, 1, -2, -1]]
    knots = np.concatenate(
        [
            [start] * (SUPPORT - stepping.repeats),
            stepping.phase_knots(start, lift, _LEAD_SPANS),
            stepping.phase_knots(lift, 0.0, stepping.spans[1]),
            *(stepping.knots_of_step(step) for step in range(steps - 1)),
            stepping.phase_knots(landed, end, _LEAD_SPANS),
            [end] * SUPPORT,
        ]
    )

    # The points from the first landing to that of the last whole step are the stride's.
    first, whole_steps = np.searchsorted(knots, 0.0) - stepping.shared, max(steps - 2, 0)
    index = np.arange(len(knots) - SUPPORT) - first
    index = index.clip(0, whole_steps * stepping.points + stepping.shared - 1)
    strides, within = np.divmod(index, 2 * stepping.points)
    control = stride.spline.c[within]
    control[:, 0] += 2 * stepping.length * strides

    upright = stepping.upright(robot, times, np.array([0, 0, 1, 1]) * (steps - 1 or 0.5))
    formulation = problem.walk(schedule, upright)
    free, at_rest = formulation.layout.free, np.zeros((2, formulation.layout.width))
    at_rest[:, : len(free)] = upright([start, end])[:, free]
    time = control_times(knots)[:, None]
    control += smoothstep(time / lift) * (at_rest[0] - control)
    if steps == 1:
        return replace(formulation, ends=("fixed", "rest")), BSpline(knots, control, DEGREE)
    control += smoothstep(1 + (time - landed) / stepping.swing) * (at_rest[1] - control)
    return formulation, BSpline(knots, control, DEGREE)
