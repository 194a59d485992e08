"""A light surface of the robot to draw, from the shapes that the certificate checks."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from humanoid_motion_opt.arrays import Array, matvec
from humanoid_motion_opt.robot.collision.meshes import prism
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.collision.shape import Shape
from humanoid_motion_opt.robot.robot import Robot

_SOLE_THICKNESS = 0.012  # Of the height of the centre of mass.
_BALL = np.array(
    [
        [np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]
        for up, around in product(np.radians([-75, -40, 0, 40, 75]), np.arange(12) * np.pi / 6)
    ]
)


@dataclass(frozen=True, eq=False)
class Part:
    """Triangles (n, 3, 3) in the link that `axis` moves. `name` is a URDF link's."""

    name: str
    axis: int
    triangles: Array

    def placed(self, links: Array) -> Array:
        """The triangles in the world, under the link-to-world transforms (axes, 4, 4)."""
        return matvec(links[self.axis, :3, :3], self.triangles) + links[self.axis, :3, 3]


def body_parts(robot: Robot, detail: float) -> list[Part]:
    """Both soles and every shape. `detail` is the grain of meshes over the robot's size."""
    grain, thickness = detail * robot.com_height, _SOLE_THICKNESS * robot.com_height
    parts = [
        Part(shape.link, shape.axis, _surface(shape, grain))
        for shape in collision_model(robot).shapes
    ]
    for sole in robot.soles:
        plate = prism(sole.corners, thickness) + np.array([0, 0, thickness / 2])
        to_link, axis = sole.frame.frame_to_link, sole.frame.axis
        plate = matvec(to_link[:3, :3], plate) + to_link[:3, 3]
        parts.append(Part(robot.tree.link_name(axis), axis, plate))
    return [part for part in parts if len(part.triangles)]


def capsule(ends: Array, radius: float) -> Array:
    """The triangles of all points within `radius` of a segment (2, 3)."""
    points = (ends[:, None] + max(radius, 1e-4) * _BALL).reshape(-1, 3)
    return points[ConvexHull(points).simplices]


def _surface(shape: Shape, grain: float) -> Array:
    if shape.round:
        radius, length = shape.size
        return shape.to_link(capsule(np.outer([-0.5, 0.5], [0, 0, length]), radius))
    triangles = shape.triangles if shape.mesh is None else _coarse(shape.mesh, grain)
    return shape.to_link(triangles)


def _coarse(triangles: Array, grain: float) -> Array:
    """Merge the corners in each cell of a grid, and drop the triangles that collapse."""
    corners = triangles.reshape(-1, 3)
    cells = np.floor((corners - corners.min(axis=0)) / grain).astype(np.int64)
    _, merged, counts = np.unique(
        cells @ [1 << 40, 1 << 20, 1], return_inverse=True, return_counts=True
    )
    means = np.column_stack([np.bincount(merged, axis) / counts for axis in corners.T])
    faces = np.sort(merged.reshape(-1, 3), axis=1)
    return means[np.unique(faces[(np.diff(faces, axis=1) > 0).all(axis=1)], axis=0)]


def shades(colour: str, count: int) -> Array:
    """A colour #rrggbb from the shadow to the full light, as (count, 3) from 0 to 1."""
    light = np.linspace(0, 1, count)[:, None]
    gloss, rgb = 0.42 * light**3, np.array(list(bytes.fromhex(colour[1:]))) / 255
    return (rgb * (0.55 + 0.55 * light) * (1 - gloss) + gloss).clip(0, 1)
