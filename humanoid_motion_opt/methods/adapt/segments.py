"""The paper's on-line form (sec. 5): adapt a part, certify it, and go on from where it ends.

Each part looks further ahead than it is kept. The solver works only around what is rejected.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from humanoid_motion_opt.arrays import Array, runs
from humanoid_motion_opt.dynamics.momentum import momentum_unit
from humanoid_motion_opt.methods.adapt.draft import MYOPIC, Draft
from humanoid_motion_opt.methods.adapt.faults import Review
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.solver.backends import solve
from humanoid_motion_opt.solver.basis import DEGREE
from humanoid_motion_opt.solver.problem import Settings
from humanoid_motion_opt.terms.self_collision import SelfCollision
from humanoid_motion_opt.terms.steady_torque import SteadyTorque
from humanoid_motion_opt.transcription.sampling import end_on_sample, sampled
from humanoid_motion_opt.transcription.solve import infeasible, near, refined

LONGEST = 12.0
"""Of a segment, s. It bounds the memory."""

_AHEAD = 1.3  # s; balance forgets the future within a third of a second
_AROUND = 0.9  # s on either side of a fault, which the solver may change
_ROUNDS = 5
_SETTINGS = Settings(tolerance=5e-3, max_iterations=60)


@dataclass(eq=False)
class Segments:
    """Yields the certified parts of a draft. Each begins with the last sample of the one before.

    The first lasts about `length` seconds, and each further one twice as long as the last. Their
    `source_time` is the sketch's time.
    """

    draft: Draft
    monitor: Monitor
    length: float
    iterations: int = 0
    _done: float = 0.0
    _last_sample: float | None = None
    _unsettled: list[tuple[float, float]] = field(default_factory=list)

    def __iter__(self) -> Iterator[Review]:
        duration = float(self.draft.spline.t[-1])
        while self._done < duration:
            until = self._cut(self._done + self.length)
            settled = max(self._done, self.draft.reached - 2 * MYOPIC)
            self.draft.pin(min(until + _AHEAD, duration))
            self.draft.project(settled, self.monitor)
            review = self._finished(until)
            assert review.motion.source_time is not None
            self._done, self._last_sample = until, float(review.motion.source_time[-1])
            self.length = min(2 * self.length, LONGEST)
            yield review

    def _cut(self, wanted: float) -> float:
        """The next knot that has both feet down and no swing about to end, or else the end."""
        knots, schedule = self.draft.spline.t, self.draft.sketch.schedule
        fit = schedule.contacts(knots).all(axis=1) & ~np.isin(knots, schedule.changes)
        fit &= (knots >= wanted) & (knots < knots[-1] - _AHEAD - MYOPIC)
        return float(knots[fit][0] if fit.any() else knots[-1])

    def _finished(self, until: float) -> Review:
        """Mend the draft until the part up to `until` is certified."""
        draft = self.draft
        ahead = until if until == draft.reached else draft.reached - MYOPIC
        review = self._review(ahead)
        faults = [*self._in_sketch(review, review.failing, review.tight), *self._unsettled]
        if draft.options.raises("momentum_weight"):
            faults.append((self._done, until))
        if not faults:
            return review if ahead == until else self._review(until)
        self._unsettled = []
        for done in range(_ROUNDS):
            spans = np.reshape(faults, (-1, 2))
            self._learn(review, spans, done)
            blocking = self._mend(spans, done)
            review = self._review(until)
            if not review.violations:
                return review
            if blocking and done:
                break
            faults = self._in_sketch(review, review.failing)
        times = self._in_sketch(review, np.array([(v.time, v.time) for v in review.violations]))
        found = [replace(v, time=t) for v, (t, _) in zip(review.violations, times, strict=True)]
        raise infeasible(found)

    def _review(self, until: float) -> Review:
        draft, rests = self.draft, (self._done == 0, until == self.draft.spline.t[-1])
        self.monitor.report("certify")
        if rests[1] and draft.formulation.layout.free_time:
            end_on_sample(draft.spline, draft.options.rate)
        end = None if rests[1] else until
        motion = sampled(
            draft.formulation, draft.spline, draft.options.rate, self._last_sample, end
        )
        if motion.source_time is None:
            motion = replace(motion, source_time=motion.time)
        unit = momentum_unit(draft.sketch.robot, draft.sketch.schedule)
        return Review.of(draft.sketch.robot, motion, draft.options, unit, rests)

    @staticmethod
    def _in_sketch(review: Review, *spans: Array) -> list[tuple[float, float]]:
        motion = review.motion
        assert motion.source_time is not None
        return [(a, b) for a, b in np.interp(np.vstack(spans), motion.time, motion.source_time)]

    def _learn(self, review: Review, spans: Array, done: int) -> None:
        """Free an end pose that is itself at fault. What a solve has missed needs more knots."""
        draft = self.draft
        for end, instant in enumerate(draft.spline.t[[0, -1]]):
            if any(
                a - 1e-6 <= instant <= b + 1e-6
                for a, b in self._in_sketch(review, review.failing, review.tight)
            ):
                draft.free_end(end)
        if done > 2:
            draft.spline = refined(draft.spline, spans.clip(min=self._done + 0.11))
        if done and review.certificate["self_collision"].status == "failed":
            for term in draft.formulation.terms:
                if isinstance(term, SelfCollision):
                    term.avoid(review.evidence.samples.q)

    def _mend(self, spans: Array, done: int) -> bool:
        """Solve near the spans. Tells whether a limit has stayed broken."""
        draft, blocking = self.draft, False
        formulation = draft.formulation
        if done:
            terms = [*formulation.terms, SteadyTorque(spans)]
            formulation = replace(formulation, terms=terms, nodes_per_span=8)
        window = draft.points(self._done, draft.reached)
        knots, count = draft.knots(window), window.stop - window.start
        for start, stop in runs(
            near(knots[:count], knots[-count:], spans, _AROUND * (2 if done > 1 else 1))
        ):
            start = window.start + (0 if start < 2 * DEGREE else start)
            stop = window.stop if stop > count - 2 * DEGREE else window.start + stop
            problem = formulation.problem(draft.spline, start, stop)
            problem.fixed[-DEGREE:] |= stop < window.stop
            solution = solve(problem, "banded", replace(_SETTINGS, warm=done > 0), self.monitor)
            draft.spline.c[start:stop] = solution.control
            self.iterations += solution.iterations
            blocking |= bool(solution.violations)
            if stop == window.stop < len(draft.spline.c):
                self._unsettled = [(draft.reached - MYOPIC, draft.reached)]
        return blocking
