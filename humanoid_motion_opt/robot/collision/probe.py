"""Exact tests between two shapes, by coal."""

import coal
import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.collision.shape import Shape
from humanoid_motion_opt.robot.tree import Tree

_PRECISION = 0.05
_SEEDS = 4


class Probe:
    """The robot at one configuration. Each thread needs a probe of its own."""

    def __init__(self, tree: Tree, q: Array) -> None:
        self._tree = tree
        self._data = tree.model.createData()
        self._links = self._data.oMi
        self._request, self._result = coal.CollisionRequest(), coal.CollisionResult()
        self._request.enable_contact = False
        self._request.break_distance = 0.0
        self.move(q)

    def move(self, q: Array) -> None:
        """Go to another configuration."""
        pin.forwardKinematics(self._tree.model, self._data, self._tree.axis_positions(q))

    def within(self, a: Shape, b: Shape, margin: float) -> bool:
        """Whether two surfaces come within `margin` of each other, m."""
        self._request.security_margin = margin
        self._request.distance_upper_bound = margin + 1e-5
        self._result.clear()
        poses = coal.Transform3s(self._pose(a)), coal.Transform3s(self._pose(b))
        return bool(coal.collide(a.solid, poses[0], b.solid, poses[1], self._request, self._result))

    def nested(self, a: Shape, b: Shape) -> bool:
        """Whether one of two shapes whose surfaces do not meet is inside the other."""
        a_to_b = self._pose(b).actInv(self._pose(a))
        return any(b.holds(a_to_b.act(point)) for point in _seeds(a)) or any(
            a.holds(a_to_b.actInv(point)) for point in _seeds(b)
        )

    def touching(self, a: Shape, b: Shape) -> bool:
        """Whether two solids share a point."""
        return self.within(a, b, 0.0) or self.nested(a, b)

    def near(self, a: Shape, b: Shape, margin: float) -> bool:
        """Whether two solids come within `margin`, m. Boxes spare most meshes their search tree."""
        one, other = (
            s.corners @ self._links[s.axis + 1].rotation.T + self._links[s.axis + 1].translation
            for s in (a, b)
        )
        gaps = np.maximum(one.min(axis=0) - other.max(axis=0), other.min(axis=0) - one.max(axis=0))
        return bool(gaps.max() <= margin) and (self.within(a, b, margin) or self.nested(a, b))

    def rungs_clear(self, a: Shape, b: Shape, ladder: Array) -> int:
        """How many of the rising distances in `ladder` two surfaces keep. Most keep all."""
        if not len(ladder) or not self.within(a, b, float(ladder[-1])):
            return len(ladder)
        lower = ladder[:-1].tolist()
        hits = (rung for rung, margin in enumerate(lower) if self.within(a, b, margin))
        return next(hits, len(lower))

    def distance(self, a: Shape, b: Shape, most: float, least: float = 0.0) -> float:
        """The distance between two surfaces, m, at most 5% or 0.05 mm too low, and up to `most`.

        Bisection on `within` is far quicker on fine meshes than coal's own distance. The surfaces
        are known to be at least `least` apart.
        """
        if not self.within(a, b, most):
            return most
        while most - least > max(_PRECISION * most, 5e-5):
            middle = 0.5 * (least + most)
            least, most = (least, middle) if self.within(a, b, middle) else (middle, most)
        return least

    def _pose(self, shape: Shape) -> pin.SE3:
        return self._links[shape.axis + 1] * shape.placement


def _seeds(shape: Shape) -> Array:
    """A few points of the solid, spread over the file in case it holds several parts."""
    if shape.mesh is None:
        return np.zeros((1, 3))
    return shape.mesh[:: -(-len(shape.mesh) // _SEEDS), 0]
