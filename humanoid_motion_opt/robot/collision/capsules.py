"""Capsules that together contain a link's surface."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.robot.collision.meshes import subdivided
from humanoid_motion_opt.robot.collision.shape import Shape

_MOST = 8
_GRIDS = np.array([g for g in product((1, 2, 3, 4), (1, 2, 3), (1, 2)) if np.prod(g) <= _MOST])
_WIDENINGS = np.array([1.0, 1.06, 1.15, 1.3])
_SKETCH = 9
# A further capsule must bring the outline this much nearer to the surface on average, as a share
# of the height of the centre of mass.
_PRICE = 0.0012
_PROBES = np.random.default_rng(0).uniform(-0.5, 0.5, (1500, 3))


@dataclass(frozen=True, eq=False)
class Capsules:
    """Capsule i is all points within `radii[i]` of the segment `ends[i]` on link `axes[i]`."""

    axes: Array
    ends: Array
    radii: Array

    def __len__(self) -> int:
        return len(self.axes)

    def __getitem__(self, chosen: Array) -> "Capsules":
        return Capsules(self.axes[chosen], self.ends[chosen], self.radii[chosen])


def fit_capsules(shapes: Sequence[Shape], scale: float) -> Capsules:
    """Capsules around the shapes of each moving link. `scale` is the robot's size, m."""
    rows = []
    for axis in sorted({shape.axis for shape in shapes}):
        poll()
        own = [shape for shape in shapes if shape.axis == axis]
        surfaces = [shape.to_link(shape.triangles) for shape in own if not shape.round]
        fitted = _cover(np.concatenate(surfaces), _PRICE * scale) if surfaces else []
        for shape in sorted((s for s in own if s.round), key=lambda s: -s.size[0]):
            ends, radius = shape.ends, shape.size[0]
            if not any(_to_segments(ends, e[None]).max() + radius <= r for e, r in fitted):
                fitted.append((ends, radius))
        rows += [(axis, *capsule) for capsule in fitted]
    axes, ends, radii = (np.array([row[column] for row in rows]) for column in range(3))
    return Capsules(axes.astype(int), ends.reshape(-1, 2, 3), radii)


def _cover(triangles: Array, price: float) -> list[tuple[Array, float]]:
    """Cut the surface by the best of some grids, and put one capsule around each cell's part.

    The grid is chosen on a sketch of the surface. Each triangle then lies wholly in one capsule.
    """
    span = float(np.ptp(np.ascontiguousarray(triangles.reshape(-1, 3).T), axis=1).max()) + 1e-9
    triangles = subdivided(triangles, span / _SKETCH)
    centres = (triangles[:, 0] + triangles[:, 1] + triangles[:, 2]) / 3
    cells = np.floor(centres * (1.3 * _SKETCH / span)).astype(np.int64) @ [1 << 32, 1 << 16, 1]
    sketch = centres[np.unique(cells, return_index=True)[1]]
    frame = _box_frame(sketch)
    sketch, centres = sketch @ frame, centres @ frame
    low, extent = sketch.min(axis=0), np.ptp(sketch, axis=0) + 1e-9

    def cell_of(points: Array, grid: Array) -> Array:
        index = np.clip(((points - low) / extent * grid).astype(int), 0, grid - 1)
        return index @ [grid[1] * grid[2], grid[2], 1]

    room = extent + extent[1] * 0.8
    probes = low + extent / 2 + _PROBES * room
    area = 2 * extent @ np.roll(extent, 1)
    best = np.inf, _GRIDS[0]
    for grid in _GRIDS[np.argsort(_GRIDS.prod(axis=1), kind="stable")]:
        if price * (grid.prod() - 1) > 0.12 * extent[1] or (extent / grid)[0] < 0.3 * extent[1]:
            continue
        ends, radii = _around(sketch, cell_of(sketch, grid))
        volume = (_to_segments(probes, ends) < radii[:, None]).any(axis=0).mean() * room.prod()
        cost = volume / area + price * len(radii)
        if cost < best[0]:
            best = cost, grid
    ends, radii = _around(triangles.reshape(-1, 3) @ frame, cell_of(centres, best[1]).repeat(3))
    return list(zip(ends @ frame.T, radii + 1e-9, strict=True))


def _box_frame(points: Array) -> Array:
    """The link's own axes or the principal ones, whichever give the smaller box; longest first."""
    centred = points - points.mean(axis=0)
    frames = np.eye(3), np.linalg.eigh(centred.T @ centred)[1]
    frame = min(frames, key=lambda axes: np.ptp(points @ axes, axis=0).prod())
    return frame[:, np.argsort(-np.ptp(points @ frame, axis=0))]


def _around(points: Array, labels: Array) -> tuple[Array, Array]:
    """For the points of each label, a small capsule along x, y or z: ends (k, 2, 3) and radii."""
    order = np.argsort(labels.astype(np.uint8), kind="stable")
    counts = np.bincount(labels)
    counts = counts[counts > 0]
    starts = np.cumsum(counts) - counts
    xyz = np.ascontiguousarray(points[order].T)
    middle = (np.minimum.reduceat(xyz, starts, 1) + np.maximum.reduceat(xyz, starts, 1)) / 2
    xyz -= middle.repeat(counts, axis=1)
    squares = xyz**2
    away = squares.sum(axis=0) - squares
    radii = _WIDENINGS[:, None, None] * np.sqrt(np.maximum.reduceat(away, starts, 1))
    cap = np.sqrt(np.maximum((radii**2).repeat(counts, axis=2) - away, 0.0))
    top = np.maximum.reduceat(xyz - cap, starts, 2)
    bottom = np.minimum.reduceat(xyz + cap, starts, 2)
    # Where the ends pass each other, a sphere anywhere between them holds all points.
    top, bottom = np.maximum(top, (top + bottom) / 2), np.minimum(bottom, (top + bottom) / 2)
    volumes = radii**2 * (top - bottom + 4 / 3 * radii)
    groups = np.arange(len(counts))
    widening, along = np.divmod(volumes.reshape(-1, len(counts)).argmin(axis=0), 3)
    ends = middle.T[:, None].repeat(2, axis=1)
    ends[groups, 0, along] += bottom[widening, along, groups]
    ends[groups, 1, along] += top[widening, along, groups]
    return ends, radii[widening, along, groups]


def _to_segments(points: Array, ends: Array) -> Array:
    """Distances from segments (k, 2, 3) to points (n, 3), (k, n)."""
    start, line = ends[:, 0], ends[:, 1] - ends[:, 0]
    square = (line**2).sum(axis=1)[:, None]
    along = line @ points.T - (line * start).sum(axis=1)[:, None]
    share = np.clip(along / np.maximum(square, 1e-18), 0.0, 1.0)
    apart = (points**2).sum(axis=1) - 2 * start @ points.T + (start**2).sum(axis=1)[:, None]
    return np.sqrt(np.maximum(apart + share * (share * square - 2 * along), 0.0))
