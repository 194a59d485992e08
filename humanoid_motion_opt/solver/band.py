"""The banded normal matrix: its assembly from the nodes, and its Cholesky factor."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.linalg.blas import dgemm

from humanoid_motion_opt.arrays import Array, transpose
from humanoid_motion_opt.solver.basis import ORDERS, SUPPORT, Basis

_PAIRS = np.triu_indices(SUPPORT)
_CACHE = 1.5e6  # bytes
_SPRING = 1e5  # times as stiff as what it ties


class Weights:
    """Symmetric matrices (n, m, m): `diagonal`, plus `block` over the rows and columns `part`."""

    def __init__(self, terms: Sequence[tuple[Array, Array | None]]) -> None:
        """The sum of mix' diag(weights) mix over pairs (weights, mix)."""
        diagonals, blocks = [], []
        for weights, mix in terms:
            if mix is None:
                diagonals.append(weights)
            elif mix.ndim == 2 and np.count_nonzero(mix, axis=1).max() <= 1:
                diagonals.append(weights @ mix**2)
            else:
                used = np.flatnonzero(mix.any(axis=0)) if mix.ndim == 2 else [0, mix.shape[2] - 1]
                part = mix[..., used[0] : used[-1] + 1]
                blocks.append((used[0], transpose(part) @ (weights[:, :, None] * part)))
        weights, mix = terms[0]
        shape = weights.shape if mix is None else (len(weights), mix.shape[-1])
        self.diagonal = sum(diagonals, np.zeros(shape))
        first = min((start for start, _ in blocks), default=0)
        self.part = slice(first, max((start + b.shape[1] for start, b in blocks), default=0))
        self.block = np.zeros((shape[0], self.part.stop - first, self.part.stop - first))
        for start, block in blocks:
            inside = slice(start - first, start - first + block.shape[1])
            self.block[:, inside, inside] += block

    def times(self, matrix: Array, rows: Array | slice) -> Array:
        """The matrices of some `rows` times `matrix`, (len(rows), orders, m, width)."""
        weighted = self.diagonal[rows, None, :, None] * matrix
        if self.block.size:
            weighted[:, :, self.part] += self.block[rows, None] @ matrix[:, :, self.part]
        return weighted


class NormalMatrix:
    """Jacobians add their shares; `band` sums them up, a few spans at a time to stay in the cache.

    A band is LAPACK's lower storage, transposed: `band[i, k]` is entry (i + k, i), where i counts
    the coordinates within each control point.
    """

    def __init__(self, basis: Basis, width: int) -> None:
        self._first, self._per_span = basis.first, basis.weights.shape[1]
        self._tile = int(np.ceil(_CACHE / (8 * self._per_span * (ORDERS * width) ** 2)))
        self._nodes = np.empty((self._tile * self._per_span, ORDERS, ORDERS, width, width))
        self._shares: list[tuple[Array | slice, Array, Weights]] = []
        self.diagonal = np.zeros((basis.points, width, SUPPORT))
        """Of each coordinate with itself, from 0 to 5 control points later."""
        # A span adds to the block of its control point i and the one d later, in row 6 i + d.
        left, right = (basis.weights[..., index] for index in _PAIRS)
        rows = SUPPORT * _PAIRS[0] + _PAIRS[1] - _PAIRS[0]
        products = np.einsum("skap,skbp->spkab", left, right).reshape(len(left), len(rows), -1)
        self._products = np.zeros((len(left), rows[-1] + 1, products.shape[2]))
        self._products[:, rows] = products
        self._blocks = np.empty((basis.points, SUPPORT, width, width))
        index = np.broadcast_arrays(
            SUPPORT * basis.first[:, None, None] + rows,
            np.arange(len(basis.time)).reshape(len(left), -1, 1),
        )
        self._squares = [
            sparse.csr_array(
                ((left * right)[:, :, order].ravel(), tuple(map(np.ravel, index))),
                shape=(basis.points * SUPPORT, len(basis.time)),
            )
            for order in range(ORDERS)
        ]

    def clear(self) -> None:
        """Start again from zero."""
        self._shares.clear()
        self.diagonal.fill(0.0)

    def add_squares(self, order: int, columns: Array, weights: Array) -> None:
        """Add `weights` (nodes, columns) on one derivative of some coordinates."""
        squares = (self._squares[order] @ weights).reshape(len(self.diagonal), SUPPORT, -1)
        self.diagonal[:, columns] += transpose(squares)

    def add_products(self, nodes: Array | slice, matrix: Array, weights: Weights) -> None:
        """Add J' W J, with J by the lowest orders at some nodes or at all, as in `Dense`."""
        self._shares.append((nodes, matrix, weights))

    def _at_nodes(self, start: int, stop: int) -> Array:
        """Second derivatives by each pair of orders at some nodes."""
        total, stale = self._nodes[: stop - start], True
        for nodes, matrix, weights in self._shares:
            rows: Array | slice = slice(start, stop)
            places: Array | slice = slice(None)
            if not isinstance(nodes, slice):
                rows = np.flatnonzero((nodes >= start) & (nodes < stop))
                if not (places := nodes[rows] - start).size:
                    continue
            left, orders = matrix[rows], matrix.shape[1]
            right, whole = weights.times(left, rows), left.shape[:2] == total.shape[:2]
            overwrite = stale and whole and isinstance(nodes, slice)
            if stale and not overwrite:
                total.fill(0.0)
            for a in range(orders):
                factors = transpose(left[:, a, None]), right[:, a:]
                if overwrite:
                    np.matmul(*factors, out=total[:, a, a:])
                else:
                    total[places, a, a:orders] += np.matmul(*factors)
            stale = False
        if stale:
            total.fill(0.0)
        for a in range(1, ORDERS):
            total[:, a, :a] = transpose(total[:, :a, a])
        return total

    def band(self) -> Array:
        """The matrix over the control points, (points * width, 6 * width + 1)."""
        (points, width), count = self.diagonal.shape[:2], len(self._first)
        # The largest comes first, as it can overwrite the workspace instead of adding to it.
        self._shares.sort(key=lambda share: -share[1].size)
        self._blocks.fill(0.0)
        blocks = self._blocks.reshape(-1, width * width)
        for start in range(0, count, self._tile):
            stop = min(start + self._tile, count)
            nodes = self._at_nodes(start * self._per_span, stop * self._per_span)
            for index, span in enumerate(nodes.reshape(stop - start, -1, width * width), start):
                products, first = self._products[index], SUPPORT * self._first[index]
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


def _add_springs(band: Array, ties: sparse.csr_array) -> sparse.csr_array | None:
    """Ties that fit in the band become stiff springs in it, which saves a solve for each.

    Gives the map from what they lack to their forces, or None if they do not fit.
    """
    springs = sparse.csr_array(ties.T * (_SPRING * (abs(ties) @ band[:, 0])))
    added = sparse.triu(springs @ ties, format="coo")
    if (added.col - added.row).max() >= band.shape[1]:
        return None
    band[added.row, added.col - added.row] += added.data
    return springs


def factor(
    band: Array, fixed: Array, ties: sparse.csr_array | None = None
) -> Callable[[Array, Array | None], Array]:
    """A function that gives the x of least x'Hx/2 + g'x, with x[fixed] = 0 and ties @ x = b.

    It takes g and b. The band is overwritten. Raises `LinAlgError` if it is not positive definite.
    Ties within the band hold to one part in `_SPRING` of the step, and the next step makes that up.
    """
    springs = None if ties is None else _add_springs(band, ties)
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

    if ties is not None and springs is None:
        responses = divide(ties.T.toarray())
        correction = responses @ np.linalg.pinv(ties @ responses, hermitian=True)

    def solve(gradient: Array, tied: Array | None) -> Array:
        if springs is not None:
            return divide(springs @ tied - gradient.ravel()).reshape(gradient.shape)
        step = divide(-gradient.ravel())
        if ties is not None:
            step += correction @ (tied - ties @ step)
        return step.reshape(gradient.shape)

    return solve
