"""Adapt keyframes or an unbalanced motion (Naksuk, Mei and Lee, 2004)."""

import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from humanoid_motion_opt.dynamics.hands import require_modelled
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.keyframes import Keyframes, is_sparse, read_poses
from humanoid_motion_opt.methods.adapt import changes
from humanoid_motion_opt.methods.adapt.interpolation import interpolated, timed
from humanoid_motion_opt.methods.adapt.options import AdaptOptions
from humanoid_motion_opt.methods.adapt.repair import Receiver, Repair, repaired
from humanoid_motion_opt.methods.adapt.untouched import untouched
from humanoid_motion_opt.methods.call import method_call
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.monitor import Progress
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot

_SHORTEST = 0.1  # s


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
    with method_call(robot, options, progress, cancel) as call:
        robot, monitor = call.robot, call.monitor
        if isinstance(motion, (str, Path)):
            motion = read_poses(motion, robot, options.motion)
        monitor.report("read")
        dense, keyframes = _dense(robot, motion)
        if keyframes is None and (review := untouched(robot, dense, options)):
            notice("the motion is certified as it is, and was not changed")
            repair = Repair(review)
            if segment is not None:
                segment(review.motion)
        else:
            repair = repaired(robot, dense, options, monitor, segment, keyed=bool(keyframes))
        review, report = repair.review, _figures(repair, dense)
        if keyframes:
            report["keyframes"] = changes.keyframe_changes(keyframes, review.motion)
            call.notices.extend(changes.keyframe_notices(report["keyframes"]))
        return call.result(review.motion, review.certificate, review.evidence, report)


def _dense(robot: Robot, given: Motion | Keyframes) -> tuple[Motion, Keyframes | None]:
    """The motion that is asked for, and the keyframes that it goes through, if any."""
    if isinstance(given, Motion) and is_sparse(given.time):
        given = Keyframes(given)
    poses = given if isinstance(given, Motion) else given.poses
    require_modelled(robot, poses)
    if poses is not given and poses.time[0] < 0:
        raise InputError(f"the first keyframe is at {poses.time[0]:g} s; time starts at zero")
    length = poses.duration if poses is given else poses.time[-1]
    check_size("the input", duration=length, samples=len(poses.time))
    keyframes = timed(robot, given) if isinstance(given, Keyframes) else None
    dense = interpolated(robot, keyframes.poses) if keyframes else poses
    if dense.duration < _SHORTEST:
        raise InputError(f"the motion lasts {dense.duration:g} s, and {_SHORTEST:g} s is the least")
    return replace(dense, time=dense.time - dense.time[0]), keyframes


def _figures(repair: Repair, dense: Motion) -> dict[str, Any]:
    review, motion = repair.review, repair.review.motion
    assert motion.contacts is not None
    return {
        "joint_change": changes.joint_change(dense, motion),
        "stretch": motion.duration / dense.duration,
        "steps": int((np.diff(motion.contacts.astype(int), axis=0) > 0).sum()),
        "angular_momentum": float(review.momentum.max()),
        "projections": repair.projections,
        "iterations": repair.iterations,
    }
