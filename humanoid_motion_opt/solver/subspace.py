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

from humanoid_motion_opt.arrays import Array, matvec, transpose
from humanoid_motion_opt.solver.basis import ORDERS
from humanoid_motion_opt.solver.jacobians import ControlPoints, Coordinates, Dense
from humanoid_motion_opt.solver.linearization import Linearization
from humanoid_motion_opt.solver.problem import Program
from humanoid_motion_opt.solver.rows import Limit

_GIVE = 1e-3
_SLIGHT = 0.01  # Of a limit's scale; a row that is broken by less is left alone.
# The rows that are most broken join those in play, this many at a time and this many times.
_BATCH, _ROUNDS = 40, 4


@dataclass(frozen=True, eq=False)
class Step:
    """A change of the control points. `active` names the limit that resists it most, if any."""

    change: Array
    active: str


class Subspace:
    """The steps `directions @ z` of the control points; `directions` is (points, width, size).

    The problem has `Squares`, which determine z, and `Limit` rows. Their weights and bounds, and
    the matrix A, are those at the first `point`. Each coordinate's control points c also cost
    c' K c / 2, with its matrix K from `stiffness`, (width, points, points).
    """

    def __init__(self, point: Linearization, directions: Array, stiffness: Array) -> None:
        self.program, self._stiffness = Program(point), stiffness
        points, width, _ = directions.shape
        self._directions = directions.reshape(points * width, -1)
        self._weights = point.basis.states(np.eye(points))
        # Costs on coordinates themselves are most of the rows, and couple no two coordinates.
        own, others = np.zeros((len(self._weights), ORDERS, width)), self.program.weight.copy()
        for block, part in zip(point.rows, point.parts, strict=True):
            jacobian = block.quantity.jacobian
            if isinstance(jacobian, Coordinates) and block.quantity.mix is None:
                own[:, jacobian.order, jacobian.columns] += others[part].reshape(len(own), -1)
                others[part] = 0.0
        weights = self._weights.reshape(-1, points)
        blocks = stiffness + (weights.T * own.reshape(-1, width).T[:, None]) @ weights
        pulled = (blocks @ directions.swapaxes(0, 1)).swapaxes(0, 1).reshape(points * width, -1)
        costs = np.flatnonzero(others)
        slopes = self.slopes(point, costs) * np.sqrt(others[costs, None])
        normal = self._directions.T @ pulled + slopes.T @ slopes
        self._factor = cholesky(normal, lower=True, check_finite=False)

    def slopes(self, point: Linearization, indices: Array) -> Array:
        """Of some of the values by z."""
        slopes = np.zeros((len(indices), *point.control.shape))
        numbers = np.searchsorted([part.stop for part in point.parts], indices, side="right")
        for number in np.unique(numbers):
            at, quantity = np.flatnonzero(numbers == number), point.rows[number].quantity
            row, column = divmod(indices[at] - point.parts[number].start, quantity.value.shape[1])
            jacobian, mix = quantity.jacobian, quantity.mix
            if isinstance(jacobian, ControlPoints):
                slopes[at, row, jacobian.columns[column]] = 1.0
            elif isinstance(jacobian, Coordinates):
                assert mix is None
                slopes[at, :, jacobian.columns[column]] = self._weights[row, jacobian.order]
            else:
                assert isinstance(jacobian, Dense) and (mix is None or mix.ndim == 2)
                if mix is None:
                    by_state = jacobian.matrix[row, :, column]
                else:
                    by_state = (mix[column, None, None] @ jacobian.matrix[row])[:, :, 0]
                weights = self._weights[jacobian.nodes][row, : by_state.shape[1]]
                slopes[at] = transpose(weights) @ by_state
        return slopes.reshape(len(indices), len(self._directions)) @ self._directions

    def step(self, point: Linearization, *, improve: bool = True) -> Step:
        """Without `improve` it is the shortest that mends the limits, which converges sooner."""
        program, factor = self.program, self._factor
        free, values = np.zeros(len(factor)), point.values
        if improve:
            pull = point.gradient(program.weight * (program.target - values))
            pull -= matvec(self._stiffness, point.control.T).T
            free = cho_solve((factor, True), pull.ravel() @ self._directions, check_finite=False)
            values = values + point.apply(self._change(point, free))
        z, unresisted = free, program.excess(values)
        excess, rows, forces = unresisted.copy(), np.zeros(0, int), np.zeros(0)
        responses = np.zeros((len(factor), 0))
        for _ in range(_ROUNDS):
            excess[rows] = 0.0
            broken = np.flatnonzero(excess > _SLIGHT)
            if not broken.size:
                break
            new = broken[np.argsort(-excess[broken])[:_BATCH]]
            normals = self.slopes(point, program.index[new]) * program.gain[new, None]
            rows = np.r_[rows, new]
            responses = np.hstack(
                [responses, solve_triangular(factor, normals.T, lower=True, check_finite=False)]
            )
            forces = _forces(responses, unresisted[rows])
            z = free - solve_triangular(factor.T, responses @ forces, check_finite=False)
            excess = program.excess(point.values + point.apply(self._change(point, z)))
        active = _name(point, program.index[rows[forces.argmax()]]) if forces.any() else ""
        return Step(self._change(point, z), active)

    def _change(self, point: Linearization, z: Array) -> Array:
        return (self._directions @ z).reshape(point.control.shape)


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
