"""The present value and rate of some channels, from frames that come as real streams send them."""

import math
from collections import deque

import numpy as np

from humanoid_motion_opt.arrays import Array

_KEPT = 64  # frames
# A parabola is fitted to the frames, whose weights fade over this time or over one frame, s.
_MEMORY = 0.016
# Frames that lie closer together than these say little about rate and acceleration, s.
_SPREAD, _BEND = 0.003, 0.009
# A rate or an acceleration is halved when its square is this many times what noise would give.
_DOUBT = 6.0
# A channel that was last seen longer ago is held, s.
_COAST = 0.07


class Channels:
    """Vectors, (channels, width). NaN stands for one that is hidden.

    A value is a glitch if it misses the line through those before it by more than `jump`, and by
    more than `acceleration` explains. It is believed only if the next one misses that line too.
    Stamps may be on any clock, and are tied to ours by the frame that was quickest to arrive.
    """

    def __init__(self, jump: float, acceleration: float, timeout: float) -> None:
        self._jump, self._acceleration, self._timeout = jump, acceleration, timeout
        self._frames: deque[tuple[float, float, Array]] = deque(maxlen=_KEPT)
        self._arrived = -math.inf
        self._held: Array = np.zeros(0)
        self._seen: Array = np.zeros(0)
        self._doubted: Array = np.zeros(0, bool)
        self.dropped = self.glitches = 0

    @property
    def time(self) -> float:
        """When the newest frame was captured, on our clock."""
        if not self._frames:
            return -math.inf
        return self._frames[-1][0] + min(delay for _, delay, _ in self._frames)

    @property
    def hidden(self) -> Array:
        """Which channels have not been seen lately."""
        return self._seen < (self._frames[-1][0] - _COAST if self._frames else -math.inf)

    def live(self, now: float) -> bool:
        """Whether the newest frame is recent."""
        return abs(now - self.time) <= self._timeout

    def clear(self) -> None:
        """Forget all frames."""
        self._frames.clear()
        self._arrived = -math.inf

    def add(self, now: float, stamp: float, values: Array) -> None:
        """Take a frame that arrives `now`, unless its stamp is late, repeated or far ahead."""
        if abs(now - self._arrived) > self._timeout or values.shape != self._held.shape:
            self._frames.clear()
            self._held, self._doubted = values.copy(), np.zeros(len(values), bool)
            self._seen = np.full(len(values), -math.inf)
        elif stamp <= self._frames[-1][0] or stamp - self._frames[-1][0] > (
            now - self._arrived + 2 * self._timeout
        ):
            self.dropped += 1
            return
        else:
            values = self._without_glitches(stamp, values)
        seen = np.isfinite(values).all(axis=1)
        self._held[seen], self._seen[seen] = values[seen], stamp
        self._frames.append((stamp, now - stamp, values))
        self._arrived = now

    def _without_glitches(self, stamp: float, values: Array) -> Array:
        value, rate, _ = self.estimate()
        step = stamp - self._frames[-1][0]
        miss = np.linalg.norm(values - value - step * rate, axis=1)
        far = miss > self._jump + self._acceleration * step**2
        for *_, earlier in self._frames if (far & self._doubted).any() else ():
            earlier[far & self._doubted] = np.nan  # it did move, and a jump has no rate
        self._doubted = far & ~self._doubted
        self.glitches += bool(self._doubted.any())
        return np.where(self._doubted[:, None], np.nan, values)

    def estimate(self) -> Array:
        """Value, rate and acceleration at the newest frame; NaN for what was never seen."""
        newest = self._frames[-1][0]
        interval = (newest - self._frames[0][0]) / len(self._frames)
        memory = max(_MEMORY, interval)
        recent = [frame for frame in self._frames if newest - frame[0] <= 6 * memory]
        time = np.array([stamp - newest for stamp, _, _ in recent])
        values = np.stack([values for *_, values in recent], axis=1) - self._held[:, None]
        seen = np.isfinite(values).all(axis=2) & ~self.hidden[:, None]
        powers = np.array([time**0, time, time**2 / 2])
        weights, values = seen * np.exp(time / memory), np.where(seen[..., None], values, 0.0)
        weighted = weights[:, None] * powers
        normal = weighted @ powers.T + np.diag([1e-9, _SPREAD**2, _BEND**4])
        gains = np.linalg.solve(normal, weighted)
        fit = gains @ values
        misses = ((powers.T @ fit - values) ** 2).sum(axis=2)
        noise = (weights * misses).sum(axis=1) / (weights.sum(axis=1) + 1e-12)
        doubt = _DOUBT * noise[:, None] * (gains[:, 1:] ** 2).sum(axis=2)
        fit[:, 1:] /= 1 + (doubt / ((fit[:, 1:] ** 2).sum(axis=2) + 1e-12))[..., None]
        fit[:, 0] += self._held
        return fit.swapaxes(0, 1)
