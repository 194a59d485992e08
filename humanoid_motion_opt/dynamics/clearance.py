"""Distances between capsules, and their Jacobians, at many configurations at once."""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.collision.capsules import Capsules
from humanoid_motion_opt.robot.tree import BASE

# Instants are ruled out in blocks of this power of two, and evaluated in cache-sized batches.
_BLOCK = 8
_BATCH = 1024


@dataclass(frozen=True)
class Approaches:
    """Pairs of segments that are near each other, one entry for each pair and instant.

    Entry i is pair `pair[i]` at `instant[i]`. Its nearest points are at the shares `s[i]` and
    `t[i]` of the first and second segment, `distance[i]` apart.
    """

    instant: Array
    pair: Array
    distance: Array
    s: Array
    t: Array

    def __getitem__(self, chosen: Array) -> "Approaches":
        return Approaches(*(column[chosen] for column in vars(self).values()))


class Segments:
    """The axes of capsules, seen from the root link, where a walking robot hardly moves.

    The capsules are in the order of their links.
    """

    def __init__(self, kinematics: Kinematics, capsules: Capsules) -> None:
        self.kinematics = kinematics
        self.capsules = capsules
        n = len(kinematics.q)
        self._root = kinematics.links[BASE - 1]
        to_root = np.zeros((n, 3, 4))
        to_root[:, :, :3] = self._root[:, :3, :3].swapaxes(1, 2)
        to_root[:, :, 3:] = -to_root[:, :, :3] @ self._root[:, :3, 3:]
        lines = np.zeros((2, 1, len(capsules), 4))
        lines[0, 0, :, :3], lines[0, 0, :, 3] = capsules.ends[:, 0], 1.0
        lines[1, 0, :, :3] = capsules.ends[:, 1] - capsules.ends[:, 0]
        # (start or direction, xyz, capsule, instant); the last instant fills its block.
        placed = np.empty((2, 3, len(capsules), -(-n // _BLOCK) * _BLOCK))
        links, starts, counts = np.unique(capsules.axes, return_index=True, return_counts=True)
        for link, start, stop in zip(links, starts, starts + counts, strict=True):
            poses = np.ascontiguousarray((to_root @ kinematics.links[link]).transpose(1, 2, 0))
            np.matmul(lines[:, :, start:stop], poses, out=placed[:, :, start:stop, :n])
        placed[..., n:] = placed[..., n - 1 : n]
        self._lines = placed.reshape(6, *placed.shape[2:])

    def distances(self, pairs: Array, rounding: float = 0.0) -> Array:
        """Between the segments of every pair at every instant, (pairs, n). See `near`."""
        a, b = (self._lines[:, side, : len(self.kinematics.q)] for side in pairs.T)
        return np.sqrt(_nearest(a, b, rounding)[0])

    def near(self, pairs: Array, reach: Array, rounding: float = 0.0) -> Approaches:
        """Every instant at which the segments of `pairs[i]` are less than `reach[i]` apart.

        The distance has a kink where segments are parallel. With `rounding` e it is instead
        d^2 = min |a(s) - b(t)|^2 + e |a'|^2 (s - 1/2)^2 + e |b'|^2 (t - 1/2)^2, which is smooth.
        """
        n, blocks = len(self.kinematics.q), self._lines.shape[-1] // _BLOCK
        starts, stops = self._lines[:3], self._lines[:3] + self._lines[3:]
        low, high = np.minimum(starts, stops), np.maximum(starts, stops, out=stops)
        while low.shape[-1] > blocks:
            low = np.minimum(low[..., ::2], low[..., 1::2])
            high = np.maximum(high[..., ::2], high[..., 1::2])
        ever = np.flatnonzero(_boxes_near(low.min(axis=2), high.max(axis=2), pairs, reach))
        pair, block = np.nonzero(_boxes_near(low, high, pairs[ever], reach[ever, None]))
        pair = ever[pair]
        lines = self._lines.reshape(6, -1, _BLOCK)
        found = []
        for start in range(0, max(len(pair), 1), _BATCH):
            some, when = pair[start : start + _BATCH], block[start : start + _BATCH]
            a, b = (lines.take(pairs[some, side] * blocks + when, axis=1) for side in (0, 1))
            square, s, t = _nearest(a, b, rounding)
            hits = np.flatnonzero(square < (np.maximum(reach[some], 0.0) ** 2)[:, None])
            row, offset = np.divmod(hits, _BLOCK)
            columns = np.sqrt(square.take(hits)), s.take(hits), t.take(hits)
            found.append((when[row] * _BLOCK + offset, some[row], *columns))
        approaches = Approaches(*map(np.concatenate, zip(*found, strict=True)))
        return approaches[approaches.instant < n] if n % _BLOCK else approaches

    def jacobian(
        self, pairs: Array, near: Approaches, weights: Array, rows: Array, count: int
    ) -> Array:
        """Row r sums `weights` times the distance's gradient where `rows` is r, (n, count, size).

        A distance changes as a unit force between the nearest points does work. So the forces of
        a row are summed on each link, and each axis takes those of the links that it moves.
        """
        tree, n = self.kinematics.tree, len(self.kinematics.q)
        links, axes = self.capsules.axes, len(tree.moves)
        first, second = pairs[:, 0].take(near.pair), pairs[:, 1].take(near.pair)
        a, b = self._point(first, near.instant, near.s), self._point(second, near.instant, near.t)
        force = (a - b) * (weights / np.maximum(near.distance, 1e-9))
        moment = a[[1, 2, 0]] * force[[2, 0, 1]] - a[[2, 0, 1]] * force[[1, 2, 0]]
        # A group is a pair of links within a row. Only the axes between them feel its wrench.
        keys = (rows * axes + links.take(first)) * axes + links.take(second)
        groups = np.flatnonzero(np.bincount(keys))
        slots = np.searchsorted(groups, keys) * n + near.instant
        wrenches = np.array(
            [np.bincount(slots, part, len(groups) * n) for part in (*force, *moment)]
        )
        in_root = wrenches.reshape(2, 3, len(groups), n).transpose(3, 2, 0, 1).reshape(n, -1, 3)
        in_world = (in_root @ self._root[:, :3, :3].swapaxes(1, 2)).reshape(n, len(groups), 6)
        work = in_world @ self.kinematics.twists.swapaxes(1, 2)
        row, link_a, link_b = np.unravel_index(groups, (count, axes, axes))
        work *= tree.moves[link_a].astype(float) - tree.moves[link_b]
        return tree.from_axes((np.arange(count)[:, None] == row).astype(float) @ work)

    def _point(self, capsule: Array, instant: Array, share: Array) -> Array:
        line = self._lines.reshape(6, -1).take(capsule * self._lines.shape[-1] + instant, axis=1)
        return line[:3] + share * line[3:]


def _boxes_near(low: Array, high: Array, pairs: Array, reach: Array) -> Array:
    a, b = pairs.T
    square: Array | float = 0.0
    for lo, hi in zip(low, high, strict=True):
        gap = np.maximum(lo.take(a, 0) - hi.take(b, 0), lo.take(b, 0) - hi.take(a, 0))
        square = square + np.maximum(gap, 0.0, out=gap) ** 2
    return square < reach**2


def _nearest(a: Array, b: Array, rounding: float) -> tuple[Array, Array, Array]:
    """Squared distance and shares for segments (start xyz, direction xyz) along the first axis.

    The quadratic in (s, t) is convex, so clamping s, then t, then s again finds its least value.
    """

    def dot(x: Array, y: Array) -> Array:
        return np.einsum("i...,i...->...", x, y)

    u, v, w = a[3:], b[3:], a[:3] - b[:3]
    uu, vv, uv = dot(u[..., :1], u[..., :1]), dot(v[..., :1], v[..., :1]), dot(u, v)
    pull_a, pull_b = rounding * uu + 1e-12, rounding * vv + 1e-12
    uu, vv = uu + pull_a, vv + pull_b
    uw, vw = dot(u, w) - pull_a / 2, dot(v, w) + pull_b / 2
    s = np.clip((uv * vw - vv * uw) / (uu * vv - uv**2), 0.0, 1.0)
    t = np.clip((uv * s + vw) / vv, 0.0, 1.0)
    s = np.clip((uv * t - uw) / uu, 0.0, 1.0)
    w += s * u
    w -= t * v
    return dot(w, w) + pull_a * (s - 0.5) ** 2 + pull_b * (t - 0.5) ** 2, s, t
