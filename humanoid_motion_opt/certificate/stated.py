"""Speeds, accelerations, efforts and wrenches that a motion states agree with its positions."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d

from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.certificate.split import effort_tolerance
from humanoid_motion_opt.robot.tree import BASE

_FORCE = 0.01  # Of the weight.
_LEVER = 0.003  # Of the height of the centre of mass, for the weight's moment.


def checks(evidence: Evidence) -> Iterator[Check]:
    """One check for each kind of column that the motion has."""
    robot, samples, names = evidence.robot, evidence.samples, evidence.robot.joint_names
    time = samples.motion.time
    for name, errors, values, least, unit in (
        ("stated_velocity", samples.rate_errors[0], samples.v, 0.02, "rad/s"),
        ("stated_acceleration", samples.rate_errors[1], samples.a, 0.5, "rad/s^2"),
    ):
        if errors is not None:
            true = values[samples.own, BASE:]
            # A column that was made by one-sided differences lags by half a sample.
            lag = 0.5 * np.abs(np.diff(true, axis=0, prepend=true[:1]))
            allowed = least + 0.05 * np.abs(true) + maximum_filter1d(lag, 3, axis=0)
            yield judge(name, time, errors, upper=allowed, unit=unit, joints=names)
    rows = evidence.stated
    time = evidence.time[rows]
    if evidence.efforts is not None:
        errors = np.abs(evidence.efforts - evidence.torques)[rows]
        allowed = np.where(np.isfinite(evidence.efforts[0]), effort_tolerance(robot), np.inf)
        yield judge(
            "stated_effort", time, errors, upper=allowed, unit="N m", joints=names, scale=allowed
        )
    if samples.motion.wrenches is not None:
        force, moment = np.hsplit(evidence.wrench_errors[rows], 2)
        yield judge("stated_force", time, force, upper=_FORCE * robot.weight, unit="N")
        most = _LEVER * robot.com_height * robot.weight
        yield judge("stated_moment", time, moment, upper=most, unit="N m")
