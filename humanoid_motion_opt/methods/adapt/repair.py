"""From an input to its certified repair. Where that fails, the input is toned down there."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from humanoid_motion_opt.arrays import Array, runs
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.methods.adapt.draft import Draft
from humanoid_motion_opt.methods.adapt.faults import Review
from humanoid_motion_opt.methods.adapt.options import AdaptOptions
from humanoid_motion_opt.methods.adapt.segments import LONGEST, Segments, StuckError
from humanoid_motion_opt.methods.adapt.sketch import Sketch, read_take
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.motion import Motion, concatenate
from humanoid_motion_opt.planning.time_scaling import smooth_above
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.transcription.solve import infeasible, near, of_attempt

Receiver = Callable[[Motion], None]

_FIRST_SEGMENT = 0.5  # s
_TONING = (0.12, 0.35, 0.6)  # the share that is given up after each failure
_RAMP = 0.6  # s


@dataclass(frozen=True, eq=False)
class Repair:
    """The certified motion, and how many iterations the paper's scheme and the solver took."""

    review: Review
    projections: int = 0
    iterations: int = 0


def repaired(
    robot: Robot,
    motion: Motion,
    options: AdaptOptions,
    monitor: Monitor,
    segment: Receiver | None,
    *,
    keyed: bool,
) -> Repair:
    """A `keyed` motion was interpolated from keyframes. What `segment` has received is final."""
    take, swings = read_take(robot, motion, keyed=keyed)
    vigour, failures = np.ones(len(take.time)), list[StuckError]()
    while True:
        sketch = Sketch.of(robot, take, swings, options, vigour)
        parts: list[Motion] = []
        try:
            repair = _attempt(sketch, options, monitor, segment, parts)
            break
        except StuckError as error:
            failures.append(error)
            if (parts and segment) or len(failures) > len(_TONING):
                raise failures[0] from None
            there = near(take.time, take.time, error.spans, _RAMP / 2)
            vigour *= 1 - _TONING[len(failures) - 1] * smooth_above(
                1.0 * there, round(_RAMP / take.step)
            )
    if failures:
        notice(
            f"the motion is slower and up to {1 - vigour.min():.0%} smaller from "
            f"{_listed(take.time, vigour < 0.99)}, because of {failures[0].violations[0]}"
        )
    return repair


def _attempt(
    sketch: Sketch,
    options: AdaptOptions,
    monitor: Monitor,
    segment: Receiver | None,
    parts: list[Motion],
) -> Repair:
    """Adds each segment to `parts`. Several are certified once more as a whole."""
    draft = Draft.empty(sketch, options)
    segments = Segments(draft, monitor, _FIRST_SEGMENT if segment else LONGEST)
    for review in segments:
        shown = sketch.timing.shown(review.source(review.motion.time))
        parts.append(replace(review.motion, source_time=shown))
        if segment is not None:
            segment(parts[-1])
    whole = concatenate(parts)
    assert whole.source_time is not None
    if np.abs(whole.source_time - whole.time).max() < 1 / options.rate:
        whole = replace(whole, source_time=None)
    if len(parts) > 1:
        monitor.report("certify")
        review = Review.of(sketch.robot, whole, options, sketch.schedule)
    if review.violations:
        raise infeasible(of_attempt(review.violations))
    return Repair(replace(review, motion=whole), draft.projections, segments.iterations)


def _listed(time: Array, marked: Array) -> str:
    return ", ".join(f"{time[start]:.1f} to {time[stop - 1]:.1f} s" for start, stop in runs(marked))
