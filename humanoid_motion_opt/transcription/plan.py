"""A sampled motion as a first guess."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array, runs, smoothstep
from humanoid_motion_opt.certificate.continuity import REST_ACCELERATION, REST_SPEED
from humanoid_motion_opt.dynamics.completion import complete, configurations, sole_poses
from humanoid_motion_opt.dynamics.hands import require_modelled
from humanoid_motion_opt.dynamics.samples import require_dense
from humanoid_motion_opt.errors import InfeasibleError, InputError, Violation
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.rounding import unrounded
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.motion.splines import through
from humanoid_motion_opt.planning.double_support import with_double_supports
from humanoid_motion_opt.planning.inverse_kinematics import place_feet
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.basis import ORDERS

_SHORTEST = 0.2  # s
_SETTLE = 0.5  # s
_COARSEST = 1e-3  # The roughest rounding that is smoothed away, rad.
_OFF_FLOOR = 1e-3  # m
_OFF_GROUND = 0.1  # in heights of the CoM; a sole that is further off it stands on something else
# An end's speed and acceleration are undone at these mean rates, within these times, s.
_BRAKING, _BRAKING_TIME = 1.25, (0.05, 0.5)
_JERK, _JERK_TIME = 50.0, (0.05, 0.15)


def read_plan(robot: Robot, motion: Motion, rate: float = 200.0) -> tuple[BSpline, Schedule, Array]:
    """The plan from time zero, its schedule, and its two end poses with the soles laid flat.

    The plan stands on the floor, is at rest at both ends, and has time to pass the load from foot
    to foot. A notice tells of each change that this takes. It lasts whole periods of `rate`.
    """
    require_modelled(robot, motion)
    check_size("the plan", duration=motion.duration, samples=len(motion.time))
    if motion.duration < _SHORTEST:
        raise InputError(f"the plan lasts {motion.duration:g} s, and {_SHORTEST:g} s is the least")
    require_dense(motion)
    time = motion.time - motion.time[0]
    positions = unrounded(time, motion.positions, _COARSEST)
    motion = complete(robot, replace(motion, time=time, positions=positions))
    contacts, q = motion.contacts, configurations(robot, motion)
    assert contacts is not None
    _require_support(time, contacts)
    soles = sole_poses(robot, q)
    heights = (soles - robot.footprints(soles))[contacts, 2, 3]
    if abs(height := float(np.median(heights))) > _OFF_FLOOR:
        notice(f"the plan's stance soles are at z = {height:.3f} m, and were put on the floor")
        q[:, 2] -= height
        soles[..., 2, 3] -= height
    if (off := np.abs(heights - height)).max() > _OFF_GROUND * robot.com_height:
        at = float(time[np.nonzero(contacts)[0][off.argmax()]])
        raise InfeasibleError(
            f"a stance sole of the plan is {off.max():.3f} m off the ground at {at:.3f} s; stairs "
            "and ramps need their scene",
            [Violation("stance_height", at, float(off.max()), _OFF_FLOOR, "m", body="feet")],
        )
    end = np.ceil(time[-1] * rate - 1e-6) / rate
    schedule = with_double_supports(
        Schedule.from_samples(robot, np.r_[time[:-1], end], contacts, soles)
    )
    rows = [0, -1]
    flat = np.where(contacts[rows, :, None, None], schedule.footprints(time[rows]), soles[rows])
    ends, _ = place_feet(robot, q[rows], flat)
    settle = min(_SETTLE, motion.duration / 2)
    fades = 1 - smoothstep(np.abs(time[:, None] - time[rows]) / settle)
    moved = np.r_[np.arange(BASE), BASE + robot.leg_joints]
    q[:, moved] += fades @ (ends - q[rows])[:, moved]
    plan = _from_rest_to_rest(robot, time, q)
    return BSpline(np.where(plan.t < time[-1], plan.t, end), plan.c, plan.k), schedule, ends


def _require_support(time: Array, contacts: Array) -> None:
    if flights := runs(contacts.sum(axis=1) == 0):
        start, stop = flights[0]
        raise InfeasibleError(
            f"no foot stands on the floor (z = 0) from {time[start]:.3f} s to "
            f"{time[stop - 1]:.3f} s; adapt repairs a motion whose feet float or slide",
            [Violation("support", float(time[start]), 0.0, 1.0, "feet")],
        )


def _from_rest_to_rest(robot: Robot, time: Array, q: Array) -> BSpline:
    """The spline through `q`, less quintics that start with its speed and acceleration at an end.

    The solver does this for the joints that it moves, but those that it holds follow the plan.
    """
    upper_body = robot.upper_body
    rough, eased = through(time, q), q.copy()
    for end, verb in ((time[0], "starts"), (time[-1], "ends")):
        speed, acceleration = (rough(end, order)[BASE + upper_body] for order in (1, 2))
        lag = (time - end)[:, None]
        durations = [
            (abs(speed) / _BRAKING).clip(*_BRAKING_TIME),
            (abs(acceleration) / _JERK).clip(*_JERK_TIME),
        ]
        stopping, settling = ((abs(lag) / d.clip(max=time[-1] / 2)).clip(0, 1) for d in durations)
        change = speed * lag * (1 - stopping) ** 3 * (1 + 3 * stopping)
        change += acceleration * lag**2 / 2 * (1 - settling) ** 3
        eased[:, BASE + upper_body] -= change
        if np.any((abs(speed) > REST_SPEED) | (abs(acceleration) > REST_ACCELERATION)):
            name = robot.joint_names[upper_body[np.abs(change).max(axis=0).argmax()]]
            notice(
                f"the plan {verb} with its upper body not at rest, and was eased there; {name} "
                f"changes most, by {np.abs(change).max():.2g} rad"
            )
    plan = through(time, eased)
    if len(plan.c) >= 2 * ORDERS:
        plan.c[:ORDERS], plan.c[-ORDERS:] = q[0], q[-1]
    return plan
