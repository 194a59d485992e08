"""A robot's surroundings: the floor z = 0, and solids to stand on and to keep clear of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from humanoid_motion_opt.arrays import Array, cross, in_chunks
from humanoid_motion_opt.robot.base_pose import heading, on_floor

_STEEPEST = 0.5  # The least z of a normal: a face over 60 degrees steep is a wall.
_SUNK = 0.02  # A point this far below a surface still counts as on it, m.
_UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Solid:
    """An object that is fixed in the world.

    size: a box's edges, or (radius, length along z) of a cylinder or a sphere.
    triangles: its surface in its own frame, (k, 3, 3). A sphere has none, and so bears no foot.
    friction: between it and a sole; None for that of the floor.
    """

    name: str
    kind: Literal["box", "cylinder", "sphere", "mesh"]
    size: tuple[float, ...]
    solid_to_world: Array
    triangles: Array
    friction: float | None = None

    def distance(self, points: Array) -> tuple[Array, Array]:
        """The signed distance of points (..., 3) from a primitive, and its gradient."""
        turn = self.solid_to_world[:3, :3]
        local = (points - self.solid_to_world[:3, 3]) @ turn
        if self.kind == "box":
            distance, gradient = _box_distance(local, np.array(self.size) / 2)
            return distance, gradient @ turn.T
        radius, length = self.size
        outward = local * [1, 1, self.kind == "sphere"]
        across = np.maximum(np.linalg.norm(outward, axis=-1), 1e-12)
        outward = outward / across[..., None]
        if self.kind == "sphere":
            return across - radius, outward @ turn.T
        section = np.stack([across, local[..., 2]], axis=-1)
        distance, gradient = _box_distance(section, np.array([radius, length / 2]))
        return distance, (gradient[..., :1] * outward + gradient[..., 1:] * _UP) @ turn.T


def _box_distance(points: Array, half: Array) -> tuple[Array, Array]:
    beyond = np.abs(points) - half
    outside = np.linalg.norm(beyond.clip(0.0), axis=-1, keepdims=True)
    nearest_face = np.eye(len(half))[beyond.argmax(axis=-1)]
    gradient = np.where(outside > 0, beyond.clip(0.0) / np.maximum(outside, 1e-12), nearest_face)
    distance = outside[..., 0] + beyond.max(axis=-1).clip(max=0.0)
    return distance, gradient * np.where(points < 0, -1.0, 1.0)


class Surface(NamedTuple):
    """The ground at some points: its z, its normal, and the index of its solid; -1 is the floor."""

    height: Array
    normal: Array
    solid: Array


class _Faces(NamedTuple):
    """Triangles: maps from (x, y, 1) to their three barycentric coordinates and their z, (k, 4, 3);
    their normals; their solids; and the least z of those solids.
    """

    maps: Array
    normals: Array
    solids: Array
    lowest: Array

    def heights(self, places: Array) -> Array:
        """Of each over the places (n, 2), or minus infinity where it is not over one, (k, n)."""
        found = self.maps @ np.c_[places, np.ones(len(places))].T
        return np.where((found[:, :3] >= -1e-9).all(axis=1), found[:, 3], -np.inf)


@dataclass(frozen=True, eq=False)
class Scene:
    """The floor is always there."""

    solids: tuple[Solid, ...] = ()

    def below(self, points: Array) -> Surface:
        """The highest surface under each of the points (..., 3), or just above it."""
        return self._surface(points, None)

    def ground(self, places: Array, headroom: float) -> Surface:
        """At each of the places (..., 2), the lowest surface with no solid in `headroom` above."""
        return self._surface(places, headroom)

    def heights(self, points: Array) -> Array:
        """How far each of the points (..., 3) is above the surface `below` it, m."""
        return points[..., 2] - self.below(points).height if self.solids else points[..., 2]

    def laid(self, soles: Array, centres: Array) -> Array:
        """Transforms (..., 4, 4), laid on the surfaces below their points `centres` (..., 2).

        They keep their x, y and heading.
        """
        flat = on_floor(soles[..., 0, 3], soles[..., 1, 3], heading(soles))
        if not self.solids:
            return flat
        points = soles[..., :3, 3] + (soles[..., :3, :2] @ centres[..., None])[..., 0]
        height, normal, _ = self.below(points)
        slope = -normal[..., :2] / normal[..., 2:]
        flat[..., 2, 3] = height + (slope * (flat[..., :2, 3] - points[..., :2])).sum(axis=-1)
        flat[..., 2, 0] = (slope * flat[..., :2, 0]).sum(axis=-1)
        flat[..., :3, 0] /= np.linalg.norm(flat[..., :3, 0], axis=-1, keepdims=True)
        flat[..., :3, 1], flat[..., :3, 2] = cross(normal, flat[..., :3, 0]), normal
        return flat

    def friction(self, points: Array, floor: float) -> Array:
        """That of the surface `below` each of the points (..., 3); the floor has `floor`."""
        values = [floor if solid.friction is None else solid.friction for solid in self.solids]
        return np.array([*values, floor])[self.below(points).solid]

    def _facing(self, way: float, steepest: float) -> _Faces:
        """The triangles whose normal's z, times `way`, is above `steepest`."""
        poses = [solid.solid_to_world[:3] for solid in self.solids]
        parts = [
            s.triangles @ p[:, :3].T + p[:, 3] for s, p in zip(self.solids, poses, strict=True)
        ]
        triangles = np.concatenate([np.empty((0, 3, 3)), *parts])
        solids = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        normals = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        areas = np.linalg.norm(normals, axis=1)
        chosen = (way * normals[:, 2] > steepest * areas) & (areas > 1e-10)
        triangles, solids = triangles[chosen], solids[chosen]
        shares = np.linalg.inv((triangles * [1, 1, 0] + _UP).swapaxes(1, 2))
        maps = np.concatenate([shares, triangles[:, None, :, 2] @ shares], axis=1)
        lowest = np.array([part[..., 2].min(initial=np.inf) for part in parts])[solids]
        return _Faces(maps, normals[chosen] / areas[chosen, None], solids, lowest)

    @cached_property
    def _tops(self) -> _Faces:
        return self._facing(1.0, _STEEPEST)

    @cached_property
    def _undersides(self) -> _Faces:
        return self._facing(-1.0, 1e-6)

    def _bottoms(self, places: Array, tops: Array) -> Array:
        """Where the solid under each of the `tops` (faces, places) begins; infinite for no hit."""
        bottoms, under = np.full(tops.shape, np.inf), self._undersides.heights(places)
        face, place = np.nonzero(np.isfinite(tops))
        bottoms[face, place] = self._tops.lowest[face]
        for other in np.flatnonzero(np.isfinite(under).any(axis=1)):
            same = self._tops.solids[face] == self._undersides.solids[other]
            closes = same & (under[other, place] <= tops[face, place])
            np.maximum.at(bottoms, (face[closes], place[closes]), under[other, place[closes]])
        return bottoms

    def _surface(self, points: Array, headroom: float | None) -> Surface:
        shape, flat = points.shape[:-1], points.reshape(-1, points.shape[-1])
        maps, normals, solids, _ = self._tops

        def cast(rows: slice) -> list[Array]:
            tops = self._tops.heights(flat[rows, :2])
            tops[tops < -1e-9] = -np.inf
            heights = np.vstack([tops, np.zeros(tops.shape[1])])
            if headroom is None:
                top = np.maximum(flat[rows, 2] + _SUNK, 0.0)
            else:
                bottoms = self._bottoms(flat[rows, :2], tops)
                top, before = np.zeros(tops.shape[1]), np.empty(0)
                while not np.array_equal(top, before):
                    before, top = top, tops.max(axis=0, where=bottoms <= top + headroom, initial=0)
            # A surface that is level with the floor lies on it.
            face = np.where(heights <= top + 1e-9, heights.round(9), -np.inf).argmax(axis=0)
            return [heights[face, np.arange(len(face))], face]

        if not len(maps) or not len(flat):
            return Surface(np.zeros(shape), np.broadcast_to(_UP, (*shape, 3)), np.full(shape, -1))
        heights, faces = (values.reshape(shape) for values in in_chunks(cast, len(flat)))
        return Surface(heights, np.vstack([normals, _UP])[faces], np.r_[solids, -1][faces])


FLOOR = Scene()
