"""From the search's step to a walk: a stride that repeats, a start before it and a stop after."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array, smoothstep
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.methods.gait.problem import GaitProblem
from humanoid_motion_opt.methods.gait.stepping import SHARED, Stepping, phase_knots
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.robot.robot import GRAVITY
from humanoid_motion_opt.solver.backends import solve
from humanoid_motion_opt.solver.basis import DEGREE, SUPPORT
from humanoid_motion_opt.solver.problem import Problem, Settings
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.solve import infeasible

_LEAD = 4.5  # On both feet before the first step and after the last, in pendulum time constants.
_LEAD_SPANS = 9
_FREE_STEPS = 2  # So many steps at each end are optimized with the start or the stop.


def stride(problem: GaitProblem, step: Array, monitor: Monitor) -> BSpline:
    """The step and its mirror image, solved again at more nodes and on the robot's real shapes."""
    control = np.vstack([step[:-SHARED], problem.following(step)])
    guess = BSpline(problem.stepping.knots(2), control, DEGREE)
    control = _solved(problem.periodic_stride(guess), Settings(warm=True), monitor)
    return BSpline(guess.t, control, DEGREE)


def lead_time(problem: GaitProblem) -> float:
    """The time on both feet at each end, s. Raises `InputError` if the walk is too long."""
    options, pendulum = problem.options, np.sqrt(problem.robot.com_height / GRAVITY)
    lead = float(np.ceil(10 * _LEAD * pendulum)) / 10
    duration = 2 * lead + options.steps * options.step_time
    check_size("the walk", duration=duration, samples=duration * options.rate)
    return lead


def whole_walk(
    problem: GaitProblem, cycle: BSpline, monitor: Monitor
) -> tuple[Formulation, BSpline]:
    """From the standing pose to rest. Its time is that of `Stepping`: the first step ends at 0."""
    formulation, spline = _first_guess(problem, cycle)
    steps, stepping = problem.options.steps, problem.stepping
    windows = [(0, len(spline.c))]
    if steps > 2 * _FREE_STEPS:
        joins = stepping.duration * np.array([_FREE_STEPS - 1, steps - _FREE_STEPS - 1])
        first, last = np.searchsorted(spline.t, joins - 1e-9)
        windows = [(0, first), (last - SHARED, len(spline.c))]
    for start, stop in windows:
        part = formulation.problem(spline, start, stop)
        if start:
            part.fixed[SHARED:DEGREE] = False
        part.fixed[-SHARED:] |= stop < len(spline.c)
        spline.c[start:stop] = _solved(part, Settings(), monitor)
    return formulation, spline


def _solved(problem: Problem, settings: Settings, monitor: Monitor) -> Array:
    solution = solve(problem, "banded", settings, monitor)
    if solution.violations:
        raise infeasible(solution.violations)
    return solution.control


def _footprints(stepping: Stepping, steps: int) -> list[Array]:
    """The two that the robot stands on, then each step's. It ends as it stood, or in one step."""
    footprints = [stepping.standing[1], stepping.standing[0]]
    for step in range(steps):
        beside = stepping.standing if step >= steps - 2 else None
        footprints.append(stepping.footprint(step, beside=beside))
    if steps > 1:
        footprints[-1][0, 3] -= stepping.length
    return footprints


def _first_guess(problem: GaitProblem, cycle: BSpline) -> tuple[Formulation, BSpline]:
    """The stride over and over. In the first and last swing it passes into the standing pose."""
    robot, stepping, steps = problem.robot, problem.stepping, problem.options.steps
    lead, landed = lead_time(problem), (steps - 1) * stepping.duration
    lift, end = stepping.double_support - stepping.duration, landed + lead
    inner = [
        phase_knots(lift - lead, lift, _LEAD_SPANS),
        phase_knots(lift, 0.0, stepping.spans[1]),
        *(stepping.knots_of_step(step) for step in range(steps - 1)),
        phase_knots(landed, end, _LEAD_SPANS),
    ]
    knots = np.concatenate([[lift - lead] * (SUPPORT - SHARED), *inner, [end] * SUPPORT])
    time = np.convolve(knots[1:-1], np.ones(DEGREE) / DEGREE, "valid")  # of each control point

    # The points from the first landing to that of the last whole step are the stride's.
    first, gone = np.searchsorted(knots, 0.0) - SHARED, max(steps - 1, 1)
    index = (np.arange(len(time)) - first).clip(0, (gone - 1) * stepping.points + SHARED - 1)
    strides, within = np.divmod(index, 2 * stepping.points)
    control = cycle.c[within]
    control[:, 0] += 2 * stepping.length * strides

    times = np.array([lift - lead, lift, landed, end])
    upright = stepping.upright(robot, times, np.array([0, 0, 1, 1]) * (steps - 1 or 0.5))
    schedule = stepping.schedule(_footprints(stepping, steps), -2, times[0], end)
    formulation = problem.walk(schedule, upright, robot.standing[None])
    at_rest = np.zeros((2, formulation.layout.width))
    at_rest[:, : len(formulation.layout.free)] = upright(times[[0, -1]])[:, formulation.layout.free]
    control += smoothstep(time / lift)[:, None] * (at_rest[0] - control)
    if steps == 1:
        formulation = replace(formulation, ends=("fixed", "rest"))
    else:
        control += smoothstep(1 + (time - landed) / stepping.swing)[:, None] * (
            at_rest[1] - control
        )
    return formulation, BSpline(knots, control, DEGREE)
