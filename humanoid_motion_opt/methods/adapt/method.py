"""Adapt keyframes or an unbalanced motion (Naksuk, Mei and Lee, 2004)."""

import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from humanoid_motion_opt.certificate.figures import figures
from humanoid_motion_opt.dynamics.completion import schedule_of
from humanoid_motion_opt.dynamics.hands import require_modelled
from humanoid_motion_opt.dynamics.momentum import momentum_unit
from humanoid_motion_opt.errors import InfeasibleError, InputError
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.files.notices import collect_notices, notice
from humanoid_motion_opt.formats.keyframes import Keyframes, is_sparse, read_poses
from humanoid_motion_opt.methods.adapt import changes
from humanoid_motion_opt.methods.adapt.draft import Draft
from humanoid_motion_opt.methods.adapt.faults import Review, normalized_momentum
from humanoid_motion_opt.methods.adapt.interpolation import interpolated, timed
from humanoid_motion_opt.methods.adapt.options import AdaptOptions
from humanoid_motion_opt.methods.adapt.segments import LONGEST, Segments
from humanoid_motion_opt.methods.adapt.sketch import Sketch, read_take
from humanoid_motion_opt.methods.adapt.untouched import untouched
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.monitor import Monitor, Progress
from humanoid_motion_opt.motion.motion import Motion, concatenate
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.transcription.solve import infeasible

Receiver = Callable[[Motion], None]

_FIRST_SEGMENT = 0.5  # s
_SHORTEST = 0.1  # s
_REACHES = (1.0, 0.65, 0.3)  # the shares of each stride that are tried in turn


def adapt(
    robot: Robot,
    motion: Motion | Keyframes | str | Path,
    options: AdaptOptions | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    segment: Receiver | None = None,
) -> Result:
    """The nearest certified motion to a motion, to a few points of one, or to a file of either.

    `segment` is called with each part of the result as soon as that is certified; it will not
    change. The report has `joint_change`, `keyframes`, `stretch`, `steps` and `angular_momentum`.
    """
    options = options or AdaptOptions()
    with collect_notices() as notices:
        given = (
            read_poses(motion, robot, options.motion) if isinstance(motion, (str, Path)) else motion
        )
        monitor = Monitor(options.time_limit, progress, cancel)
        dense, keyframes = _dense(robot, given)
        review = None if keyframes else untouched(robot, dense, options)
        if review is None:
            review, report = _repaired(robot, dense, bool(keyframes), options, monitor, segment)
        else:
            notice("the motion is certified as it is, and was not changed")
            schedule = schedule_of(robot, review.motion)
            report = _figures(review, momentum_unit(robot, schedule), 0, 0)
            dense = replace(dense, time=dense.time - dense.time[0])
            if segment is not None:
                segment(review.motion)
    result, seconds = review.motion, monitor.seconds
    report["stretch"] = result.duration / dense.duration
    report["joint_change"] = changes.joint_change(dense, result)
    if keyframes:
        report["keyframes"] = changes.keyframe_changes(keyframes, result)
        notices += changes.keyframe_notices(report["keyframes"])
    return Result(result, review.certificate, seconds, report, tuple(notices))


def _dense(robot: Robot, given: Motion | Keyframes) -> tuple[Motion, Keyframes | None]:
    """The motion that is asked for, and the keyframes that it goes through, if any."""
    if isinstance(given, Motion) and is_sparse(given.time):
        given = Keyframes(given)
    poses = given if isinstance(given, Motion) else given.poses
    require_modelled(robot, poses)
    length = poses.duration if poses is given else poses.time[-1] - min(poses.time[0], 0.0)
    check_size("the input", duration=length, samples=len(poses.time))
    keyframes = timed(robot, given) if isinstance(given, Keyframes) else None
    dense = interpolated(robot, keyframes.poses) if keyframes else poses
    if dense.duration < _SHORTEST:
        raise InputError(f"the motion lasts {dense.duration:g} s, and {_SHORTEST:g} s is the least")
    return dense, keyframes


def _repaired(
    robot: Robot,
    motion: Motion,
    trusted: bool,
    options: AdaptOptions,
    monitor: Monitor,
    segment: Receiver | None,
) -> tuple[Review, dict[str, Any]]:
    """Pin, project and solve. If that fails before a segment is out, try with shorter strides."""
    take, swings = read_take(robot, motion, trusted=trusted)
    failures: list[InfeasibleError] = []
    for reach in _REACHES:
        sketch = Sketch.of(robot, take, swings, options, reach)
        draft, parts = Draft.empty(sketch, options), []
        segments = Segments(draft, monitor, _FIRST_SEGMENT if segment else LONGEST)
        try:
            for review in segments:
                parts.append(_in_input_time(review.motion, sketch))
                if segment is not None:
                    segment(parts[-1])
            break
        except InfeasibleError as error:
            failures.append(_failure(error, sketch))
            planted = sketch.exact and not swings
            if (parts and segment) or planted or reach == _REACHES[-1]:
                raise failures[0] from None
    if failures:
        notice(f"strides were cut to {reach:.0%}, because of {failures[0].violations[0]}")
    unit, whole = momentum_unit(robot, sketch.schedule), concatenate(parts)
    assert whole.source_time is not None
    if np.abs(whole.source_time - whole.time.clip(max=motion.duration)).max() < 1e-6:
        whole = replace(whole, source_time=None)
    review = Review.of(robot, whole, options, unit) if parts[1:] else replace(review, motion=whole)
    if review.violations:
        raise infeasible(review.violations)
    return review, _figures(review, unit, draft.projections, segments.iterations)


def _in_input_time(motion: Motion, sketch: Sketch) -> Motion:
    assert motion.source_time is not None
    timing = sketch.timing
    return replace(motion, source_time=np.interp(motion.source_time, timing.time, timing.source))


def _failure(error: InfeasibleError, sketch: Sketch) -> InfeasibleError:
    """The error, at the input's instants."""
    time, source = sketch.timing.time, sketch.timing.source
    return infeasible(
        [replace(item, time=float(np.interp(item.time, time, source))) for item in error.violations]
    )


def _figures(review: Review, unit: float, projections: int, iterations: int) -> dict[str, Any]:
    assert review.motion.contacts is not None
    return {
        "steps": int((np.diff(review.motion.contacts.astype(int), axis=0) > 0).sum()),
        "angular_momentum": float(normalized_momentum(review.evidence, unit).max()),
        "after": figures(review.evidence),
        "projections": projections,
        "iterations": iterations,
    }
