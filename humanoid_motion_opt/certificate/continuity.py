"""No jump in torque or ground force, and rest at the ends."""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.balance import FEET
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.dynamics.samples import STEP
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

JUMP = 0.25
"""A change within `STEP` by this share of the torque limit, or of the weight, is a jump."""
REST_SPEED, REST_ACCELERATION = 0.01, 0.5


def torque_scale(robot: Robot) -> Array:
    """What the certificate measures a jump of each torque against, N m."""
    return robot.limits.torque_or(robot.weight * robot.com_height)


def checks(evidence: Evidence, rest_at_start: bool, rest_at_end: bool) -> Iterator[Check]:
    """An end that is not to be at rest is a join, which is the caller's to check."""
    robot, samples, names = evidence.robot, evidence.samples, evidence.robot.joint_names
    time, count = samples.time, len(samples.time)
    later = np.searchsorted(time, time + 0.99 * STEP).clip(max=count - 1)

    def jumps(values: Array) -> Array:
        return np.abs(values[later] - values[:count])

    limit = torque_scale(robot)
    yield judge(
        "torque_continuity",
        time,
        jumps(evidence.torques),
        upper=JUMP * limit,
        unit="N m",
        joints=names,
        scale=limit,
    )
    forces = jumps(evidence.wrenches[:, :, 2])
    yield judge("force_continuity", time, forces, upper=JUMP * robot.weight, unit="N", bodies=FEET)

    ends = [row for row, wanted in ((0, rest_at_start), (-1, rest_at_end)) if wanted]
    for name, values, bound, unit in (
        ("rest_speed", samples.v, REST_SPEED, "rad/s"),
        ("rest_acceleration", samples.a, REST_ACCELERATION, "rad/s^2"),
    ):
        at_ends = np.abs(values[ends, BASE:])
        yield judge(name, time[ends], at_ends, upper=bound, unit=unit, joints=names)
