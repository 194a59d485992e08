"""A smooth time warp that slows a motion only where a limit demands it.

The slowness is dt/du: seconds of the result for each second u of the source. At a slowness s,
speeds fall by s and accelerations by s^2, while what gravity takes stays as it is.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicHermiteSpline
from scipy.ndimage import convolve1d, maximum_filter1d

from humanoid_motion_opt.arrays import Array, runs

_NOTICEABLE = 1.02


def speed_demand(speeds: Array, limits: Array) -> Array:
    """The slowness that keeps each speed within its limit.

    This is Algorithm 1 of Suleiman 2008, without its rounding up to whole frames.
    """
    return np.abs(speeds) / limits


def force_demand(total: Array, static: Array, limits: Array, least_room: float = 0.2) -> Array:
    """The slowness s that keeps |static + (total - static) / s^2| within the limits.

    Where the static part leaves less than `least_room` of a limit, slowing cannot help much and
    the posture must change. The demand then counts on that much room.
    """
    dynamic = total - static
    room = np.maximum(limits - np.sign(dynamic) * static, least_room * limits)
    return np.sqrt(np.abs(dynamic) / room)


def smooth_above(values: Array, radius: int) -> Array:
    """A smooth curve that is nowhere below `values`; a peak lifts it for 2 `radius` samples."""
    window = np.hanning(2 * radius + 3)[1:-1]
    plateaus = maximum_filter1d(values, 2 * radius + 1, axis=0, mode="nearest")
    return convolve1d(plateaus, window / window.sum(), axis=0, mode="nearest")


@dataclass(frozen=True, eq=False)
class TimeWarp:
    """The `slowness` at evenly spaced instants `source`. The result's time starts at zero."""

    source: Array
    slowness: Array

    @classmethod
    def meeting(cls, source: Array, demand: Array, ramp: float = 0.2) -> "TimeWarp":
        """As slow as `demand`, and back at the source's pace 2 `ramp` seconds away from it."""
        radius = max(round(ramp / (source[1] - source[0])), 1)
        return cls(source, smooth_above(np.maximum(demand, 1.0), radius))

    @cached_property
    def _elapsed(self) -> Array:
        return cumulative_trapezoid(self.slowness, self.source, initial=0.0)

    @property
    def duration(self) -> float:
        """Of the result, s."""
        return float(self._elapsed[-1])

    def time(self, source: Array) -> Array:
        """When the result shows these instants of the source."""
        curve = CubicHermiteSpline(self.source, self._elapsed, self.slowness)
        return curve(np.clip(source, self.source[0], self.source[-1]))

    def source_time(self, time: Array) -> Array:
        """The instants of the source that the result shows at these times."""
        curve = CubicHermiteSpline(self._elapsed, self.source, 1 / self.slowness)
        return curve(np.clip(time, 0.0, self.duration))


@dataclass(frozen=True, eq=False)
class Demands:
    """The greatest slowness asked for at each instant of `source`, and the limit that asks."""

    source: Array
    slowness: Array
    causes: Array

    @classmethod
    def none(cls, source: Array) -> "Demands":
        """The source's own pace throughout."""
        return cls(source, np.ones(len(source)), np.full(len(source), "", dtype=object))

    def raised(self, instants: Array, slowness: Array, names: list[str]) -> "Demands":
        """With further demands (n, len(names)), each of which counts at the nearest instant."""
        step = self.source[1] - self.source[0]
        rows = np.rint((instants - self.source[0]) / step).astype(int).clip(0, len(self.source) - 1)
        asked = np.zeros((len(self.source), len(names)))
        np.maximum.at(asked, rows, slowness)
        greatest, causes = asked.max(axis=1), np.array(names, dtype=object)[asked.argmax(axis=1)]
        causes = np.where(greatest > self.slowness, causes, self.causes)
        return Demands(self.source, np.maximum(greatest, self.slowness), causes)

    def stretches(
        self, warp: TimeWarp, first: float = -np.inf, last: float = np.inf
    ) -> list[dict[str, Any]]:
        """The spans from `first` to `last` that the warp slows, each with the limit behind it."""
        asking = np.flatnonzero(self.slowness > 1)
        if not asking.size:
            return []
        peaks = asking[self.slowness[asking] >= maximum_filter1d(self.slowness, 21)[asking]]
        nearest = np.rint(np.interp(np.arange(len(self.source)), peaks, np.arange(len(peaks))))
        causes = self.causes[peaks[nearest.astype(int)]]
        slowed = (warp.slowness > _NOTICEABLE) & (self.source >= first) & (self.source <= last)
        spans = [
            {
                "start": round(float(self.source[start]), 3),
                "end": round(float(self.source[stop - 1]), 3),
                "factor": round(float(warp.slowness[start:stop].mean()), 2),
                "limit": cause,
            }
            for cause in set(causes)
            for start, stop in runs((causes == cause) & slowed)
        ]
        return sorted(spans, key=lambda span: span["start"])
