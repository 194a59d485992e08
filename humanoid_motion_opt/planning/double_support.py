"""Double supports that are long enough for the load to pass from one foot to the other.

A planner may leave none, and a walk from heel to toe has both soles flat for an instant only.
"""

from dataclasses import replace

import numpy as np

from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.motion.schedule import Schedule

_TOO_BRIEF, _WIDENED = 0.075, 0.2  # s
_SHARE_OF_SWING = 0.15  # The most that a swing gives up at either end.


def with_double_supports(schedule: Schedule) -> Schedule:
    """The schedule with each brief double support widened into the swings before and after it."""
    feet = [list(stances) for stances in schedule.stances]
    first, last = schedule.changes[[0, -1]]
    starts = [np.array([*(s.start for s in stances), last]) for stances in feet]
    ends = [np.array([*(s.end for s in stances), first]) for stances in feet]
    found = []
    for foot, other in ((0, 1), (1, 0)):
        for index, landing in enumerate(starts[foot][:-1]):
            # The other foot's stance at this landing, or the one that ended a sample before it.
            bearing = int(np.searchsorted(starts[other][:-1], landing)) - 1
            if bearing < 0:
                continue
            leaving = ends[other][bearing]
            if leaving - landing >= _TOO_BRIEF or leaving >= ends[foot][index]:
                continue
            swings = np.array(
                [landing - ends[foot][index - 1], starts[other][bearing + 1] - leaving]
            )
            room = _SHARE_OF_SWING * swings
            gap = max(landing - leaving, 0.0)
            gains = gap / 2 + room * min((_WIDENED - leaving + landing - gap) / room.sum(), 1.0)
            feet[foot][index] = replace(feet[foot][index], start=float(landing - gains[0]))
            feet[other][bearing] = replace(feet[other][bearing], end=float(leaving + gains[1]))
            found.append((landing, leaving - landing + gap, leaving - landing + gains.sum()))
    if not found:
        return schedule
    time, brief, widened = min(found)
    notice(
        f"the double support at {time:.3f} s lasts {brief:.3f} s, too short to pass the load on, "
        f"and was widened to {widened:.2f} s"
        + (f"; {len(found) - 1} more likewise" if len(found) > 1 else "")
    )
    return Schedule((tuple(feet[0]), tuple(feet[1])))
