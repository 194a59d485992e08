"""A motion at another rate, for writing it. Nothing here keeps a certificate valid."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.quaternions import without_sign_flips
from humanoid_motion_opt.motion.motion import Motion, arrays_of
from humanoid_motion_opt.motion.splines import through


def even_times(motion: Motion, rate: float, target: str) -> Array:
    """Instants from the motion's start; a tail shorter than one period is left off."""
    check_size(target, samples=motion.duration * rate)
    return motion.time[0] + np.arange(int(motion.duration * rate + 1e-4) + 1) / rate


def resampled(motion: Motion, rate: float, target: str) -> Motion:
    """The motion at its `even_times`.

    Positions and base follow quintic splines, contacts the nearest sample, and all else straight
    lines.
    """
    old, time = motion.time, even_times(motion, rate, target)
    if len(time) == len(old) and np.abs(time - old).max() < 1e-6:
        return motion
    arrays = {"time": time, "positions": through(old, motion.positions)(time)}
    if motion.base is not None:
        arrays["base"] = without_sign_flips(through(old, without_sign_flips(motion.base))(time))
    if motion.contacts is not None:
        nearest = np.interp(time, old, np.arange(len(old))).round().astype(int)
        arrays["contacts"] = motion.contacts[nearest]
    for name, values in arrays_of(motion).items():
        if name not in arrays:
            arrays[name] = make_interp_spline(old, values, k=1)(time)
    notice(f"{target} was resampled to {rate:g} Hz")
    return replace(motion, **arrays)
