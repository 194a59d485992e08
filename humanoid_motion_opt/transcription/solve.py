"""Solve a formulation, certify the samples, and solve more finely where the certificate fails."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array, runs
from humanoid_motion_opt.certificate.certificate import Certificate
from humanoid_motion_opt.certificate.certify import verdict
from humanoid_motion_opt.certificate.evidence import Evidence, gather
from humanoid_motion_opt.errors import InfeasibleError, Violation
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.splines import fit
from humanoid_motion_opt.solver.backends import Backend, solve
from humanoid_motion_opt.solver.basis import DEGREE, ORDERS
from humanoid_motion_opt.solver.problem import Settings, Solution
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.obstacles import naming_obstacles
from humanoid_motion_opt.transcription.refinement import calmed, on_spline
from humanoid_motion_opt.transcription.sampling import end_on_sample, sampled

_REFINEMENTS = 4
_LONG_SOLVE = 30  # iterations
_FINER_KNOTS = 2  # Only this refinement adds knots: they also let a stance foot wobble unseen.
_REFINED_AROUND, _RESOLVED_AROUND = 0.1, 1.0  # s


@dataclass(frozen=True)
class Strategy:
    """How to solve. A longer motion than `window` is solved in parts, which bounds the memory.

    Each part looks `overlap` further than it is kept. Balance forgets the future within about
    sqrt(height / g), a third of a second. Both are in seconds of the spline's parameter.
    """

    backend: Backend = "banded"
    settings: Settings = Settings()  # noqa: RUF009
    window: float = 16.0
    overlap: float = 1.5


@dataclass(frozen=True, eq=False)
class Solved:
    """A certified motion, with what it came from. `converged` is false if it could be better."""

    motion: Motion
    certificate: Certificate
    evidence: Evidence
    spline: BSpline
    iterations: int
    converged: bool


def solve_motion(
    formulation: Formulation,
    rate: float,
    monitor: Monitor,
    strategy: Strategy = Strategy(),
    start: BSpline | None = None,
) -> Solved:
    """Solve from the guess, or from the spline `start`. Raises `InfeasibleError`."""
    spline = (
        formulation.first_spline() if start is None else BSpline(start.t, start.c.copy(), DEGREE)
    )
    solutions = []
    monitor.report("solved")
    with naming_obstacles(formulation, rate):
        for final, solution in sweep(formulation, spline, monitor, strategy):
            solutions.append(solution)
            monitor.report("solved", round(np.interp(final, spline.t[[0, -1]], [0, 100])))
        return certified(formulation, spline, rate, monitor, strategy, solutions)


def sweep(
    formulation: Formulation, spline: BSpline, monitor: Monitor, strategy: Strategy
) -> Iterator[tuple[float, Solution]]:
    """Solve window by window, in place. Yields the time up to which the spline is final."""
    knots, count, first = spline.t, len(spline.c), 0
    while True:
        begin = knots[first + DEGREE]
        parts = np.ceil((knots[-1] - strategy.overlap - begin) / strategy.window)
        if parts <= 1:
            kept = stop = count
        else:
            until = begin + (knots[-1] - strategy.overlap - begin) / parts
            kept = max(int(np.searchsorted(knots, until)), first + 2 * DEGREE)
            stop = int(np.searchsorted(knots, knots[kept] + strategy.overlap))
            if stop > count - 2 * ORDERS:
                kept = stop = count
        solution = solve(
            formulation.problem(spline, first, stop), strategy.backend, strategy.settings, monitor
        )
        horizon = knots[min(kept + DEGREE, len(knots) - 1)]
        if blocking := [item for item in solution.violations if item.time <= horizon]:
            raise infeasible(blocking)
        spline.c[first:kept] = solution.control[: kept - first]
        yield float(knots[kept]), solution
        if kept == count:
            return
        # The next window starts from this one's look ahead, and passes into the guess.
        share = np.linspace(2.0, 0.0, stop - kept).clip(max=1.0)[:, None]
        spline.c[kept:stop] += share * (solution.control[kept - first :] - spline.c[kept:stop])
        first = kept - DEGREE


def certified(
    formulation: Formulation,
    spline: BSpline,
    rate: float,
    monitor: Monitor,
    strategy: Strategy,
    solutions: Sequence[Solution] = (),
) -> Solved:
    """Sample a solved spline and certify it, refining where that fails or a reserve is short.

    Where no refinement restores a reserve, the last certified motion is the answer.
    """
    iterations = sum(solution.iterations for solution in solutions)
    at_start, at_end = (end != "open" for end in formulation.ends)
    tries, mended = list[tuple[Violation, ...]](), list[Solution]()
    solved: Solved | None = None
    for refinement in range(_REFINEMENTS + 1):
        monitor.report("certify", refinement)
        if formulation.layout.free_time and at_end:
            end_on_sample(spline, rate)
        motion = sampled(formulation, spline, rate)
        evidence = gather(formulation.robot, motion)
        certificate = verdict(evidence, rest_at_start=at_start, rest_at_end=at_end)
        short = formulation.reserves.broken(evidence)
        if certificate.ok:
            converged = all(solution.converged for solution in solutions)
            solved = Solved(motion, certificate, evidence, spline, iterations, converged)
            if not short:
                return solved
            spline = BSpline(spline.t, spline.c.copy(), DEGREE)
        violations = certificate.violations or Certificate(tuple(short)).violations
        if tries and _is_hopeless(tries[-1], violations, mended):
            break
        tries.append(violations)
        if refinement == _REFINEMENTS or "open" in formulation.ends:
            break
        checks = (*certificate.checks, *short)
        failing = np.array([span for check in checks for span in check.intervals])
        failing = on_spline(spline, motion, failing.reshape(-1, 2))
        formulation = calmed(formulation, spline, evidence, certificate, failing, refinement)
        del motion, evidence  # Those of a long motion are large, and the next are built anew.
        if refinement == _FINER_KNOTS:
            spline = refined(spline, failing)
        mended = _solve_around(formulation, spline, failing, monitor, strategy)
        if any(map(_is_lost, mended)):
            break
        iterations += sum(solution.iterations for solution in mended)
    if solved is None:
        raise infeasible(of_attempt(min(tries, key=len)))
    return solved


def of_attempt(violations: Sequence[Violation]) -> list[Violation]:
    """A certificate's violations, marked as those of the solver's motion and not of the user's."""
    mark = "the value in the solver's attempt"
    return [replace(item, note="; ".join(filter(None, (mark, item.note)))) for item in violations]


def _is_lost(solution: Solution) -> bool:
    return bool(solution.violations) and solution.iterations > _LONG_SOLVE


def _is_hopeless(
    before: Sequence[Violation], after: Sequence[Violation], mended: Sequence[Solution]
) -> bool:
    """Whether a refinement left a violation as it was, or was infeasible and broke other limits."""
    if set(map(str, before)) & set(map(str, after)):
        return True
    spread = {item.constraint for item in after} - {item.constraint for item in before}
    return bool(spread) and any(solution.violations for solution in mended)


def infeasible(violations: Sequence[Violation]) -> InfeasibleError:
    """The error that names what stands in the way."""
    return InfeasibleError(f"no feasible motion: {violations[0]}", violations)


def near(starts: Array, ends: Array, intervals: Array, distance: float) -> Array:
    """Which spans come within `distance` of any of the intervals (n, 2)."""
    gaps = np.maximum(starts[:, None] - intervals[:, 1], intervals[:, 0] - ends[:, None])
    return gaps.min(axis=1, initial=np.inf) <= distance


def points_near(
    spline: BSpline, within: slice, intervals: Array, distance: float
) -> Iterator[tuple[int, int]]:
    """Runs of the control points `within` that are `near`. None stops just short of an end."""
    knots, count = spline.t[within.start : within.stop + DEGREE + 1], within.stop - within.start
    for start, stop in runs(near(knots[:count], knots[-count:], intervals, distance)):
        yield (
            within.start + (0 if start < 2 * DEGREE else start),
            within.stop if stop > count - 2 * DEGREE else within.start + stop,
        )


def refined(spline: BSpline, intervals: Array) -> BSpline:
    """The same curve, with the spans near the intervals halved."""
    breaks = np.unique(spline.t)
    halved = near(breaks[:-1], breaks[1:], intervals, _REFINED_AROUND) & (np.diff(breaks) > 0.015)
    knots = np.sort(np.r_[spline.t, (breaks[:-1] + breaks[1:])[halved] / 2])
    return BSpline(knots, fit(knots, spline), DEGREE)


def _solve_around(
    formulation: Formulation,
    spline: BSpline,
    intervals: Array,
    monitor: Monitor,
    strategy: Strategy,
) -> list[Solution]:
    """Solve again near the intervals, in place, until one solve is lost."""
    whole, solutions = slice(0, len(spline.c)), []
    settings = replace(strategy.settings, warm=True)
    for start, stop in points_near(spline, whole, intervals, _RESOLVED_AROUND):
        problem = formulation.patch(spline, start, stop, whole)
        solutions.append(solve(problem, strategy.backend, settings, monitor))
        spline.c[start:stop] = solutions[-1].control
        if _is_lost(solutions[-1]):
            break
    return solutions
