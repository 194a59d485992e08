"""A slow, certified move from one pose on both feet to another, with a step if one foot moves."""

from dataclasses import replace

import numpy as np

from humanoid_motion_opt.arrays import Array, smoothstep, whole_turns
from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.control.execution.loading import loaded, sample_times
from humanoid_motion_opt.control.execution.pendulum import pendulum_zmp, steered
from humanoid_motion_opt.control.execution.status import Cause, ExecutionError
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.planning.inverse_kinematics import place_feet
from humanoid_motion_opt.robot.base_pose import heading, on_floor
from humanoid_motion_opt.robot.robot import GRAVITY, Robot
from humanoid_motion_opt.robot.tree import BASE

# The greatest speed of a joint, rad/s, and at most this share of its limit.
SPEED, SPEED_SHARE = 1.0, 0.5
# Of each part (shift of weight, swing, shift back), in units of sqrt(h / g).
PART = 4.5
# Of the swing foot, and the most that the pelvis sinks to reach, in CoM heights.
LIFT, CROUCH = 0.04, 0.03
# The peak slope of `smoothstep`.
_PEAK = 1.875


def lead_in(robot: Robot, start: Array, end: Array, swing: int | None = None) -> Motion:
    """Between two configurations; it ends at time zero. Raises `ExecutionError` if none passes.

    The foot `swing` steps from its first place to its last. Any other stays where `end` has it.
    """
    start = start.copy()
    start[3] += whole_turns(end[3] - start[3])
    speeds = np.minimum(SPEED, SPEED_SHARE * robot.limits.speed)
    part = PART * robot.falling_time
    duration = max(
        part * (1 if swing is None else 3), _PEAK * (np.abs(end - start)[BASE:] / speeds).max()
    )
    why = ""
    for slower in (1.0, 2.0):
        time = sample_times(slower * duration)
        q, contacts, error = _path(robot, time, start, end, swing, slower > 1)
        if error > 1e-6:
            why = "the legs cannot reach"
            continue
        motion = loaded(robot, time, q, contacts)
        certificate = check(robot, motion)
        if certificate.ok:
            return replace(motion, time=time - time[-1])
        why = str(certificate.violations[0])
    raise ExecutionError(Cause.START_MISMATCH, f"no lead-in passes the certificate: {why}")


def _path(
    robot: Robot, time: Array, start: Array, end: Array, swing: int | None, crouch: bool
) -> tuple[Array, Array, float]:
    """Configurations and contacts at these times, and the legs' worst error."""
    u, ends = time / time[-1], Kinematics(robot, np.array([start, end]))
    first, last = ends.com[:, :2]
    blend = smoothstep(u)[:, None]
    q, com = start + blend * (end - start), first + blend * (last - first)
    soles, contacts = np.tile(ends.soles[1], (len(u), 1, 1, 1)), np.ones((len(u), 2), bool)
    if swing is not None:
        onto, along, back = (smoothstep(3 * u - part)[:, None] for part in range(3))
        over = ends.soles[1, 1 - swing, :2] @ [*robot.soles[1 - swing].centre, 0, 1]
        com = first + onto * (over - first) + back * (last - over)
        q[:, 2] -= crouch * CROUCH * robot.com_height * (onto - back)[:, 0]
        old, new = (np.r_[sole[:2, 3], heading(sole)] for sole in ends.soles[:, swing])
        new[2] = old[2] + np.angle(np.exp(1j * (new[2] - old[2])))
        places = old + smoothstep((3 * u - 1.15) / 0.7)[:, None] * (new - old)
        soles[:, swing] = on_floor(*places.T)
        lift = smoothstep(6 * u - 2) - smoothstep(6 * u - 3)
        soles[:, swing, 2, 3] = (
            LIFT * robot.com_height * lift + along[:, 0] * ends.soles[1, swing, 2, 3]
        )
        contacts[:, swing] = np.abs(3 * u - 1.5) >= 0.5
    omega = np.sqrt(GRAVITY / ends.com[:, 2].mean())
    com = steered(time, omega, com, pendulum_zmp(time, omega, com) - com, last, np.ones(len(u)))
    q, errors = place_feet(robot, q, soles, com)
    return q, contacts, float(errors.max())
