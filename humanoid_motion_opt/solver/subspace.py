"""One Gauss-Newton step of a short problem within a subspace, for a solve that has a deadline.

The step z minimizes |A z - b|^2 / 2 under the linearized limits G z + g <= 0, each of which gives
way a little under a great force, so that there always is an answer. With A'A = L L', the forces f
solve the dual, min |L^-1 G' f|^2 / 2 + give |f|^2 / 2 - f . (G z0 + g) over f >= 0, where z0 is the
step without limits. That is a non-negative least squares problem over the few rows in play.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.optimize import nnls

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.solver.basis import ORDERS, Basis
from humanoid_motion_opt.solver.jacobians import ControlPoints, Coordinates, Dense, Jacobian
from humanoid_motion_opt.solver.linearization import Linearization
from humanoid_motion_opt.solver.problem import Program
from humanoid_motion_opt.solver.rows import TOLERANCE, Limit

_GIVE = 1e-3
# The rows that are most broken join those in play, this many at a time and this many times.
_BATCH, _ROUNDS = 30, 6


@dataclass(frozen=True, eq=False)
class Step:
    """A change of the control points. `active` names the limit that resists it most, if any."""

    change: Array
    active: str


class Subspace:
    """The steps `directions @ z` of the control points; `directions` is (points, width, size)."""

    def __init__(self, basis: Basis, directions: Array) -> None:
        self._directions = directions
        states = basis.states(directions.reshape(len(directions), -1))
        self._states = states.reshape(len(states), ORDERS, *directions.shape[1:])

    def jacobian(self, point: Linearization) -> Array:
        """Of all values by z."""
        matrix = np.empty((len(point.values), self._directions.shape[2]))
        shared: dict[Jacobian, Array] = {}
        for block, part in zip(point.rows, point.parts, strict=True):
            jacobian, mix = block.quantity.jacobian, block.quantity.mix
            if jacobian not in shared:
                shared[jacobian] = self._reduced(jacobian)
            rows = shared[jacobian] if mix is None else mix @ shared[jacobian]
            matrix[part] = rows.reshape(-1, matrix.shape[1])
        return matrix

    def _reduced(self, jacobian: Jacobian) -> Array:
        if isinstance(jacobian, ControlPoints):
            return self._directions[:, jacobian.columns]
        if isinstance(jacobian, Coordinates):
            return self._states[:, jacobian.order, jacobian.columns]
        assert isinstance(jacobian, Dense)
        orders = jacobian.matrix.shape[1]
        return (jacobian.matrix @ self._states[jacobian.nodes, :orders]).sum(axis=1)

    def step(self, point: Linearization, program: Program) -> Step:
        """The best step for the `Squares` and the `Limit` rows. The squares must determine it."""
        jacobian, costs = self.jacobian(point), np.flatnonzero(program.weight)
        roots = np.sqrt(program.weight[costs])
        weighted = jacobian[costs] * roots[:, None]
        factor = cholesky(weighted.T @ weighted, lower=True, check_finite=False)
        pull = (roots * (program.target - point.values)[costs]) @ weighted
        z = free = cho_solve((factor, True), pull, check_finite=False)

        def excess_after(step: Array) -> Array:
            return program.excess(point.values + jacobian @ step)

        excess = unresisted = excess_after(free)
        rows, forces = np.zeros(0, int), np.zeros(0)
        for _ in range(_ROUNDS):
            excess[rows] = 0.0
            broken = np.flatnonzero(excess > TOLERANCE)
            if not broken.size:
                break
            rows = np.r_[rows[forces > 0], broken[np.argsort(-excess[broken])[:_BATCH]]]
            normals = jacobian[program.index[rows]] * program.gain[rows, None]
            responses = solve_triangular(factor, normals.T, lower=True, check_finite=False)
            forces = _forces(responses, unresisted[rows])
            z = free - solve_triangular(factor.T, responses @ forces, check_finite=False)
            excess = excess_after(z)
        active = _name(point, program.index[rows[forces.argmax()]]) if forces.any() else ""
        return Step(self._directions @ z, active)


def _forces(responses: Array, excess: Array) -> Array:
    root = cholesky(responses.T @ responses + _GIVE * np.eye(len(excess)), check_finite=False)
    return nnls(root, solve_triangular(root, excess, trans="T"), maxiter=30 * len(excess))[0]


def _name(point: Linearization, index: int) -> str:
    number = next(number for number, part in enumerate(point.parts) if index < part.stop)
    block = point.rows[number]
    assert isinstance(block, Limit)
    column = (index - point.parts[number].start) % block.quantity.value.shape[1]
    names = block.joints or block.bodies
    return f"{block.name} of {names[column]}" if names else block.name
