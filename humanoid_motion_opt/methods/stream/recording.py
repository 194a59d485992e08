"""The reference that a run of windows makes, to check it or to compare it with the actor."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from humanoid_motion_opt.methods.stream.horizon import RATE
from humanoid_motion_opt.motion.motion import Motion

_BEFORE = 10  # samples


def stitched(starts: Sequence[float], windows: Sequence[Motion]) -> Motion:
    """Each window from its start until the next one's, holding its end if that comes first.

    The first starts from rest, a little of which is included.
    """
    samples = len(windows[0].time)
    firsts = np.round((np.array(starts) - starts[0]) * RATE).astype(int)
    ticks = np.arange(-_BEFORE, firsts[-1] + samples)
    window = np.searchsorted(firsts[1:], ticks, side="right")
    row = np.clip(ticks - firsts[window], 0, samples - 1)
    columns = {
        name: np.array([getattr(each, name) for each in windows])[window, row]
        for name, value in vars(windows[0]).items()
        if isinstance(value, np.ndarray)
    }
    return replace(windows[0], **columns | {"time": starts[0] + ticks / RATE})
