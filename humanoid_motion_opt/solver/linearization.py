"""All rows of a problem at one point, as one flat vector and its Jacobian."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from humanoid_motion_opt.arrays import Array, matvec
from humanoid_motion_opt.solver.band import NormalMatrix, Weights
from humanoid_motion_opt.solver.basis import ORDERS, Basis
from humanoid_motion_opt.solver.jacobians import Jacobian
from humanoid_motion_opt.solver.rows import Rows


class Linearization:
    """`values` holds each block of rows in turn, and `parts` says where."""

    def __init__(self, basis: Basis, control: Array, rows: Sequence[Rows]) -> None:
        self.basis = basis
        self.control = control
        self.rows = rows
        self.values = np.concatenate([block.quantity.value.ravel() for block in rows])
        ends = np.cumsum([0] + [block.quantity.value.size for block in rows])
        self.parts = [slice(start, stop) for start, stop in pairwise(ends)]
        self._groups: dict[Jacobian, list[int]] = {}
        for index, block in enumerate(rows):
            if block.quantity.value.size:
                self._groups.setdefault(block.quantity.jacobian, []).append(index)

    def _blocks(self, flat: Array, members: list[int]) -> Iterator[tuple[Array, Array | None]]:
        for index in members:
            quantity = self.rows[index].quantity
            yield flat[self.parts[index]].reshape(quantity.value.shape), quantity.mix

    def apply(self, step: Array) -> Array:
        """The change of the values under a step of the control points."""
        states, changes = self.basis.states(step), np.empty_like(self.values)
        for jacobian, members in self._groups.items():
            change = jacobian.apply(step, states)
            for out, mix in self._blocks(changes, members):
                if mix is None:
                    out[:] = change
                else:
                    out[:] = change @ mix.T if mix.ndim == 2 else matvec(mix, change)
        return changes

    def gradient(self, forces: Array) -> Array:
        """The gradient of `forces @ values` over the control points."""
        control = np.zeros_like(self.control)
        states = np.zeros((len(self.basis.time), ORDERS, control.shape[1]))
        for jacobian, members in self._groups.items():
            total = sum(_unmixed(*block) for block in self._blocks(forces, members))
            jacobian.add_gradient(np.asarray(total), control, states)
        return control + self.basis.pull_back(states)

    def gram(self, weights: Array, matrix: NormalMatrix) -> Array:
        """The band of J' diag(weights) J. `matrix` is the workspace."""
        matrix.clear()
        for jacobian, members in self._groups.items():
            jacobian.add_gram(Weights(list(self._blocks(weights, members))), matrix)
        return matrix.band()

    def sparse(self) -> sparse.csr_array:
        """The whole Jacobian."""
        width = self.control.shape[1]
        quantities = [block.quantity for block in self.rows if block.quantity.value.size]
        blocks = [item.jacobian.sparse(self.basis, width, item.mix) for item in quantities]
        return sparse.csr_array(sparse.vstack(blocks, format="csr"))


def _unmixed(forces: Array, mix: Array | None) -> Array:
    if mix is None:
        return forces
    return forces @ mix if mix.ndim == 2 else (forces[:, None] @ mix)[:, 0]
