"""The solids of a scene, as a report draws them."""

from contextlib import suppress
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from humanoid_motion_opt.arrays import Array, cross
from humanoid_motion_opt.report.body import capsule
from humanoid_motion_opt.robot.scene import Scene, Solid


def surface(solid: Solid) -> Array:
    """Its triangles in the world, (k, 3, 3)."""
    turn, origin = solid.solid_to_world[:3, :3], solid.solid_to_world[:3, 3]
    if solid.kind == "sphere":
        return _outward(capsule(origin[None], solid.size[0]))
    return solid.triangles @ turn.T + origin


def from_above(scene: Scene) -> tuple[Array, list[str]]:
    """The faces that look up (k, 3, 2), the lowest first, and greys that darken with height."""
    faces = np.concatenate([np.empty((0, 3, 3)), *map(surface, scene.solids)])
    faces = faces[(_normals(faces)[:, 2] > 1e-9) & (faces[..., 2].max(axis=1) > -1e-9)]
    heights = (faces[..., 2].min(axis=1) + faces[..., 2].max(axis=1)).clip(0.0) / 2
    order = np.argsort(heights, kind="stable")
    greys = 244 - 50 * np.sqrt(heights[order] / heights.max(initial=0.75))
    return faces[order, :, :2], [f"#{g:02x}{g - 2:02x}{g - 7:02x}" for g in greys.astype(int)]


def within(scene: Scene, low: Array, high: Array) -> Array:
    """The triangles of what lies in a box of the world. A primitive's cuts are closed."""
    corners, parts = np.array(list(product(*zip(low, high, strict=True)))), [np.empty((0, 3, 3))]
    for solid in scene.solids:
        faces = surface(solid)
        for axis in range(3):
            faces = _cut(faces, high[axis] - faces[..., axis])
            faces = _cut(faces, faces[..., axis] - low[axis])
        if solid.kind != "mesh" and len(faces):
            points = np.vstack([*faces, corners[solid.distance(corners)[0] < 0]])
            with suppress(QhullError):  # a face that lies in a side of the box
                faces = points[ConvexHull(points).simplices]
        parts.append(faces)
    return np.concatenate(parts)


def _cut(faces: Array, depths: Array) -> Array:
    """The parts of triangles in which a linear function, `depths` at the corners, is positive."""
    count, order = (depths > 0).sum(axis=1), np.argsort(-depths, axis=1)
    a, b, c = np.take_along_axis(faces, order[..., None], axis=1).swapaxes(0, 1)
    da, db, dc = np.take_along_axis(depths, order, axis=1).T[..., None]
    ab, ac, bc = (
        p + (r - p) * dp / np.maximum(dp - dr, 1e-12)
        for p, r, dp, dr in ((a, b, da, db), (a, c, da, dc), (b, c, db, dc))
    )
    pieces = (3, (a, b, c)), (2, (a, b, bc)), (2, (a, bc, ac)), (1, (a, ab, ac))
    return np.concatenate([np.stack(corners, axis=1)[count == n] for n, corners in pieces])


def _normals(faces: Array) -> Array:
    return cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])


def _outward(faces: Array) -> Array:
    """The faces of a convex body, anticlockwise from outside."""
    inward = (_normals(faces) * (faces[:, 0] - faces.mean(axis=(0, 1)))).sum(axis=1) < 0
    return np.where(inward[:, None, None], faces[:, ::-1], faces)
