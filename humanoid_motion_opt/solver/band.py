"""The banded normal matrix: its assembly from the nodes, and its Cholesky factor."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.linalg.blas import dgemm

from humanoid_motion_opt.arrays import Array, transpose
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
        self.diagonal = np.zeros((basis.points, width, SUPPORT))
        """Of each coordinate with itself, from 0 to 5 control points later."""
        # A span adds to the block of its control point i and the one d later, in row 6 i + d.
        left, right = (basis.weights[..., index] for index in _PAIRS)
        rows = SUPPORT * _PAIRS[0] + _PAIRS[1] - _PAIRS[0]
        products = np.einsum("skap,skbp->spkab", left, right).reshape(len(left), len(rows), -1)
        self._products = np.zeros((len(left), rows[-1] + 1, products.shape[2]))
        self._products[:, rows] = products
        self._blocks = np.empty((basis.points, SUPPORT, width, width))

    def clear(self) -> None:
        """Start again from zero."""
        self._stale = True
        self.diagonal.fill(0.0)

    @property
    def nodes(self) -> Array:
        """Second derivatives by each pair (a, b) of orders at each node. Only a <= b is read."""
        if self._stale:
            self._nodes.fill(0.0)
            self._stale = False
        return self._nodes

    def add_products(self, nodes: Array | slice, left: Array, right: Array) -> None:
        """Add left[:, a]' right[:, b] for the lowest orders, at some nodes. It is symmetric."""
        orders = left.shape[1]
        whole = self._stale and orders == ORDERS and len(left) == len(self._nodes)
        for a in range(orders):
            factors = transpose(left[:, a, None]), right[:, a:]
            if whole:
                np.matmul(*factors, out=self._nodes[:, a, a:])
            else:
                self.nodes[nodes, a, a:orders] += np.matmul(*factors)
        self._stale = False

    def band(self) -> Array:
        """The matrix over the control points, (points * width, 6 * width + 1)."""
        (points, width), nodes = self.diagonal.shape[:2], self.nodes
        for a in range(1, ORDERS):
            nodes[:, a, :a] = transpose(nodes[:, :a, a])
        self._blocks.fill(0.0)
        blocks = self._blocks.reshape(-1, width * width)
        spans = nodes.reshape(len(self._first), -1, width * width)
        for first, span, products in zip(SUPPORT * self._first, spans, self._products, strict=True):
            rows = blocks[first : first + len(products)]
            dgemm(1.0, span.T, products.T, 1.0, rows.T, overwrite_c=True)
        # Row r of a point's blocks goes r places to the left. Its first r entries, which are on
        # the other side of the diagonal, land on the end of the row before and are cleared.
        band = np.empty((points, width, SUPPORT * width + 1))
        point, row, item = band.strides
        skewed = as_strided(band, self._blocks.shape, (point, width * item, row - item, item))
        skewed[:] = self._blocks
        np.copyto(band[:, :, -width:], 0.0, where=np.tri(width, dtype=bool)[:, ::-1])
        band[:, :, :-1:width] += self.diagonal
        return band.reshape(points * width, -1)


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
