"""The tracks that follow one another, read as one continuous reference."""

import math
from dataclasses import dataclass, replace

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.reference import Reference, Track

# The time constant with which the gap between two tracks fades, s.
FADE_TIME = 0.08
_FADED = ("q", "v", "efforts", "bearing", "soles", "wrenches", "com", "com_velocity", "zmp")
_YAW = 3


@dataclass(frozen=True, eq=False)
class _Entry:
    track: Track
    shift: float

    @property
    def start(self) -> float:
        return self.track.start + self.shift

    def at(self, time: float) -> Reference:
        return self.track.at(time - self.shift)


class Timeline:
    """Each track is in force from its start until the next one's. The last holds its end."""

    def __init__(self, still: Track) -> None:
        self.time = 0.0
        self._entries = [_Entry(still, -still.end)]
        self._gap: dict[str, Array] = {}
        self._gap_time = -math.inf

    @property
    def end(self) -> float:
        """When the reference comes to rest."""
        return self._entries[-1].track.end + self._entries[-1].shift

    def planned(self, time: float) -> Reference:
        """The reference that is queued for an instant from now on, without any fading gap."""
        later = [entry for entry in self._entries[1:] if entry.start <= time]
        return (later or self._entries[:1])[-1].at(time)

    def queue(self, track: Track, shift: float) -> None:
        """Play `track` at its own times plus `shift`, in place of all that is queued from then."""
        entry = _Entry(track, shift)
        self._entries[1:] = [
            *(each for each in self._entries[1:] if each.start < entry.start),
            entry,
        ]

    def advance(self, dt: float) -> Reference:
        """The reference after `dt` more seconds."""
        self.time += dt
        entries = self._entries
        while len(entries) > 1 and entries[1].start <= self.time:
            old, new = self._faded(entries.pop(0).at(self.time)), entries[0].at(self.time)
            self._gap = {name: getattr(old, name) - getattr(new, name) for name in _FADED}
            self._gap["q"][_YAW] = math.remainder(self._gap["q"][_YAW], math.tau)
            self._gap_time = self.time
        return self._faded(entries[0].at(self.time))

    def _faded(self, reference: Reference) -> Reference:
        share = math.exp((self._gap_time - self.time) / FADE_TIME)
        if share < 1e-4:
            return reference
        values = {name: getattr(reference, name) + share * gap for name, gap in self._gap.items()}
        return replace(reference, **values)
