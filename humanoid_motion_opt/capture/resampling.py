"""An actor at other instants, without the capture's glitches and jitter."""

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import gaussian_filter1d, median_filter

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.actor import Actor

_GLITCH = 0.02  # s; a marker that jumps away for no longer than this is ignored
_JITTER = 0.015  # s; a Gaussian of this width halves the power at 9 Hz


def resampled(actor: Actor, time: Array) -> Actor:
    """The filtered actor at these instants. Outside the clip, it holds its first or last pose."""
    step = actor.duration / max(len(actor.time) - 1, 1)
    inside = np.clip(time, actor.time[0], actor.time[-1])

    def carried(values: Array) -> Array:
        if len(values) == 1:
            return np.repeat(values, len(time), axis=0)
        values = median_filter(values, (2 * int(_GLITCH / step) + 1, 1), mode="nearest")
        values = gaussian_filter1d(values, _JITTER / step, axis=0, mode="nearest")
        return make_interp_spline(actor.time, values, k=3 if len(values) > 3 else 1)(inside)

    head = None if actor.head_in_chest is None else carried(actor.head_in_chest)
    return Actor(time, {role: carried(points) for role, points in actor.points.items()}, head)
