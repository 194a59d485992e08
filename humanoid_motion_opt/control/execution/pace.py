"""How late the control loop runs."""

from collections import deque

# Lateness is averaged over this much of the latest time, s; just after a restart, over no less
# than a quarter of it.
WINDOW = 1.0
# The first steps after a restart do not count: they hold the work that caused it.
_SETTLING_STEPS = 5


class Pace:
    """The gaps between the latest steps, on the clock of the robot.

    A command is on average sum(gap^2) / (2 sum(gap)) old while it is in force. `lateness` is what
    that exceeds half a period by: the delay that the loop adds to the one that the gains allow for.
    """

    def __init__(self, period: float) -> None:
        self._period = period
        self.restart()

    def restart(self) -> None:
        """Forget all gaps so far."""
        self._gaps: deque[float] = deque()
        self._time = self._squares = 0.0
        self._ignored = _SETTLING_STEPS

    def record(self, gap: float) -> None:
        """The time since the step before, s."""
        if self._ignored or gap <= 0:
            self._ignored = max(self._ignored - 1, 0)
            return
        gap, gaps = min(gap, WINDOW), self._gaps
        gaps.append(gap)
        self._time += gap
        self._squares += gap * gap
        while self._time - gaps[0] >= WINDOW:
            oldest = gaps.popleft()
            self._time -= oldest
            self._squares -= oldest * oldest

    @property
    def lateness(self) -> float:
        """s."""
        excess = max(self._squares - self._period * self._time, 0.0)
        return excess / (2 * min(max(self._time, WINDOW / 4), WINDOW))

    @property
    def rate(self) -> float:
        """Steps a second."""
        return len(self._gaps) / self._time if self._gaps else 0.0

    @property
    def longest_gap(self) -> float:
        """s."""
        return max(self._gaps, default=0.0)
