"""Progress on standard error: one bar on a terminal, and otherwise a line a second."""

import math
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any

from humanoid_motion_opt.monitor import Progress

_QUIET = 0.5  # s; work that ends sooner shows no bar
_LINE_PERIOD = 1.0  # s


def on_terminal() -> bool:
    """Whether standard error is a terminal. It is None where the shell has closed it."""
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def progress_display(
    totals: Mapping[str, int] | None = None,
) -> Iterator[Callable[[Progress], None]]:
    """A function that shows progress. The bar is gone when the block ends.

    `totals` has the last `iteration` of each stage whose length is known, and the bar then gives
    the time left. The stage `solved`, which counts percent of a motion, is always one of them.
    """
    if on_terminal():
        with closing(_Bar({"solved": 100, **(totals or {})})) as bar:
            yield bar.show
    else:
        yield _line_printer()


def _line_printer() -> Callable[[Progress], None]:
    """Prints a line a second."""
    due = 0.0

    def show(now: Progress) -> None:
        nonlocal due
        if now.seconds >= due and now.stage != "solved":
            due = now.seconds + _LINE_PERIOD
            figures = f", cost {now.cost:.4g}, violation {now.violation:.2g}" if now.cost else ""
            print(f"{now.seconds:5.1f} s  {now.stage} {now.iteration}{figures}", file=sys.stderr)

    return show


class _Bar:
    """Shows the stage and the time spent, and the time left while a counted stage advances.

    The pace is measured from the count's own start, so neither earlier stages nor the work that a
    checkpoint has spared distort it. A count that starts again, as a second attempt does, is a
    new one.
    """

    def __init__(self, totals: Mapping[str, int]) -> None:
        self._totals = totals
        self._first: Progress | None = None
        self._last: Progress | None = None
        self._bar: Any = None

    def show(self, now: Progress) -> None:
        if now.stage in self._totals:
            last = self._last
            if last is None or now.stage != last.stage or now.iteration < last.iteration:
                self._first = self._last = now
            elif now.iteration > last.iteration:
                self._last = now
        if now.seconds >= _QUIET:
            self._draw(now)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _draw(self, now: Progress) -> None:
        from tqdm import tqdm  # Only now, so that no command starts later for it.

        if self._bar is None:
            self._bar = tqdm(
                total=1.0, leave=False, dynamic_ncols=True, miniters=0, bar_format="{desc}"
            )
        bar, (share, left) = self._bar, self._estimate(now)
        step = "" if now.stage == "solved" or not now.iteration else f" {now.iteration}"
        bar.desc = f"{now.stage + step:<15} {tqdm.format_interval(now.seconds)}"
        bar.bar_format = "{desc}"
        if left is not None:
            bar.bar_format += (
                f" |{{bar}}| {share:4.0%}, {tqdm.format_interval(math.ceil(left))} left"
            )
        bar.n = bar.last_print_n = share
        bar.update(0)

    def _estimate(self, now: Progress) -> tuple[float, float | None]:
        """The share that is done, and the seconds left while there is a pace to go by."""
        first, last = self._first, self._last
        if first is None or last is None:
            return 0.0, None
        total = self._totals[last.stage]
        if not first.iteration < last.iteration < total:
            return 0.0, None
        pace = (last.seconds - first.seconds) / (last.iteration - first.iteration)
        left = pace * (total - last.iteration) - (now.seconds - last.seconds)
        return last.iteration / total, left if left > 0 else None
