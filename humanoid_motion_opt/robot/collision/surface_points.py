"""Points on a robot's real surface, and a quick search for those that are nearest to solids."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from humanoid_motion_opt.arrays import Array, matvec
from humanoid_motion_opt.robot.collision.meshes import subdivided
from humanoid_motion_opt.robot.collision.shape import CORE, Shape
from humanoid_motion_opt.robot.scene import Solid
from humanoid_motion_opt.robot.tree import BASE

_CELLS = 64, 8, 3, 1  # The edges of the search's cells, in spacings of the points.


def surface_points(shape: Shape, spacing: float) -> Array:
    """Points (k, 3) of a shape's surface, or of an estimate's core, in its moving link."""
    points = shape.to_link(subdivided(shape.triangles, spacing).reshape(-1, 3))
    if not shape.round:
        return points
    start, line = shape.ends[0], shape.ends[1] - shape.ends[0]
    axis = start + np.outer(((points - start) @ line / (line @ line + 1e-18)).clip(0, 1), line)
    outward = (points - axis) / np.linalg.norm(points - axis, axis=1, keepdims=True).clip(1e-12)
    return axis + outward * shape.size[0] * (CORE if shape.estimated else 1.0)


def thinned(points: Array, spacing: float) -> Array:
    """One of the points in each cell of a grid: the outermost, so that corners stay."""
    points = points[np.argsort(-np.linalg.norm(points - points.mean(axis=0), axis=1))]
    cells = np.floor(points / spacing).astype(np.int64) @ [1 << 40, 1 << 20, 1]
    return points[np.unique(cells, return_index=True)[1]]


class Nearest(NamedTuple):
    """One entry for each point at an instant: where it is, its distance, and the gradient."""

    instant: Array
    patch: Array
    position: Array
    distance: Array
    normal: Array


class _Level(NamedTuple):
    """Balls, each around one of its own points. Ball i holds those from `first[i]` up to
    `first[i + 1]` of the next level.
    """

    patch: Array
    centre: Array
    radius: Array
    first: Array


@dataclass(frozen=True, eq=False)
class PointTree:
    """Patches of points in nested balls. Patch i is on link `axes[i]`, and in group `groups[i]`."""

    axes: Array
    groups: Array
    levels: tuple[_Level, ...]

    @classmethod
    def of(cls, patches: Sequence[tuple[int, int, Array]], spacing: float) -> "PointTree":
        """From each patch's link, group, and points (k, 3) in that link."""
        axes, groups, parts = zip(*patches, strict=True)
        patch = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        offsets = np.concatenate([part - part.min(axis=0) for part in parts]) / spacing
        cells = [np.floor(offsets / edge) @ [1 << 32, 1 << 16, 1] for edge in _CELLS[:-1]]
        keys = np.array([patch, *cells, np.arange(len(patch))])
        order = np.lexsort(keys[::-1])
        points, patch = np.concatenate(parts)[order], patch[order]
        changes = np.logical_or.accumulate(np.diff(keys[:, order], prepend=-1) != 0)[1:]
        starts, levels = [np.flatnonzero(change) for change in changes], []
        for start, finer in zip(starts, [*starts[1:], starts[-1]], strict=True):
            counts = np.diff(start, append=len(points))
            ball = np.arange(len(start)).repeat(counts)
            middles = np.add.reduceat(points, start) / counts[:, None]
            centre = points[
                np.lexsort([np.linalg.norm(points - middles[ball], axis=1), ball])[start]
            ]
            radius = np.maximum.reduceat(np.linalg.norm(points - centre[ball], axis=1), start)
            first = np.searchsorted(finer, np.append(start, len(points)))
            levels.append(_Level(patch[start], centre, radius, first))
        return cls(np.array(axes), np.array(groups), tuple(levels))

    def nearest(self, links: Array, solids: Sequence[Solid], most: Array, window: float) -> Nearest:
        """The points that are less than `window` further from a primitive than the nearest of
        their group, and than `most` (instants, groups). `links` are poses (axes, instants, 4, 4).
        """
        least, top = most.copy(), self.levels[0]
        instant, ball = np.nonzero(np.isfinite(most[:, self.groups[top.patch]]))
        position = self._placed(links, top, instant, ball)
        reach = top.radius[ball] + most.max(initial=0.0) + window
        bases = links[BASE - 1, :, :3, 3]
        span = (np.linalg.norm(position - bases[instant], axis=1) + reach).max(initial=0.0)
        solids = [solid for solid in solids if solid.distance(bases)[0].min() < span] or solids[:1]
        near = [np.flatnonzero(solid.distance(position)[0] < reach) for solid in solids]
        solid_of, chosen = np.repeat(np.arange(len(near)), list(map(len, near))), np.hstack(near)
        instant, ball = instant[chosen], ball[chosen]
        for level in self.levels:
            position = self._placed(links, level, instant, ball)
            parts = np.split(position, np.searchsorted(solid_of, np.arange(1, len(solids))))
            found = [solid.distance(part) for solid, part in zip(solids, parts, strict=True)]
            distance, normal = map(np.concatenate, zip(*found, strict=True))
            place = instant, self.groups[level.patch[ball]]
            np.minimum.at(least, place, distance)
            kept = np.flatnonzero(distance - level.radius[ball] < least[place] + window)
            if level is not self.levels[-1]:
                first, counts = level.first[ball[kept]], np.diff(level.first)[ball[kept]]
                ball = np.arange(counts.sum()) + (first - np.cumsum(counts) + counts).repeat(counts)
                instant, solid_of = instant[kept].repeat(counts), solid_of[kept].repeat(counts)
        patch = self.levels[-1].patch[ball]
        return Nearest(*(column[kept] for column in (instant, patch, position, distance, normal)))

    def _placed(self, links: Array, level: _Level, instant: Array, ball: Array) -> Array:
        poses = links[self.axes[level.patch[ball]], instant]
        return matvec(poses[:, :3, :3], level.centre[ball]) + poses[:, :3, 3]
