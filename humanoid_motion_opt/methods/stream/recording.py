"""The reference that a run of windows makes, to check it or to compare it with the actor."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from humanoid_motion_opt.methods.stream.horizon import RATE
from humanoid_motion_opt.motion.motion import Motion


def stitched(starts: Sequence[float], windows: Sequence[Motion]) -> Motion:
    """Each window from its start until the next one's, holding its end if that comes first."""
    samples = len(windows[0].time)
    firsts = np.round((np.array(starts) - starts[0]) * RATE).astype(int)
    ticks = np.arange(firsts[-1] + samples)
    window = np.searchsorted(firsts, ticks, side="right") - 1
    row = np.minimum(ticks - firsts[window], samples - 1)
    columns = {
        name: np.array([getattr(each, name) for each in windows])[window, row]
        for name, value in vars(windows[0]).items()
        if isinstance(value, np.ndarray)
    }
    return replace(windows[0], **columns | {"time": starts[0] + ticks / RATE})
