"""One start of the search: a random guess, solved to a local minimum."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InfeasibleError, Violation
from humanoid_motion_opt.methods.gait.guess import random_step
from humanoid_motion_opt.methods.gait.problem import GaitProblem
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.solver.backends import solve
from humanoid_motion_opt.solver.basis import DEGREE
from humanoid_motion_opt.solver.problem import Settings


@dataclass(frozen=True, eq=False)
class Start:
    """Where start number `index` ended: the step's control points and its positive work, J.

    One that is not feasible has only `violations`.
    """

    index: int
    control: Array | None = None
    work: float | None = None
    converged: bool = False
    violations: tuple[Violation, ...] = ()


def solve_start(problem: GaitProblem, index: int, monitor: Monitor | None = None) -> Start:
    """The result depends on the problem, its seed and the index alone."""
    try:
        guess = random_step(problem, np.random.default_rng([problem.options.seed, index]))
        solution = solve(problem.mirrored_step(guess), "banded", Settings(), monitor or Monitor())
    except InfeasibleError as error:
        return Start(index, violations=error.violations)
    except np.linalg.LinAlgError:
        return Start(index)
    if solution.violations:
        return Start(index, violations=solution.violations)
    work, _ = problem.work(BSpline(guess.t, solution.control, DEGREE), steps=1)
    return Start(index, solution.control, work, solution.converged)
