"""A flat sole, and the wrenches that the floor can put on it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.tree import Frame


@dataclass(frozen=True, eq=False)
class Sole:
    """A convex polygon, counter-clockwise, in the x-y plane of `frame` (x forward, z up).

    Each `*_rows` is a matrix A such that a wrench w in the sole's frame is allowed if A w >= 0.
    """

    frame: Frame
    corners: Array

    @property
    def centre(self) -> Array:
        """Middle of the corners, (2,)."""
        return self.corners.mean(axis=0)

    @property
    def half_width(self) -> float:
        """Half of the greatest extent along y, m."""
        return float(np.ptp(self.corners[:, 1])) / 2

    @cached_property
    def points(self) -> Array:
        """The corners in three dimensions."""
        return np.column_stack([self.corners, np.zeros(len(self.corners))])

    @cached_property
    def edges(self) -> Array:
        """Rows (nx, ny, c): a point lies nx x + ny y + c inside that edge."""
        along = np.roll(self.corners, -1, axis=0) - self.corners
        inward = along[:, ::-1] * [-1, 1] / np.linalg.norm(along, axis=1, keepdims=True)
        return np.column_stack([inward, -(inward * self.corners).sum(axis=1)])

    def pressure_rows(self, inset: float = 0.0) -> Array:
        """Normal force times the distance of the centre of pressure inside each edge, N m."""
        rows = np.zeros((len(self.edges), 6))
        rows[:, 2] = self.edges[:, 2] - inset
        rows[:, 3] = self.edges[:, 1]
        rows[:, 4] = -self.edges[:, 0]
        return rows

    def friction_rows(self, friction: float) -> Array:
        """The square pyramid inside Coulomb's cone, N."""
        rows = np.zeros((4, 6))
        rows[:, :2] = [[1, 0], [-1, 0], [0, 1], [0, -1]]
        rows[:, 2] = friction / np.sqrt(2)
        return rows

    def torsion_rows(self, friction: float) -> Array:
        """The yaw moment that such pyramids at the corners can still give, N m.

        These are the facets of the contact wrench cone that bound the yaw moment. A rectangle with
        half-sides X and Y has eight: about its centre, and for either sign s,
        s mz <= mu (X + Y) fz - |Y fx + s mu mx| - |X fy + s mu my|.
        """
        return _torsion_facets(tuple(map(tuple, self.corners.tolist())), friction / np.sqrt(2))


@lru_cache(maxsize=32)
def _torsion_facets(corners: tuple[tuple[float, float], ...], mu: float) -> Array:
    """From the convex hull of the wrenches of each pyramid's edges, at a normal force of one."""
    forces = np.array([[x * mu, y * mu, 1.0] for x, y in product((1, -1), repeat=2)])
    wrenches = np.vstack([np.c_[forces, np.cross([x, y, 0.0], forces)] for x, y in corners])
    spread = np.delete(wrenches, 2, axis=1).std(axis=0)
    facets = ConvexHull(np.delete(wrenches, 2, axis=1) / spread).equations
    facets = facets[np.unique(facets.round(8) + 0.0, axis=0, return_index=True)[1]]
    facets = facets[np.abs(facets[:, 4]) > 1e-8]
    rows = -np.insert(facets[:, :5] / spread, 2, facets[:, 5], axis=1)
    return rows * np.sqrt((1 + 2 * mu**2) / (rows[:, 3:] ** 2).sum(axis=1, keepdims=True))
