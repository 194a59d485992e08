"""Quintic B-splines sampled at nodes: the linear map from the unknowns to what terms see.

The unknowns are control points, (points, width). A state is the value and the first two
derivatives of all coordinates at one node, so states are (nodes, 3, width).
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array

DEGREE = 5
SUPPORT = DEGREE + 1
ORDERS = 3


class Basis:
    """The splines on `knots`, with evenly spaced nodes in each span.

    Every knot is a node. `knots` has `DEGREE` further entries beyond each end of the domain,
    and inner knots repeat at most three times, so that acceleration is continuous.
    """

    def __init__(self, knots: Array, nodes_per_span: int = 4) -> None:
        self.knots = knots
        self.points = len(knots) - SUPPORT
        lengths = np.diff(knots[DEGREE:-DEGREE])
        self.first = np.flatnonzero(lengths > 0)
        """Each span's first control point."""
        fractions = np.tile(np.arange(nodes_per_span) / nodes_per_span, (len(self.first), 1))
        fractions[-1] = np.linspace(0, 1, nodes_per_span)
        time = knots[self.first + DEGREE, None] + fractions * lengths[self.first, None]
        self.time = time.ravel()
        self.quadrature = np.convolve(np.diff(self.time), [0.5, 0.5])
        """The time that each node stands for."""
        self.weights = self._weights_at(time, range(ORDERS))
        """Of a span's control points in its states, (spans, nodes per span, 3, 6)."""

    def _weights_at(self, time: Array, orders: range) -> Array:
        # Six splines, each with every sixth control point at one, hold all nonzero functions.
        combs = BSpline(self.knots, np.eye(SUPPORT)[np.arange(self.points) % SUPPORT], DEGREE)
        values = np.stack([combs(time, order) for order in orders], axis=2)
        comb_of = (self.first[:, None] + np.arange(SUPPORT)) % SUPPORT
        return np.take_along_axis(values, comb_of[:, None, None], axis=-1)

    def _matrix_of(self, weights: Array) -> sparse.csr_array:
        columns = np.broadcast_to(
            self.first[:, None, None, None] + np.arange(SUPPORT), weights.shape
        )
        starts = np.arange(0, weights.size + 1, SUPPORT)
        shape = len(starts) - 1, self.points
        return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=shape)

    @cached_property
    def jerks(self) -> tuple[Array, Array, sparse.csr_array]:
        """Gauss's times and durations for squared jerk, and control points to the jerk there."""
        starts, ends = (self.knots[self.first + DEGREE + k, None] for k in (0, 1))
        roots, shares = np.polynomial.legendre.leggauss(3)
        time, duration = starts + (ends - starts) * (roots + 1) / 2, (ends - starts) * shares / 2
        return time.ravel(), duration.ravel(), self._matrix_of(self._weights_at(time, range(3, 4)))

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Control points to states, (nodes * 3, points)."""
        return self._matrix_of(self.weights)

    @cached_property
    def point_quadrature(self) -> Array:
        """The time that each control point stands for."""
        return (self.knots[SUPPORT:] - self.knots[:-SUPPORT]) / SUPPORT

    def states(self, control: Array) -> Array:
        """The states at the nodes."""
        return (self.matrix @ control).reshape(len(self.time), ORDERS, -1)

    def pull_back(self, state_gradient: Array) -> Array:
        """A gradient over the states, as one over the control points."""
        return self.matrix.T @ state_gradient.reshape(-1, state_gradient.shape[-1])
