"""Frames of named body poses, and the choice of one actor among those that a system shows."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.files.text import excerpt

NEW_ACTOR = 5.0  # s; an actor who is not seen for this long has left
_LATE = 64  # frames; a number that is further behind the newest means that counting began anew


@dataclass(frozen=True, eq=False)
class BodyFrame:
    """One actor at one instant.

    poses: positions and x y z w quaternions in one fixed frame, (names, 7); NaN where hidden.
    stamp: s, on the system's clock; zero if it has none.
    number: the system's count of frames, if it has one.
    """

    actor: str
    names: Sequence[str]
    poses: Array
    stamp: float
    number: int | None = None


class ActorFilter:
    """Lets through one actor's frames, in order: the one that is `wanted`, or else the first."""

    def __init__(self, wanted: str | int | None) -> None:
        self._wanted = None if wanted is None else str(wanted)
        self._followed: Hashable = None
        self._last: BodyFrame | None = None
        self._heard = -math.inf
        self.problem = ""
        """Whom the last frame showed, if not the followed actor."""

    def passed(
        self, now: float, frames: Iterable[BodyFrame], sender: Hashable = None
    ) -> list[BodyFrame]:
        """Without those of other actors or senders, and those that are late or repeated."""
        passed = []
        for frame in frames:
            name = excerpt(frame.actor)
            if self._wanted not in (None, frame.actor):
                self.problem = f"the actor {name} is seen, and not '{self._wanted}'"
                continue
            if abs(now - self._heard) > NEW_ACTOR:
                self._followed, self._last = (sender, frame.actor), None
            if self._followed != (sender, frame.actor):
                self.problem = f"the actor {name} is seen, but another is followed"
                continue
            last, self._heard, self.problem = self._last, now, ""
            if last is None or last.number is None or frame.number is None:
                passed.append(frame)
            elif (last.number - frame.number) % 2**32 < _LATE:
                continue
            else:  # a clock that stands still is no clock
                passed.append(replace(frame, stamp=0.0) if frame.stamp == last.stamp else frame)
            self._last = frame
        return passed
