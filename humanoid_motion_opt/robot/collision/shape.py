"""One solid on a link, and exact questions about two of them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, Literal

import coal
import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.collision.meshes import encloses, prism

_CYLINDER_SIDES = 24
_SIGNS = np.array(list(product((-1.0, 1.0), repeat=3)))
# An estimate is trusted only for this share of its radius.
CORE = 0.5


@dataclass(frozen=True, eq=False)
class Shape:
    """A solid of the URDF link `link`, fixed to the link that the tree's `axis` moves.

    `size` is a box's edges, or (radius, length along z) of a cylinder, capsule or sphere. A mesh
    has `mesh`, its scaled triangles. `source` says which part of the URDF the shape comes from.
    """

    link: str
    axis: int
    shape_to_link: Array
    kind: Literal["box", "cylinder", "sphere", "capsule", "mesh"]
    size: tuple[float, ...] = ()
    mesh: Array | None = None
    source: Literal["collision", "visual", "inertia"] = "collision"

    @property
    def estimated(self) -> bool:
        """The URDF gives no usable shape, and this one follows from the link's inertia."""
        return self.source == "inertia"

    @property
    def round(self) -> bool:
        """A sphere or a capsule: all points within `size[0]` of the segment `ends`."""
        return self.kind in ("sphere", "capsule")

    @property
    def ends(self) -> Array:
        """The ends of a round shape's segment in the moving link, (2, 3)."""
        return self.to_link(np.outer([-0.5, 0.5], [0, 0, self.size[1]]))

    @cached_property
    def triangles(self) -> Array:
        """In the shape's frame: a mesh or box itself, or a prism around any other shape."""
        if self.mesh is not None:
            return self.mesh
        if self.kind == "box":
            square = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) / 2
            return prism(square * self.size[:2], self.size[2])
        angle = np.arange(_CYLINDER_SIDES) * 2 * np.pi / _CYLINDER_SIDES
        radius, length = self.size
        outline = np.column_stack([np.cos(angle), np.sin(angle)]) * radius / np.cos(angle[1] / 2)
        return prism(outline, length + 2 * radius * self.round)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """The lowest and highest corner of a box around the shape, in its frame."""
        points = np.ascontiguousarray(self.triangles.reshape(-1, 3).T)
        return points.min(axis=1), points.max(axis=1)

    @cached_property
    def corners(self) -> Array:
        """All corners of that box in the moving link, (8, 3)."""
        low, high = self.bounds
        return self.to_link(0.5 * (low + high + _SIGNS * (high - low)))

    def boxes(self, point_in_link: Array, margin: float = 0.0) -> bool:
        """Whether a point is within `margin` of the box around `corners`, m."""
        low, high = self.corners.min(axis=0) - margin, self.corners.max(axis=0) + margin
        return bool(np.all((low <= point_in_link) & (point_in_link <= high)))

    def to_link(self, points: Array) -> Array:
        """Points (..., 3) of the shape's frame, in the moving link."""
        turned = points.reshape(-1, 3) @ self.shape_to_link[:3, :3].T
        return (turned + self.shape_to_link[:3, 3]).reshape(points.shape)

    def lowest(self, link_to_world: Array) -> Array:
        """The height of the lowest point (of an estimate's core) at link poses (n, 4, 4)."""
        row = link_to_world[:, 2] @ self.shape_to_link
        up, height = row[:, :3], row[:, 3]
        if self.kind in ("mesh", "box"):
            vertices = self.triangles.reshape(-1, 3)
            return height + np.array([(vertices @ direction).min() for direction in up])
        across = 1.0 if self.round else np.hypot(up[:, 0], up[:, 1])
        return height - 0.5 * self.size[1] * np.abs(up[:, 2]) - self._radius * across

    def holds(self, point_in_shape: Array) -> bool:
        """Whether a point is inside a mesh. Coal sees only its surface, but all of other shapes."""
        low, high = self.bounds
        if self.mesh is None or (point_in_shape < low).any() or (point_in_shape > high).any():
            return False
        return encloses(self.mesh, point_in_shape)

    @property
    def _radius(self) -> float:
        return self.size[0] * (CORE if self.estimated else 1.0)

    @cached_property
    def placement(self) -> pin.SE3:
        """`shape_to_link` for Pinocchio."""
        return pin.SE3(self.shape_to_link)

    @cached_property
    def solid(self) -> Any:
        """The shape, or an estimate's core, for coal. A mesh's search tree is built here."""
        if self.mesh is not None:
            solid, count = coal.BVHModelOBB(), len(self.mesh)
            solid.beginModel(count, 3 * count)
            solid.addVertices(self.mesh.reshape(-1, 3))
            solid.addTriangles(np.arange(3 * count).reshape(-1, 3))
            solid.endModel()
        elif self.kind == "box":
            solid = coal.Box(*self.size)
        elif self.kind == "sphere":
            solid = coal.Sphere(self._radius)
        else:
            solid = (coal.Capsule if self.round else coal.Cylinder)(self._radius, self.size[1])
        solid.computeLocalAABB()
        return solid
