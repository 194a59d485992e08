"""Damped Gauss-Newton steps, shared by the banded back ends.

A line search stalls on stiff costs, whose second-order error after a good step is large but is
gone one step later. So every step is taken, and the damping is matched to the curvature that the
Gauss-Newton matrix lacked along it. That curvature shows in how far the rows miss their linear
prediction, weighted by their multipliers. It is kept per control point, so that one hard instant
does not slow a whole motion down.
"""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.solver.band import NormalMatrix, factor
from humanoid_motion_opt.solver.jacobians import ControlPoints
from humanoid_motion_opt.solver.linearization import Linearization
from humanoid_motion_opt.solver.problem import Problem

_LEAST_DAMPING = 1e-4
_NOTICEABLE = 0.03
_NEIGHBOURS = 9


class Newton:
    """Factors the damped normal matrix, and learns the damping from each step."""

    def __init__(self, problem: Problem, point: Linearization, damping: float = 0.3) -> None:
        basis = problem.basis
        self._problem = problem
        self._matrix = NormalMatrix(basis, problem.start.shape[1])
        self._metric = basis.point_quadrature[:, None] / problem.reach**2
        self.damping = np.full(basis.points, damping)
        self._before, self._landing = self.damping, 0.0
        centres, _ = ControlPoints(np.arange(0)).instants(basis)
        borders = (centres[1:] + centres[:-1]) / 2
        self._owner = np.concatenate(
            [
                np.repeat(
                    np.searchsorted(borders, block.quantity.jacobian.instants(basis)[0]),
                    block.quantity.value.shape[1],
                )
                for block in point.rows
            ]
        )

    def factor(self, point: Linearization, weights: Array) -> Callable[[Array], Array]:
        """A function from forces on the rows to the step that balances them."""
        ties = self._problem.ties[0] if self._problem.ties else None
        untied = self._problem.untied(point.control)
        for rounding in (1e-13, 1e-9, 1e-5):
            band = point.gram(weights, self._matrix)
            band[:, 0] *= 1 + rounding
            band[:, 0] += (self.damping[:, None] * self._metric).ravel()
            try:
                solve = factor(band, self._problem.fixed, ties)
            except np.linalg.LinAlgError:
                continue
            return lambda forces: solve(point.gradient(forces), untied)
        raise np.linalg.LinAlgError("the normal matrix is not positive definite")

    def longest(self, step: Array) -> float:
        """The share of a step that stays within reach."""
        return 1.0 / max(1.0, float(np.abs(step / self._problem.reach).max()))

    def learn(self, step: Array, share: float, missed: Array, modelled: Array) -> None:
        """Adapt to a step of which `share` was taken.

        `missed` and `modelled` are each row's curvature along what was taken: the part that the
        matrix lacked, and the part that it had.
        """

        def nearby(per_point: Array) -> Array:
            return uniform_filter1d(per_point, _NEIGHBOURS, mode="constant")

        points = len(self.damping)
        lacked, had = (nearby(np.bincount(self._owner, c, points)) for c in (missed, modelled))
        length = nearby((self._metric * (share * step) ** 2).sum(axis=1))
        needed = (lacked - 0.3 * had) / np.maximum(length, 1e-3 * length.mean() + 1e-300)
        overreach = maximum_filter1d(np.abs(step / self._problem.reach).max(axis=1), _NEIGHBOURS)
        least = self.damping * np.where(overreach > 1, 2 * overreach, 3.0**-share)
        most = np.maximum(30 * self.damping, 1.0)
        self._before = self.damping
        self.damping = np.clip(needed, np.maximum(least, _LEAST_DAMPING), most)

    def restrain(self, rows: Array, surprise: Array) -> None:
        """After `learn`: damp where a curved limit broke unforeseen, by `surprise` above one."""
        worst, broken = np.zeros_like(self.damping), surprise > 1
        np.maximum.at(worst, self._owner[rows[broken]], surprise[broken])
        worst = maximum_filter1d(worst, _NEIGHBOURS - 2)
        raised = np.maximum(self._before, _NOTICEABLE) * np.minimum(2 * np.sqrt(worst), 10.0)
        self.damping = np.maximum(self.damping, raised)

    def land(self, settling: bool) -> None:
        """While the cost is settling, raise all damping: short steps hit the limits exactly."""
        rise = np.clip(3 * self._landing, _NOTICEABLE, 1e3)
        self._landing = float(rise) if settling else self._landing / 3
        self.damping = np.maximum(self.damping, self._landing)
