"""Surfaces as arrays of triangles, (triangles, 3 corners, xyz)."""

from pathlib import Path

import coal
import numpy as np

from humanoid_motion_opt.arrays import Array, cross

_STL_HEADER = 84
_STL_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read_mesh(path: Path) -> Array | None:
    """The triangles of a mesh file, or None if it holds none that can be read.

    Binary STL is mapped directly, because coal's loader builds a search tree for every mesh and
    hands its triangles over one by one. Other formats go through that loader.
    """
    try:
        content = path.read_bytes()
        count = int.from_bytes(content[_STL_HEADER - 4 : _STL_HEADER], "little")
        if len(content) == _STL_HEADER + count * _STL_RECORD.itemsize:
            triangles = np.frombuffer(content, _STL_RECORD, offset=_STL_HEADER)["corners"]
        else:
            mesh = coal.MeshLoader(coal.BV_OBB).load(str(path))
            corners = [(t[0], t[1], t[2]) for t in map(mesh.tri_indices, range(mesh.num_tris))]
            triangles = mesh.vertices().reshape(-1, 3)[np.array(corners, dtype=int)]
    except (OSError, ValueError, RuntimeError):
        return None
    return triangles.astype(float) if len(triangles) and np.isfinite(triangles).all() else None


def prism(outline: Array, height: float) -> Array:
    """A convex outline (k, 2), anticlockwise, drawn out along z to either side of the origin."""
    low, high = (np.column_stack([outline, np.full(len(outline), z * height)]) for z in (-0.5, 0.5))
    next_low, next_high = np.roll(low, -1, axis=0), np.roll(high, -1, axis=0)
    faces = [
        (low, next_low, next_high),
        (low, next_high, high),
        np.broadcast_arrays(low[0], low[2:], low[1:-1]),
        np.broadcast_arrays(high[0], high[1:-1], high[2:]),
    ]
    return np.concatenate([np.stack(corners, axis=1) for corners in faces])


def subdivided(triangles: Array, edge: float) -> Array:
    """The same surface with no edge longer than `edge`."""
    done = []
    while len(triangles):
        sides = triangles[:, [1, 2, 0]] - triangles
        squares = np.einsum("tij,tij->ti", sides, sides)
        long = (squares > edge**2) @ np.ones(3, dtype=bool)
        done.append(triangles[~long])
        rows, first = np.flatnonzero(long), squares[long].argmax(axis=1)
        a, b, c = (triangles[rows, (first + turn) % 3] for turn in range(3))
        middle = 0.5 * (a + b)
        triangles = np.concatenate([np.stack([a, middle, c], 1), np.stack([middle, b, c], 1)])
    return np.concatenate(done)


def encloses(triangles: Array, point: Array) -> bool:
    """Whether the surface winds around the point, by its solid angle; small holes do no harm."""
    a, b, c = (triangles - point).swapaxes(0, 1)
    la, lb, lc = (np.linalg.norm(corner, axis=1) for corner in (a, b, c))
    below = la * lb * lc + (a * b).sum(1) * lc + (b * c).sum(1) * la + (c * a).sum(1) * lb
    solid_angle = 2 * np.arctan2((a * cross(b, c)).sum(axis=1), below).sum()
    return bool(abs(solid_angle) > 2 * np.pi)
