"""The floor's law for feet, on the solids of a scene.

A foot may sink `TOLERANCE` into what it stands on. So its shapes are cut off that far above the
sole, and what is left may touch nothing.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import coal
import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, cross
from humanoid_motion_opt.certificate.feet import CLEARANCE_PER_SPEED, TOLERANCE
from humanoid_motion_opt.dynamics.foot_hull import sole_shape
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.robot.collision.model import CollisionModel
from humanoid_motion_opt.robot.collision.shape import Shape


@dataclass(frozen=True, eq=False)
class FootPart:
    """The sole or a shape of a foot.

    shape: what of it lies `TOLERANCE` or more above the sole.
    pieces: down to the sole itself, it is all within `radius` of these triangles, or of this one
        segment. They are homogeneous points of its link, (k, 3 or 2, 4).
    """

    foot: int
    shape: Shape
    pieces: Array
    radius: float = 0.0

    def reach(self, rates: Array) -> Array:
        """Beyond this distance from `shape` the law holds, at these rates of its link's pose, m."""
        velocities = rates[:, :3, :3] @ self.shape.corners.T + rates[:, :3, 3:]
        return CLEARANCE_PER_SPEED * np.linalg.norm(velocities, axis=1).max(axis=1)

    def tightest(
        self, obstacle: Shape, link_to_world: Array, rate: Array, reach: float
    ) -> tuple[float, float]:
        """The gap of the point that comes nearest to breaking the law, and the gap that it needs.

        Each piece is convex, and so is a primitive or a mesh's triangle. The plane that touches
        the obstacle where the two are nearest takes the place of the floor: for its point s and
        normal n, each corner p of the piece needs n (p - s) >= k |n x dp/dt| - `TOLERANCE`.
        """
        poll()
        request, result = coal.CollisionRequest(), coal.CollisionResult()
        request.security_margin, request.num_max_contacts = reach, 100_000
        poses = link_to_world @ self.shape.shape_to_link, obstacle.shape_to_link
        here, there = (coal.Transform3s(pose[:3, :3], pose[:3, 3]) for pose in poses)
        coal.collide(self.shape.solid, here, obstacle.solid, there, request, result)
        # Where the two overlap there is no such plane, and the sweep has failed them.
        contacts = [c for c in result.getContacts() if c.penetration_depth > 1e-9]
        if not contacts:
            return np.inf, 0.0
        near, on = np.array(
            [(c.getNearestPoint1(), c.getNearestPoint2()) for c in contacts]
        ).swapaxes(0, 1)[:, :, None]
        normals = (near - on) / np.linalg.norm(near - on, axis=-1, keepdims=True)
        pieces = self.pieces[[max(c.b1, 0) for c in contacts]]
        gaps = ((pieces @ link_to_world[:3].T - on) * normals).sum(axis=-1) - self.radius
        speeds = np.linalg.norm(cross(normals, pieces @ rate[:3].T), axis=-1)
        needed = CLEARANCE_PER_SPEED * speeds - TOLERANCE
        worst = np.argmin(gaps - needed)
        return float(gaps.flat[worst]), float(needed.flat[worst])


@lru_cache(maxsize=8)
def foot_parts(model: CollisionModel) -> tuple[FootPart, ...]:
    """Of both feet. Shapes that are only estimated from an inertia are left out."""
    robot, parts = model.robot, []
    links = robot.tree.link_poses(robot.standing[None])[:, 0]
    for foot, sole in enumerate(robot.soles):
        axis, face = sole.frame.axis, sole_shape(robot, foot)
        own = [s for s in model.shapes if robot.tree.moves[s.axis, axis] and not s.estimated]
        sole_to_links = np.linalg.solve(links, links[axis] @ sole.frame.frame_to_link)
        for shape in (face, *own):
            parts.append(_part(foot, replace(shape, link=face.link), sole_to_links[shape.axis]))
    return tuple(parts)


def _part(foot: int, shape: Shape, sole_to_link: Array) -> FootPart:
    radius = shape.size[0] if shape.round else 0.0
    in_link = shape.ends[None] if shape.round else shape.to_link(shape.triangles)
    pieces = (in_link - sole_to_link[:3, 3]) @ sole_to_link[:3, :3]
    whole, cut = (np.maximum(pieces, [-np.inf, -np.inf, radius + z]) for z in (0.0, TOLERANCE))
    if shape.round:
        line, pose = cut[0, 1] - cut[0, 0], np.eye(4)
        pose[:3, 3], length = cut[0].mean(axis=0), float(np.linalg.norm(line))
        if length > 1e-9:
            pose[:3, :3] = Rotation.align_vectors([line], [[0.0, 0.0, 1.0]])[0].as_matrix()
        shape = replace(shape, shape_to_link=sole_to_link @ pose, size=(radius, length))
    else:
        areas = np.linalg.norm(cross(cut[:, 1] - cut[:, 0], cut[:, 2] - cut[:, 0]), axis=1)
        whole, cut = whole[areas > 1e-14], cut[areas > 1e-14]
        shape = replace(shape, shape_to_link=sole_to_link, kind="mesh", size=(), mesh=cut)
    return FootPart(foot, shape, np.insert(whole, 3, 1.0, axis=-1) @ sole_to_link.T, radius)
