"""The reference back end: IPOPT through cyipopt, with the Gauss-Newton Hessian.

Its variables are the free control points, then one for the positive part of each hinge.
"""

from typing import Any

import numpy as np
from scipy import sparse

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import HmoError, InputError
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.solver.band import NormalMatrix
from humanoid_motion_opt.solver.linearization import Linearization
from humanoid_motion_opt.solver.problem import Problem, Program, Settings, Solution
from humanoid_motion_opt.solver.rows import TOLERANCE

_DAMPING = 0.02


class _Callbacks:
    """What cyipopt calls. Its constraints are the excesses, then the ties."""

    def __init__(self, problem: Problem, settings: Settings, monitor: Monitor) -> None:
        self._problem, self._settings, self._monitor = problem, settings, monitor
        self._point = problem.linearize(problem.start)
        self.program = Program(self._point)
        self.free = np.flatnonzero(~problem.fixed)
        self.hinges = np.flatnonzero(~self.program.hard)
        self.ties, self.tied = problem.ties or (
            sparse.csr_array((0, problem.start.size)),
            np.zeros(0),
        )
        self.stiffness, self.iterations, self.settled = 1.0, 0, False
        self.interruption: HmoError | None = None
        self._costs: list[float] = []
        self._matrix = NormalMatrix(problem.basis, problem.start.shape[1])
        self._number = np.full(problem.start.size + self._matrix.band().shape[1], -1)
        self._number[self.free] = np.arange(len(self.free))
        columns, offsets = np.indices(self._matrix.band().shape)
        self._in_band = (self._number[columns] >= 0) & (self._number[columns + offsets] >= 0)
        self._pattern = (columns + offsets)[self._in_band], columns[self._in_band]

    def at(self, x: Array) -> Linearization:
        control = self._problem.start.copy()
        control.ravel()[self.free] = x[: len(self.free)]
        if not np.array_equal(control, self._point.control):
            self._point = self._problem.linearize(control)
        return self._point

    def objective(self, x: Array) -> float:
        values, program = self.at(x).values, self.program
        smooth = 0.5 * program.weights(self.stiffness) @ (values - program.target) ** 2
        hinges = program.hinge[self.hinges] @ x[len(self.free) :]
        return float(smooth + program.slope @ values + hinges)

    def gradient(self, x: Array) -> Array:
        point, program = self.at(x), self.program
        forces = program.weights(self.stiffness) * (point.values - program.target) + program.slope
        return np.r_[point.gradient(forces).ravel()[self.free], program.hinge[self.hinges]]

    def constraints(self, x: Array) -> Array:
        point = self.at(x)
        excess = self.program.excess(point.values)
        excess[self.hinges] -= x[len(self.free) :]
        return np.r_[excess, self.ties @ point.control.ravel() - self.tied]

    def _entries(self, point: Linearization) -> tuple[Array, Array, Array]:
        rows = sparse.vstack([point.sparse()[self.program.index], self.ties], format="csr").tocoo()
        gain = np.r_[self.program.gain, np.ones(len(self.tied))]
        kept = self._number[rows.col] >= 0
        return (
            np.r_[rows.row[kept], self.hinges],
            np.r_[self._number[rows.col[kept]], len(self.free) + np.arange(len(self.hinges))],
            np.r_[(rows.data * gain[rows.row])[kept], -np.ones(len(self.hinges))],
        )

    def jacobianstructure(self) -> tuple[Array, Array]:
        return self._entries(self._point)[:2]

    def jacobian(self, x: Array) -> Array:
        return self._entries(self.at(x))[2]

    def hessianstructure(self) -> tuple[Array, Array]:
        return self._number[self._pattern[0]], self._number[self._pattern[1]]

    def hessian(self, x: Array, multipliers: Array, factor: float) -> Array:
        band = self.at(x).gram(self.program.weights(self.stiffness), self._matrix)
        metric = self._problem.basis.point_quadrature[:, None] / self._problem.reach**2
        band[:, 0] += _DAMPING * metric.ravel()
        return factor * band[self._in_band]

    def intermediate(self, _mode: int, _count: int, cost: float, excess: float, *more: Any) -> bool:
        """Gauss-Newton converges only linearly, so stop once the cost has settled."""
        self.iterations += 1
        try:
            self._monitor.report("solve", self.iterations, cost, excess)
        except HmoError as error:
            self.interruption = error
            return False
        self._costs.append(cost)
        enough = self._settings.tolerance * max(abs(cost), 1e-2)
        gap = more[1] * len(self.program.index)
        calm = len(self._costs) > 3 and np.ptp(self._costs[-3:]) <= enough / 3
        self.settled = bool(calm and gap <= 10 * enough and excess <= TOLERANCE / 2)
        return not self.settled


def solve(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """Solve with IPOPT's own barrier, line search and restoration."""
    try:
        import cyipopt
    except ImportError:
        raise InputError(
            "the ipopt solver needs cyipopt: pip install --pre cyipopt-wheels"
        ) from None
    calls = _Callbacks(problem, settings, monitor)
    limits, tied, free = len(calls.program.index), len(calls.tied), len(calls.free)
    x = np.r_[problem.start.ravel()[calls.free], np.ones(len(calls.hinges))]
    nlp = cyipopt.Problem(
        n=len(x),
        m=limits + tied,
        problem_obj=calls,
        lb=np.r_[np.full(free, -np.inf), np.zeros(len(calls.hinges))],
        cl=np.r_[np.full(limits, -np.inf), np.zeros(tied)],
        # Rows that no unknown moves may sit on their bound, and IPOPT needs an interior.
        cu=np.r_[np.where(calls.program.hard, TOLERANCE / 4, 0.0), np.zeros(tied)],
    )
    options = {
        "print_level": 0,
        "sb": "yes",
        "max_iter": 2 * settings.max_iterations,
        "mu_strategy": "adaptive",
        "nlp_scaling_method": "none",
        "bound_mult_init_val": 1e-3,
        "expect_infeasible_problem": "yes",
    }
    for name, value in options.items():
        nlp.add_option(name, value)
    x, info = nlp.solve(x)
    if calls.interruption is not None:
        raise calls.interruption
    converged = calls.settled or info["status"] in (0, 1)
    return calls.program.solution(calls.at(x), calls.iterations, converged)
