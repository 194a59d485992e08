"""The back ends, by name."""

from functools import cache
from typing import Literal

from threadpoolctl import ThreadpoolController

from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.solver import augmented_lagrangian, interior_point, ipopt
from humanoid_motion_opt.solver.problem import Problem, Settings, Solution

Backend = Literal["banded", "ipopt", "auglag"]
_MODULES = {"banded": interior_point, "ipopt": ipopt, "auglag": augmented_lagrangian}
_thread_pools = cache(ThreadpoolController)


def solve(problem: Problem, backend: Backend, settings: Settings, monitor: Monitor) -> Solution:
    """Solve on one BLAS thread: the matrices are too small for more to help."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        solution: Solution = _MODULES[backend].solve(problem, settings, monitor)
    return solution
