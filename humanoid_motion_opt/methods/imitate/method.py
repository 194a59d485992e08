"""Imitate motion capture (Suleiman, Yoshida, Kanehiro, Laumond and Monin, 2008)."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.capture.footwork import Footwork
from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.capture.positions import Capture
from humanoid_motion_opt.capture.resampling import resampled
from humanoid_motion_opt.errors import InfeasibleError, InputError, listed
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.methods.call import Call, method_call
from humanoid_motion_opt.methods.imitate.back_off import BackOff, minor_joints_in_contact
from humanoid_motion_opt.methods.imitate.fidelity import fidelity
from humanoid_motion_opt.methods.imitate.footsteps import needs_steps, plan_steps
from humanoid_motion_opt.methods.imitate.guess import first_guess
from humanoid_motion_opt.methods.imitate.options import ActorOptions, ImitateOptions
from humanoid_motion_opt.methods.imitate.pace import find_pace
from humanoid_motion_opt.methods.imitate.problem import formulate
from humanoid_motion_opt.methods.imitate.script import Poses, Script
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.monitor import Progress
from humanoid_motion_opt.planning.time_scaling import TimeWarp
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.retarget.reach import Reach
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.transcription.solve import solve_motion

_FRAME = 0.025  # s, between the frames that are retargeted
_SHOWN = 4
_EASED, _EASINGS = 0.6, 4  # the share that is kept of a wrist's motion, and how often


def imitate(
    robot: Robot,
    capture: str | Path | Capture,
    options: ImitateOptions | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """A certified motion like that of a capture, from standing pose to standing pose.

    The capture is a BVH, AMC, SMPL (.npz), FBX or glTF file, or an array in a `Capture`.

    The report has `feet`, `steps`, `stretch` (the clip's length in the result over its own),
    `slowed` (where, and by which limit) and `fidelity`.
    """
    options = options or ImitateOptions()
    with method_call(robot, options, progress, cancel) as call:
        return _imitate(read_capture(capture, **options.reading()), options, call)


def _excerpt(actor: Actor, options: ActorOptions) -> Array:
    """The instants to retarget, from `start` to `end`."""
    first, last = actor.time[[0, -1]]
    start, end = max(options.start or first, first), min(options.end or last, last)
    if end - start < 3 * _FRAME:
        raise InputError(
            f"too little to imitate from {start:g} s to {end:g} s; the capture ends at {last:.3f} s"
        )
    return np.linspace(start, end, round((end - start) / _FRAME) + 1)


def imitate_actor(
    robot: Robot,
    actor: Actor,
    options: ActorOptions,
    *,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """`imitate`, for a capture that has been read."""
    with method_call(robot, options, progress, cancel) as call:
        return _imitate(actor, options, call)


def _imitate(actor: Actor, options: ActorOptions, call: Call) -> Result:
    """Retarget, plan the steps, find the pace, balance, and optimize; tone down what fails."""
    robot, monitor, frames = call.robot, call.monitor, _excerpt(actor, options)
    monitor.report("retarget")
    clip = resampled(actor, frames)
    correspondence, reach, footwork = Correspondence(robot), Reach.of(robot), Footwork.of(clip)
    poses = Poses.of(correspondence, reach, clip, footwork)
    follow = options.feet == "follow" or (options.feet == "auto" and needs_steps(footwork))
    back_off = BackOff.none(frames, follow)
    eased = 0
    while True:
        steps = plan_steps(robot, reach, footwork, back_off.stride) if back_off.follow else []
        script = Script.of(robot, poses, steps, back_off.vigour)
        demands = find_pace(correspondence, reach, script, 1 - options.torque_reserve, monitor)
        demands = back_off.slowed(demands)
        warp = TimeWarp.meeting(demands.source, demands.slowness)
        check_size("the result", duration=warp.duration, samples=warp.duration * options.rate)
        guess = first_guess(correspondence, reach, script, warp)
        free = (
            np.arange(len(robot.joint_names)) if back_off.failures else correspondence.major_joints
        )
        try:
            solved = solve_motion(
                formulate(correspondence, guess, options, free), options.rate, monitor
            )
            break
        except InfeasibleError as error:
            if (joints := minor_joints_in_contact(correspondence, error)).size and eased < _EASINGS:
                poses, eased = poses.narrowed(robot, joints, _EASED), eased + 1
                names = listed(robot.joint_names[joint] for joint in joints)
                notice(f"{names} move less than the actor does, or their links would touch")
                continue
            times = warp.source_time(np.array([item.time for item in error.violations]))
            back_off = back_off.after(error, times)

    source_time = warp.source_time(solved.motion.time)
    motion = replace(solved.motion, source_time=source_time.clip(*script.clip))
    shown = actor.select((actor.time >= frames[0]) & (actor.time <= frames[-1]))
    report = {
        "feet": "follow" if back_off.follow else "planted",
        "steps": len(steps),
        "stretch": float(np.ptp(warp.time(frames)) / np.ptp(frames)),
        "slowed": demands.stretches(warp, *script.clip),
        "fidelity": fidelity(
            correspondence, shown if len(shown.time) else clip, source_time, motion.positions
        ),
        "iterations": solved.iterations,
    }
    call.notices.extend(_notices(footwork, back_off))
    return call.result(motion, solved.certificate, solved.evidence, report)


def _listed(spans: list[tuple[float, float]]) -> str:
    shown = ", ".join(f"{start:.2f} to {end:.2f} s" for start, end in spans[:_SHOWN])
    return shown + (f" and {len(spans) - _SHOWN} more" if len(spans) > _SHOWN else "")


def _notices(footwork: Footwork, back_off: BackOff) -> Iterator[str]:
    if flights := footwork.flights():
        yield f"the actor is in flight from {_listed(flights)}; the robot stays on the ground"
    if tumbles := footwork.tumbles():
        yield f"the actor is not on its feet from {_listed(tumbles)}; the robot stays on its own"
    if footwork.in_place and back_off.follow:
        yield "the actor walks on the spot, as on a treadmill; the robot travels"
    yield from back_off.sentences()
