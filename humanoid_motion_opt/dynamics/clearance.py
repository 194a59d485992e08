"""Distances between capsules, and their Jacobians, at many configurations at once."""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array, cross
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.collision.capsules import Capsules
from humanoid_motion_opt.robot.tree import BASE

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
    """The axes of capsules, seen from the root link, where a walking robot hardly moves."""

    def __init__(self, kinematics: Kinematics, capsules: Capsules) -> None:
        self.kinematics = kinematics
        self.capsules = capsules
        n = len(kinematics.q)
        self._root = kinematics.links[BASE - 1]
        to_root = np.zeros((n, 3, 4))
        to_root[:, :, :3] = self._root[:, :3, :3].swapaxes(1, 2)
        to_root[:, :, 3:] = -to_root[:, :, :3] @ self._root[:, :3, 3:]
        points = np.concatenate([capsules.ends, np.ones((len(capsules), 2, 1))], axis=-1)
        # (end, xyz, capsule, instant), with the last instant repeated to fill its block.
        self._ends = np.empty((2, 3, len(capsules), -(-n // _BLOCK) * _BLOCK))
        for axis in np.unique(capsules.axes):
            own = np.flatnonzero(capsules.axes == axis)
            placed = (to_root @ kinematics.links[axis]).reshape(-1, 4) @ points[own].reshape(
                -1, 4
            ).T
            self._ends[:, :, own, :n] = placed.reshape(n, 3, -1, 2).transpose(3, 1, 2, 0)
        self._ends[..., n:] = self._ends[..., n - 1 : n]
        self._lines = np.concatenate([self._ends[0], self._ends[1] - self._ends[0]])

    def distances(self, pairs: Array, rounding: float = 0.0) -> Array:
        """Between the segments of every pair at every instant, (pairs, n). See `near`."""
        a, b = (self._lines[:, side, : len(self.kinematics.q)] for side in pairs.T)
        return np.sqrt(_nearest(a, b, rounding)[0])

    def near(self, pairs: Array, reach: Array, rounding: float = 0.0) -> Approaches:
        """Every instant at which the segments of `pairs[i]` are less than `reach[i]` apart.

        The distance has a kink where segments are parallel. With `rounding` e it is instead
        d^2 = min |a(s) - b(t)|^2 + e |a'|^2 (s - 1/2)^2 + e |b'|^2 (t - 1/2)^2, which is smooth.
        """
        n, blocks = len(self.kinematics.q), self._ends.shape[-1] // _BLOCK
        low, high = np.minimum(*self._ends), np.maximum(*self._ends)
        ever = np.flatnonzero(_boxes_near(low.min(axis=2), high.max(axis=2), pairs, reach))
        low = np.minimum.reduce([low[..., k::_BLOCK] for k in range(_BLOCK)])
        high = np.maximum.reduce([high[..., k::_BLOCK] for k in range(_BLOCK)])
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
        first, second = pairs[near.pair].T
        a, b = self._point(first, near.instant, near.s), self._point(second, near.instant, near.t)
        force = (a - b) * (weights / np.maximum(near.distance, 1e-9))[:, None]
        wrench = np.concatenate([force, cross(a, force)], axis=1)
        tree, n = self.kinematics.tree, len(self.kinematics.q)
        links, axes = self.capsules.axes, len(tree.moves)
        keys = ((near.instant * count + rows) * axes + links[first]) * axes + links[second]
        keys, group = np.unique(keys, return_inverse=True)
        wrench = np.column_stack([np.bincount(group, part, len(keys)) for part in wrench.T])
        slot, link_a, link_b = np.unravel_index(keys, (n * count, axes, axes))
        instant = slot // count
        wrench = (wrench.reshape(-1, 2, 3) @ self._root[instant, :3, :3].swapaxes(1, 2)).reshape(
            -1, 6
        )
        entry, axis = np.nonzero(tree.moves[link_a] ^ tree.moves[link_b])
        work = np.einsum("ij,ij->i", self.kinematics.twists[instant[entry], axis], wrench[entry])
        work[tree.moves[link_b[entry], axis]] *= -1
        jacobian = np.bincount(slot[entry] * axes + axis, work, n * count * axes)
        return tree.from_axes(jacobian.reshape(n, count, axes).astype(float, copy=False))

    def _point(self, capsule: Array, instant: Array, share: Array) -> Array:
        flat = capsule * self._ends.shape[-1] + instant
        start, stop = self._ends.reshape(2, 3, -1).take(flat, axis=2)
        return (start + share * (stop - start)).T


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
