"""The paper's on-line form (sec. 5): adapt a part, certify it, and go on from where it ends.

Each part looks further ahead than it is kept.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InfeasibleError, Violation
from humanoid_motion_opt.methods.adapt.draft import MYOPIC, Draft
from humanoid_motion_opt.methods.adapt.faults import Review
from humanoid_motion_opt.methods.adapt.local_solve import ROUNDS, mend
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.motion import select
from humanoid_motion_opt.solver.basis import DEGREE
from humanoid_motion_opt.transcription.sampling import end_on_sample, sampled
from humanoid_motion_opt.transcription.solve import near, of_attempt

LONGEST = 12.0
"""Of a segment, s. It bounds the memory."""

_AHEAD = 1.3  # s; balance forgets the future within a third of a second
_SAME_PLACE = 1.0  # s


class StuckError(InfeasibleError):
    """The solver could not mend the `spans` (n, 2). All times are the input's."""

    def __init__(self, violations: list[Violation], spans: Array) -> None:
        super().__init__(f"no feasible motion was found: {violations[0]}", violations)
        self.spans = spans


@dataclass(eq=False)
class Segments:
    """Yields the certified parts of a draft. Each begins with the last sample of the one before.

    The first lasts about `length` seconds, and each further one twice as long as the last. Their
    `source_time` is the sketch's time, and their certificates may reach further than they do.
    """

    draft: Draft
    monitor: Monitor
    length: float
    iterations: int = 0
    _done: float = 0.0
    _last_sample: float | None = None

    def __iter__(self) -> Iterator[Review]:
        draft = self.draft
        self.monitor.report("solved")
        while self._done < draft.duration:
            until = self._cut(self._done + self.length)
            settled = max(self._done, draft.reached - 2 * MYOPIC)
            draft.pin(min(until + _AHEAD, draft.duration))
            draft.project(settled, self.monitor)
            review = self._finished(until)
            self._done, self._last_sample = until, float(review.source(review.motion.time[-1]))
            self.length = min(2 * self.length, LONGEST)
            self.monitor.report("solved", round(100 * until / draft.duration))
            yield review

    def _cut(self, wanted: float) -> float:
        """The next knot within a double support, or else the end."""
        knots, schedule = self.draft.spline.t, self.draft.sketch.schedule
        fit = schedule.contacts(knots).all(axis=1) & ~np.isin(knots, schedule.changes)
        fit &= (knots >= wanted) & (knots < knots[-1] - _AHEAD - MYOPIC)
        return float(knots[fit][0] if fit.any() else knots[-1])

    def _finished(self, until: float) -> Review:
        """Mend the draft until the part up to `until` is certified and, if it can, keeps the
        reserves.
        """
        draft = self.draft
        ahead = until if until == draft.reached else draft.reached - MYOPIC
        review = first = self._review(ahead)
        spans = review.source(np.vstack([review.failing, review.tight]))
        for end, instant in enumerate((0.0, draft.duration)):
            if (np.abs(spans - instant) < 1e-6).any():
                draft.free_end(end)
        if draft.options.raises("momentum_weight"):
            spans = np.array([[self._done, until]])
        if not spans.size:
            shown = review.source(review.motion.time) <= until + 1e-9
            return replace(review, motion=select(review.motion, shown))
        blocked, kept, formulation = 0, None, draft.formulation
        for tried in range(ROUNDS):
            solutions, formulation = mend(
                draft, review, formulation, spans, self._done, tried, self.monitor
            )
            self.iterations += sum(solution.iterations for solution in solutions)
            before, review = review, self._review(until)
            if not review.violations:
                if not review.short.size:
                    return review
                kept = review, BSpline(draft.spline.t, draft.spline.c.copy(), DEGREE)
            spans = review.source(np.vstack([review.failing, review.short]))
            blocked += any(solution.violations for solution in solutions)
            if blocked > 1 and 2 * len(review.violations) > len(before.violations):
                break
        if kept is not None:
            review, draft.spline = kept
            return review
        raise self._stuck(first, spans, [v for item in solutions for v in item.violations], review)

    def _review(self, until: float) -> Review:
        draft, rests = self.draft, (self._done == 0, until == self.draft.duration)
        formulation, rate = draft.formulation, draft.options.rate
        self.monitor.report("certify")
        if rests[1] and formulation.layout.free_time:
            window = draft.points(self._done, until)
            end_on_sample(draft.spline, rate, window.stop - window.start - DEGREE)
        motion = sampled(
            formulation, draft.spline, rate, self._last_sample, None if rests[1] else until
        )
        if motion.source_time is None:
            motion = replace(motion, source_time=motion.time)
        return Review.of(formulation.robot, motion, draft.options, formulation.schedule, rests)

    def _stuck(
        self, first: Review, spans: Array, blocking: list[Violation], last: Review
    ) -> StuckError:
        """Name what the draft, which is near the input, has where the solver failed, and not what a
        failed solve has made of it. Constraints that were broken to the end come first.
        """
        lasting = {item.constraint for item in (*blocking, *last.violations)}
        found = [replace(v, time=float(first.source(v.time))) for v in first.violations]
        times = np.array([item.time for item in found])
        elsewhere = ~near(times, times, spans, _SAME_PLACE)
        order = np.lexsort(np.array([elsewhere, [v.constraint not in lasting for v in found]]))
        found = [found[index] for index in order] or [
            replace(v, time=float(last.source(v.time))) for v in last.violations
        ]
        failing = first.source(first.failing)
        spans = np.vstack([spans, failing[near(failing[:, 0], failing[:, 1], spans, 0.0)]])
        shown = self.draft.sketch.timing.shown
        found = [replace(v, time=float(shown(v.time))) for v in of_attempt(found)]
        return StuckError(found, shown(spans))
