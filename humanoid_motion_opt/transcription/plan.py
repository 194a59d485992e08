"""A sampled motion as a first guess."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array, runs, smoothstep
from humanoid_motion_opt.dynamics.completion import complete, configurations, sole_poses
from humanoid_motion_opt.dynamics.inverse_kinematics import place_feet
from humanoid_motion_opt.dynamics.samples import require_dense
from humanoid_motion_opt.errors import InfeasibleError, InputError, Violation
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.motion.splines import through
from humanoid_motion_opt.robot.robot import Robot

_SHORTEST = 0.2
_SETTLE = 0.5


def read_plan(robot: Robot, motion: Motion) -> tuple[BSpline, Schedule, Array]:
    """The plan from time zero, its schedule, and its two end poses with the soles laid flat."""
    check_size("the plan", duration=motion.duration, samples=len(motion.time))
    if motion.duration < _SHORTEST:
        raise InputError(f"the plan lasts {motion.duration:g} s, and {_SHORTEST:g} s is the least")
    require_dense(motion)
    motion = complete(robot, replace(motion, time=motion.time - motion.time[0]))
    time, contacts, q = motion.time, motion.contacts, configurations(robot, motion)
    assert contacts is not None
    _require_support(time, contacts)
    soles = sole_poses(robot, q)
    schedule = Schedule.from_samples(time, contacts, soles)
    rows = [0, -1]
    flat = np.where(contacts[rows, :, None, None], schedule.footprints(time[rows]), soles[rows])
    ends, _ = place_feet(robot, q[rows], flat)
    settle = min(_SETTLE, motion.duration / 2)
    fades = 1 - smoothstep(np.abs(time[:, None] - time[rows]) / settle)
    moved = np.r_[np.arange(6), 6 + robot.leg_joints]
    q[:, moved] += fades @ (ends - q[rows])[:, moved]
    return through(time, q), schedule, ends


def _require_support(time: Array, contacts: Array) -> None:
    """The load needs a double support in which to pass from one foot to the other."""
    if flights := runs(~contacts.any(axis=1)):
        start, stop = flights[0]
        raise InfeasibleError(
            f"no foot stands on the floor (z = 0) from {time[start]:.3f} s to "
            f"{time[stop - 1]:.3f} s; adapt repairs a motion whose feet float or slide",
            [Violation("support", float(time[start]), 0.0, 1.0, "feet")],
        )
    swaps = np.flatnonzero(~(contacts[:-1] & contacts[1:]).any(axis=1))
    brief = [start for start, stop in runs(contacts.all(axis=1)) if stop - start == 1]
    brief = [row for row in brief if 0 < row < len(time) - 1]
    if at := [*swaps, *brief]:
        raise InfeasibleError(
            f"the support changes at {time[min(at)]:.3f} s with no double support, so the torques "
            "would jump; adapt can add one",
            [Violation("force_continuity", float(time[min(at)]), 0.0, 0.01, "s")],
        )
