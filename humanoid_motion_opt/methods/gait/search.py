"""The global search: many starts, side by side, and what they found."""

from collections import Counter
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from humanoid_motion_opt.errors import InfeasibleError
from humanoid_motion_opt.methods.gait.checkpoint import Checkpoint
from humanoid_motion_opt.methods.gait.problem import GaitProblem
from humanoid_motion_opt.methods.gait.start import Start, solve_start
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.parallel import run_all


@dataclass(frozen=True)
class Search:
    """All starts in their order, of which `resumed` came from the checkpoint."""

    starts: list[Start]
    resumed: int

    def ranked(self) -> list[Start]:
        """The feasible ones, least work first. Raises `InfeasibleError` if there is none."""
        if feasible := [start for start in self.starts if start.work is not None]:
            return sorted(feasible, key=lambda start: start.work or 0.0)
        blocked = [start.violations for start in self.starts if start.violations]
        causes = Counter(violations[0].constraint for violations in blocked)
        usual = max(blocked, key=lambda found: causes[found[0].constraint], default=())
        cause = f"; most often in the way is {usual[0]}" if usual else ""
        raise InfeasibleError(f"no feasible step from {len(self.starts)} starts{cause}", usual)

    def report(self) -> dict[str, Any]:
        """The spread of the local minima. `work` has each start's, or None."""
        least, median, most = np.percentile([s.work or 0.0 for s in self.ranked()], [0, 50, 100])
        return {
            "starts": len(self.starts),
            "converged": sum(start.converged for start in self.starts),
            "resumed": self.resumed,
            "least": float(least),
            "median": float(median),
            "most": float(most),
            "work": [start.work for start in self.starts],
        }


def search(problem: GaitProblem, monitor: Monitor) -> Search:
    """Solve every start that the checkpoint lacks. Progress has their count and the least work."""
    options = problem.options
    checkpoint = Checkpoint(options.checkpoint, problem) if options.checkpoint else None
    kept = map(checkpoint.load, range(options.starts)) if checkpoint else ()
    found = {start.index: start for start in kept if start}
    resumed = len(found)
    least = min((start.work for start in found.values() if start.work), default=0.0)
    monitor.report("search", resumed, least)
    missing = [index for index in range(options.starts) if index not in found]
    with closing(_solve_all(problem, missing, monitor)) as starts:
        for start in starts:
            if checkpoint:
                checkpoint.save(start)
            found[start.index] = start
            least = min(filter(None, (least, start.work)), default=0.0)
            monitor.report("search", len(found), least)
    return Search([found[index] for index in range(options.starts)], resumed)


class _Silent(Monitor):
    """Ends with another monitor, and tells it nothing."""

    def __init__(self, outer: Monitor) -> None:
        super().__init__()
        self._outer = outer

    def poll(self) -> None:
        self._outer.poll()


def _solve_all(
    problem: GaitProblem, indices: list[int], monitor: Monitor
) -> Generator[Start, None, None]:
    options = problem.options
    if options.scheduler is None and min(options.processes, len(indices)) <= 1:
        yield from (solve_start(problem, index, _Silent(monitor)) for index in indices)
        return
    with closing(run_all(partial(solve_start, problem), indices, options, monitor.poll)) as calls:
        for _, start in calls:
            if isinstance(start, BaseException):
                raise start
            yield start
