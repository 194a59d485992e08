"""The banded normal matrix: its assembly from the nodes, and its Cholesky factor."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.solver.basis import ORDERS, SUPPORT, Basis

_PAIRS = np.triu_indices(SUPPORT)


class NormalMatrix:
    """Jacobians add their shares to `nodes` and `diagonal`; `band` sums them up.

    A band is LAPACK's lower storage, transposed: `band[i, k]` is entry (i + k, i), where i counts
    the coordinates within each control point.
    """

    def __init__(self, basis: Basis, width: int) -> None:
        self._first = basis.first
        self._nodes = np.empty((len(basis.time), ORDERS, ORDERS, width, width))
        self._stale = True
        self.diagonal = np.zeros((basis.points, width))
        left, right = (basis.weights[..., index] for index in _PAIRS)
        products = np.einsum("skap,skbp->spkab", left, right)
        self._products = products.reshape(len(basis.first), len(_PAIRS[0]), -1)
        self._spans = np.empty((*self._products.shape[:2], width * width))
        self._rows = np.empty((basis.points, width, SUPPORT + 1, width))

    def clear(self) -> None:
        """Start again from zero."""
        self._stale = True
        self.diagonal.fill(0.0)

    @property
    def nodes(self) -> Array:
        """Second derivatives by each pair of derivative orders, at each node."""
        if self._stale:
            self._nodes.fill(0.0)
            self._stale = False
        return self._nodes

    def add_products(self, nodes: Array | slice, left: Array, right: Array) -> None:
        """Add left @ right, for the lowest orders, at some nodes."""
        orders = left.shape[1]
        if self._stale and orders == ORDERS and len(left) == len(self._nodes):
            np.matmul(left, right, out=self._nodes)
            self._stale = False
        else:
            self.nodes[nodes, :orders, :orders] += left @ right

    def band(self) -> Array:
        """The matrix over the control points, (points * width, 6 * width)."""
        points, width = self.diagonal.shape
        nodes = self.nodes.reshape(len(self._first), -1, width * width)
        spans = np.matmul(self._products, nodes, out=self._spans)
        self._rows.fill(0.0)
        for pair, (i, j) in enumerate(zip(*_PAIRS, strict=True)):
            self._rows[self._first + i, :, j - i] += spans[:, pair].reshape(-1, width, width)
        point, row, _, item = self._rows.strides
        skewed = as_strided(self._rows, (points, width, SUPPORT * width), (point, row + item, item))
        band = skewed.copy().reshape(points * width, -1)
        band[:, 0] += self.diagonal.ravel()
        return band


def factor(
    band: Array, fixed: Array, ties: sparse.csr_array | None = None
) -> Callable[[Array, Array | None], Array]:
    """A function that gives the x of least x'Hx/2 + g'x, with x[fixed] = 0 and ties @ x = b.

    It takes g and b. The band is overwritten. Raises `LinAlgError` if it is not positive definite.
    """
    held = np.flatnonzero(fixed)
    offsets = np.arange(band.shape[1])
    above = held[:, None] - offsets
    band[above[above >= 0], np.broadcast_to(offsets, above.shape)[above >= 0]] = 0.0
    band[held] = 0.0
    band[held, 0] = 1.0
    lower = cholesky_banded(band.T, overwrite_ab=True, lower=True, check_finite=False)

    def divide(right: Array) -> Array:
        right[held] = 0.0
        return cho_solve_banded((lower, True), right, overwrite_b=True, check_finite=False)

    if ties is not None:
        responses = divide(ties.T.toarray())
        correction = responses @ np.linalg.pinv(ties @ responses, hermitian=True)

    def solve(gradient: Array, tied: Array | None) -> Array:
        step = divide(-gradient.ravel())
        if ties is not None:
            step += correction @ (tied - ties @ step)
        return step.reshape(gradient.shape)

    return solve
