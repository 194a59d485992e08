"""The reference back end: IPOPT through cyipopt, with the Gauss-Newton Hessian.

A second of motion has thousands of limits, each with a dense row, and few of them matter. A
general sparse factorization pays for all. So IPOPT runs in rounds, each with the limits that have
come near so far, until a round settles with none of the others broken.
"""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.solver.band import NormalMatrix
from humanoid_motion_opt.solver.linearization import Linearization
from humanoid_motion_opt.solver.problem import Problem, Program, Settings, Solution
from humanoid_motion_opt.solver.rows import TOLERANCE

_DAMPING = 0.1
_NEAR = 0.05  # A limit with less room than this, in units of its scale, is given to IPOPT.
_FAR_FROM_KINK = 2.0  # A hinge with more room than this is treated like a limit.
_ROUGH_ITERATIONS = 4  # Of a round in which the stiff costs do not yet have their full weight.
_INFEASIBLE = 2  # IPOPT's status.
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "nlp_scaling_method": "none",
    "mumps_permuting_scaling": 0,
    "bound_mult_init_method": "mu-based",
    "slack_bound_push": 1e-3,
    "expect_infeasible_problem": "yes",
    # Gauss-Newton converges only linearly, so the barrier falls without waiting for it.
    "barrier_tol_factor": 1e12,
    "mu_allow_fast_monotone_decrease": "no",
    "mu_linear_decrease_factor": 0.4,
    "mu_superlinear_decrease_power": 1.01,
}


class _Round:
    """What cyipopt calls.

    The variables are the free control points, then the positive part of each hinge. The
    constraints are the excesses `rows`, hinges among them, then the ties.
    """

    def __init__(
        self,
        problem: Problem,
        program: Program,
        start: Linearization,
        rows: Array,
        stiffness: float,
        go_on: Callable[[Linearization], bool],
    ) -> None:
        self._problem, self._program, self._point, self._rows = problem, program, start, rows
        self._weights, self._go_on = program.weights(stiffness), go_on
        self._free = np.flatnonzero(~problem.fixed)
        self._hinges = np.flatnonzero(~program.hard[rows])
        self._prices = program.hinge[rows[self._hinges]]
        self._ties = problem.ties[0] if problem.ties else sparse.csr_array((0, problem.start.size))
        self._tied: Array = problem.ties[1] if problem.ties else np.zeros(0)
        self._matrix = NormalMatrix(problem.basis, problem.start.shape[1])
        columns, offsets = np.meshgrid(*map(np.arange, self._matrix.band().shape), indexing="ij")
        self._number = np.full(problem.start.size + offsets.shape[1], -1)
        self._number[self._free] = np.arange(len(self._free))
        self._in_band = (self._number[columns] >= 0) & (self._number[columns + offsets] >= 0)
        self._pattern = (columns + offsets)[self._in_band], columns[self._in_band]

    def run(self, gap: float, iterations: int) -> tuple[Linearization, int]:
        """Aim at a duality gap of `gap`. Gives the last point and IPOPT's status."""
        import cyipopt

        excess, hard = self._program.excess(self._point.values), self._program.hard[self._rows]
        parts, ties = excess[self._rows[self._hinges]].clip(0.0), np.zeros(len(self._tied))
        x = np.r_[self._point.control.ravel()[self._free], parts]
        nlp = cyipopt.Problem(
            n=len(x),
            m=len(hard) + len(ties),
            problem_obj=self,
            lb=np.r_[np.full(len(self._free), -np.inf), 0 * parts],
            cl=np.r_[np.full(len(hard), -np.inf), ties],
            # Rows that no unknown moves may sit on their bound, and IPOPT needs an interior.
            cu=np.r_[TOLERANCE / 4 * hard, ties],
        )
        barrier = gap / max(len(hard) + len(parts), 1)
        own = {"max_iter": iterations, "mu_init": 30 * barrier, "mu_target": barrier}
        for name, value in (_OPTIONS | own).items():
            nlp.add_option(name, value)
        x, info = nlp.solve(x)
        return self._at(x), info["status"]

    def _at(self, x: Array) -> Linearization:
        control = self._problem.start.copy()
        control.ravel()[self._free] = x[: len(self._free)]
        if not np.array_equal(control, self._point.control):
            self._point = self._problem.linearize(control)
        return self._point

    def objective(self, x: Array) -> float:
        values, program = self._at(x).values, self._program
        squares = 0.5 * self._weights @ (values - program.target) ** 2
        return float(squares + program.slope @ values + self._prices @ x[len(self._free) :])

    def gradient(self, x: Array) -> Array:
        point, program = self._at(x), self._program
        forces = self._weights * (point.values - program.target) + program.slope
        return np.r_[point.gradient(forces).ravel()[self._free], self._prices]

    def constraints(self, x: Array) -> Array:
        point = self._at(x)
        excess = self._program.excess(point.values)[self._rows]
        excess[self._hinges] -= x[len(self._free) :]
        return np.r_[excess, self._ties @ point.control.ravel() - self._tied]

    def _entries(self, point: Linearization) -> tuple[Array, Array, Array]:
        limits = point.sparse()[self._program.index[self._rows]]
        rows = sparse.vstack([limits, self._ties], format="csr").tocoo()
        gain = np.r_[self._program.gain[self._rows], np.ones(len(self._tied))]
        kept, count = self._number[rows.col] >= 0, len(self._hinges)
        return (
            np.r_[rows.row[kept], self._hinges],
            np.r_[self._number[rows.col[kept]], len(self._free) + np.arange(count)],
            np.r_[(rows.data * gain[rows.row])[kept], -np.ones(count)],
        )

    def jacobianstructure(self) -> tuple[Array, Array]:
        return self._entries(self._point)[:2]

    def jacobian(self, x: Array) -> Array:
        return self._entries(self._at(x))[2]

    def hessianstructure(self) -> tuple[Array, Array]:
        return self._number[self._pattern[0]], self._number[self._pattern[1]]

    def hessian(self, x: Array, multipliers: Array, factor: float) -> Array:
        band = self._at(x).gram(self._weights, self._matrix)
        metric = self._problem.basis.point_quadrature[:, None] / self._problem.reach**2
        band[:, 0] += _DAMPING * metric.ravel()
        return factor * band[self._in_band]

    def intermediate(self, _mode: int, count: int, *_: Any) -> bool:
        return not count or self._go_on(self._point)


def solve(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """Solve until the cost has settled. The first rounds are short, and raise the stiff costs."""
    if not find_spec("cyipopt"):
        raise InputError("the ipopt solver needs cyipopt: pip install --pre cyipopt-wheels")
    point = problem.linearize(problem.start)
    program = Program(point, problem.strict)
    given = ~program.hard & (program.excess(point.values) > -_FAR_FROM_KINK)
    stiffness = 1.0 if settings.warm or not program.stiff.any() else 1e-4
    iterations, settled = 0, False
    costs: list[float] = []

    def slight(now: Linearization) -> float:
        return settings.tolerance * program.size(program.cost(now.values, 0.0))

    def overlooked(now: Linearization, among: Array | bool = True) -> bool:
        return bool(program.excess(now.values)[~given & among].max(initial=0) > 0)

    def go_on(now: Linearization) -> bool:
        nonlocal iterations, settled
        iterations += 1
        costs.append(program.cost(now.values, stiffness))
        violation = program.violation(now.values)
        monitor.report("solve", iterations, costs[-1], violation)
        calm = len(costs) > 5 and np.ptp(costs[-3:]) <= slight(now)
        settled = bool(calm and violation <= TOLERANCE and not overlooked(now, ~program.hard))
        return not (calm and (settled or overlooked(now)))

    while (left := 2 * settings.max_iterations - iterations) > 0:
        given |= program.excess(point.values) > -_NEAR
        gap = slight(point) / stiffness**0.25
        costs.clear()
        round_ = _Round(problem, program, point, np.flatnonzero(given), stiffness, go_on)
        point, status = round_.run(gap, left if stiffness == 1.0 else _ROUGH_ITERATIONS)
        solved = status in (0, 1) and not overlooked(point, ~program.hard)
        settled |= solved and program.violation(point.values) <= TOLERANCE
        if stiffness == 1.0 and settled:
            return program.solution(point, iterations, True)
        if status == _INFEASIBLE or not costs:
            break
        stiffness = min(1.0, 10 * stiffness)
    return program.solution(point, iterations, False)
