"""The shapes that a Jacobian takes. Each belongs to values of shape (n, m)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.solver.band import NormalMatrix, Weights
from humanoid_motion_opt.solver.basis import ORDERS, SUPPORT, Basis


class Jacobian(ABC):
    """A linear map from a step of the control points, and so of the states."""

    @abstractmethod
    def instants(self, basis: Basis) -> tuple[Array, Array]:
        """The time of each of the n rows, and the duration that it stands for."""

    @abstractmethod
    def apply(self, control: Array, states: Array) -> Array:
        """J times a step."""

    @abstractmethod
    def add_gradient(self, forces: Array, control: Array, states: Array) -> None:
        """Add J' times `forces` to one of the two gradients."""

    @abstractmethod
    def add_gram(self, weights: Weights, matrix: NormalMatrix) -> None:
        """Add J' W J."""

    @abstractmethod
    def sparse(self, basis: Basis, width: int, mix: Array | None) -> sparse.csr_array:
        """`mix @ J` over all unknowns, with a pattern that does not depend on the values."""


def _csr(entries: Array, columns: Array, size: int) -> sparse.csr_array:
    """A matrix with the same number of entries in every row; the last axis runs along a row."""
    count = entries.shape[-1]
    starts = np.arange(entries.size // count + 1) * count
    indices = np.broadcast_to(columns, entries.shape).ravel()
    return sparse.csr_array((entries.ravel(), indices, starts), shape=(len(starts) - 1, size))


def _node_weights(basis: Basis) -> tuple[Array, Array]:
    """Each node's basis weights (nodes, 3, 6) and first control point."""
    first = np.repeat(basis.first, basis.weights.shape[1])
    return basis.weights.reshape(-1, ORDERS, SUPPORT), first


@dataclass(frozen=True, eq=False)
class Dense(Jacobian):
    """`matrix` is (n, orders, m, width): by the value, then the rate, then the acceleration."""

    matrix: Array
    nodes: Array | slice = field(default_factory=lambda: slice(None))

    def instants(self, basis: Basis) -> tuple[Array, Array]:
        return basis.time[self.nodes], basis.quadrature[self.nodes]

    def apply(self, control: Array, states: Array) -> Array:
        steps = states[self.nodes, : self.matrix.shape[1], :, None]
        return (self.matrix @ steps).sum(axis=1)[..., 0]

    def add_gradient(self, forces: Array, control: Array, states: Array) -> None:
        states[self.nodes, : self.matrix.shape[1]] += (forces[:, None, None] @ self.matrix)[:, :, 0]

    def add_gram(self, weights: Weights, matrix: NormalMatrix) -> None:
        matrix.add_products(self.nodes, self.matrix, weights)

    def sparse(self, basis: Basis, width: int, mix: Array | None) -> sparse.csr_array:
        matrix = self.matrix if mix is None else mix[..., None, :, :] @ self.matrix
        weights, first = (values[self.nodes] for values in _node_weights(basis))
        entries = np.einsum("nai,namp->nmip", weights[:, : matrix.shape[1]], matrix)
        columns = first[:, None, None] * width + np.arange(SUPPORT * width)
        return _csr(entries.reshape(*entries.shape[:2], -1), columns, basis.points * width)


@dataclass(frozen=True, eq=False)
class Coordinates(Jacobian):
    """Of some distinct coordinates themselves, or of one derivative of them, at every node."""

    order: int
    columns: Array

    def instants(self, basis: Basis) -> tuple[Array, Array]:
        return basis.time, basis.quadrature

    def apply(self, control: Array, states: Array) -> Array:
        return states[:, self.order, self.columns]

    def add_gradient(self, forces: Array, control: Array, states: Array) -> None:
        states[:, self.order, self.columns] += forces

    def add_gram(self, weights: Weights, matrix: NormalMatrix) -> None:
        if weights.block.size:
            self._dense(len(weights.block), matrix.diagonal.shape[1]).add_gram(weights, matrix)
        else:
            matrix.add_squares(self.order, self.columns, weights.diagonal)

    def _dense(self, nodes: int, width: int) -> Dense:
        matrix = np.zeros((nodes, self.order + 1, len(self.columns), width))
        matrix[:, self.order] = np.eye(width)[self.columns]
        return Dense(matrix)

    def sparse(self, basis: Basis, width: int, mix: Array | None) -> sparse.csr_array:
        weights, first = _node_weights(basis)
        if mix is not None:
            return self._dense(len(first), width).sparse(basis, width, mix)
        columns = (first[:, None, None] + np.arange(SUPPORT)) * width + self.columns[:, None]
        entries = np.broadcast_to(weights[:, self.order, None], columns.shape)
        return _csr(entries, columns, basis.points * width)


@dataclass(frozen=True, eq=False)
class ControlPoints(Jacobian):
    """Of some coordinates' control points, unmixed. Their bounds hold at every instant."""

    columns: Array

    def instants(self, basis: Basis) -> tuple[Array, Array]:
        centres = np.convolve(basis.knots[1:-1], np.ones(SUPPORT - 1) / (SUPPORT - 1), "valid")
        return centres, basis.point_quadrature

    def apply(self, control: Array, states: Array) -> Array:
        return control[:, self.columns]

    def add_gradient(self, forces: Array, control: Array, states: Array) -> None:
        control[:, self.columns] += forces

    def add_gram(self, weights: Weights, matrix: NormalMatrix) -> None:
        matrix.diagonal[:, self.columns, 0] += weights.diagonal

    def sparse(self, basis: Basis, width: int, mix: Array | None) -> sparse.csr_array:
        columns = (np.arange(basis.points)[:, None] * width + self.columns)[..., None]
        return _csr(np.ones(columns.shape), columns, basis.points * width)


@dataclass(frozen=True, eq=False)
class Jerks(Jacobian):
    """Of some coordinates' third derivatives, unmixed, at the instants of `Basis.jerks`."""

    basis: Basis
    columns: Array

    def instants(self, basis: Basis) -> tuple[Array, Array]:
        return basis.jerks[:2]

    def apply(self, control: Array, states: Array) -> Array:
        return self.basis.jerks[2] @ control[:, self.columns]

    def add_gradient(self, forces: Array, control: Array, states: Array) -> None:
        control[:, self.columns] += self.basis.jerks[2].T @ forces

    def add_gram(self, weights: Weights, matrix: NormalMatrix) -> None:
        jerks, points = self.basis.jerks[2], self.basis.points
        for later in range(SUPPORT):
            products = jerks[:, : points - later] * jerks[:, later:]
            matrix.diagonal[: points - later, self.columns, later] += products.T @ weights.diagonal

    def sparse(self, basis: Basis, width: int, mix: Array | None) -> sparse.csr_array:
        jerks = basis.jerks[2]
        columns = jerks.indices.reshape(-1, 1, SUPPORT) * width + self.columns[:, None]
        entries = np.broadcast_to(jerks.data.reshape(-1, 1, SUPPORT), columns.shape)
        return _csr(entries, columns, basis.points * width)
