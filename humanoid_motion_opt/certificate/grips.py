"""A hand that the world pushes or pulls is fixed to it."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d

from humanoid_motion_opt.arrays import Array, in_chunks, runs
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.certificate.feet import TOLERANCE
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.dynamics.hands import HANDS
from humanoid_motion_opt.dynamics.kinematics import Kinematics

_PALM = 0.05
"""Slip is that of points this far along each of the hand's axes, in heights of the CoM."""
_REGRIP = 0.2
"""A hand that lets go for less time has not let go, s."""


def checks(evidence: Evidence) -> Iterator[Check]:
    """Only for a motion with a grip. That there is something to hold cannot be checked."""
    robot, samples = evidence.robot, evidence.samples
    grips, time = samples.motion.grips, samples.time
    if grips is None or not grips.any():
        return
    points = _PALM * robot.com_height * np.vstack([np.eye(3), -np.eye(3)])
    slip, allowed = np.zeros((len(time), 2)), np.full((len(time), 2), np.inf)
    held = []

    def palm(body: str, q: Array) -> Array:
        frame = robot.frame(body)
        return in_chunks(lambda at: [Kinematics(robot, q[at]).points(frame, points)], len(q))[0]

    for hand, body in enumerate(HANDS):
        loaded = np.interp(time, samples.motion.time, grips[:, hand].any(axis=1)) > 0
        for start, stop in runs(~loaded):
            if start > 0 and stop < len(time) and time[stop] - time[start - 1] < _REGRIP:
                loaded[start:stop] = True
        for start, stop in runs(maximum_filter1d(loaded, 3)):
            places = palm(body, samples.q[start:stop])
            swept = np.maximum.accumulate(places) - np.minimum.accumulate(places)
            slip[start:stop, hand] = np.linalg.norm(swept, axis=2).max(axis=1)
            allowed[start:stop, hand] = TOLERANCE
            x, y, z = places[0].mean(axis=0)
            held.append(
                f"{body} at ({x:.3f}, {y:.3f}, {z:.3f}) m "
                f"from {time[start]:.2f} s to {time[stop - 1]:.2f} s"
            )
    yield judge("grip_slip", time, slip, upper=allowed, unit="m", bodies=HANDS)
    force = np.linalg.norm(grips[..., :3], axis=2).max()
    moment = np.linalg.norm(grips[..., 3:], axis=2).max()
    note = (
        f"the world must hold {' and '.join(held)}, with up to {force:.0f} N and {moment:.1f} N m"
    )
    yield Check("grip_strength", "unchecked", note=note)
