"""Progress, cancellation and the time limit of one call."""

import math
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass

from humanoid_motion_opt.errors import CancelledError, TimeLimitError


@dataclass(frozen=True)
class Progress:
    """Where a call stands. `violation` is the worst constraint's, in units of its own scale."""

    stage: str
    iteration: int
    cost: float
    violation: float
    seconds: float


class Monitor:
    """Long work calls `report` or `poll` often; either raises when the work must end.

    Inside `with monitor:`, the function `poll` does so too, for code that is handed no monitor.
    """

    def __init__(
        self,
        time_limit: float = math.inf,
        progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self._time_limit = time_limit
        self._progress = progress
        self._cancel = cancel
        self._started = time.perf_counter()

    def __enter__(self) -> "Monitor":
        self._token = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)

    @property
    def seconds(self) -> float:
        """Time since the call began."""
        return time.perf_counter() - self._started

    def poll(self) -> None:
        """Raise if the call was cancelled or is out of time."""
        if self._cancel is not None and self._cancel.is_set():
            raise CancelledError("cancelled")
        if self.seconds > self._time_limit:
            raise TimeLimitError(
                f"no certified motion within the time limit of {self._time_limit:g} s"
            )

    def report(
        self, stage: str, iteration: int = 0, cost: float = 0.0, violation: float = 0.0
    ) -> None:
        """Tell the caller where the work stands, then `poll`."""
        if self._progress is not None:
            self._progress(Progress(stage, iteration, cost, violation, self.seconds))
        self.poll()


_current: ContextVar[Monitor | None] = ContextVar("monitor", default=None)


def poll() -> None:
    """Raise if the call that this thread works on was cancelled or is out of time."""
    if (monitor := _current.get()) is not None:
        monitor.poll()
