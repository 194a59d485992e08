"""Stance soles lie still on the floor. Swing feet clear it, and leave and meet it at rest."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from humanoid_motion_opt.arrays import Array, in_chunks, runs
from humanoid_motion_opt.certificate.balance import FEET
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.dynamics.completion import sole_corners
from humanoid_motion_opt.dynamics.foot_hull import foot_hulls
from humanoid_motion_opt.dynamics.samples import Samples
from humanoid_motion_opt.robot.robot import Robot

TOLERANCE = 1e-3
"""m."""
CLEARANCE_PER_SPEED = 0.008
"""A point of a swing foot is this much higher for each m/s along the floor, s."""
CONTACT_SPEED = 0.02, 0.05
"""The greatest vertical speed at which a foot may meet or leave the floor, m/s.

The first holds for samples up to 20 ms apart: at 200 Hz, a harder impact shows as a jump of
torque. Sparser samples tell the speed less well, and from 30 ms on the second holds.
"""
_DRAG = 0.025  # in heights of the centre of mass
_APPROACH = 0.06  # The speed of contact is read from so much of the path in the air, s.


def checks(evidence: Evidence) -> Iterator[Check]:
    """Slip is the diagonal of the box that a corner has swept since its stance began.

    Every corner of a stance sole has ground under it. What a foot may not touch, other than the
    floor, is left to the check of the scene.
    """
    robot, samples = evidence.robot, evidence.samples
    slip, highest, lowest, aloft, height, needed = np.zeros((6, len(samples.time), 2))
    for foot in (0, 1):
        corners = sole_corners(robot, samples.soles[:, foot], foot)
        above, lowest[:, foot] = robot.scene.heights(corners), corners[..., 2].min(axis=1)
        highest[:, foot] = above.max(axis=1)
        for start, stop in runs(samples.contacts[:, foot]):
            stance = corners[start:stop]
            swept = np.maximum.accumulate(stance) - np.minimum.accumulate(stance)
            slip[start:stop, foot] = np.linalg.norm(swept, axis=2).max(axis=1)
        if (swing := np.flatnonzero(~samples.contacts[:, foot])).size:
            found = _swing_heights(robot, foot, samples.q[swing], samples.v[swing])
            lowest[swing, foot], height[swing, foot], needed[swing, foot] = found
        aloft[:, foot] = np.minimum(above.min(axis=1), lowest[:, foot])
    in_stance = np.where(samples.contacts, TOLERANCE, np.inf)
    needed[samples.contacts] = -np.inf
    yield judge("stance_slip", samples.time, slip, upper=in_stance, unit="m", bodies=FEET)
    yield judge("stance_height", samples.time, highest, upper=in_stance, unit="m", bodies=FEET)
    yield judge("floor", samples.time, lowest, lower=-TOLERANCE, unit="m", bodies=FEET)
    yield judge("foot_clearance", samples.time, height, lower=needed, unit="m", bodies=FEET)
    yield _drag_check(robot, samples, ~samples.contacts & (aloft <= TOLERANCE))
    yield _contact_check("touchdown_speed", samples, aloft, 1)
    yield _contact_check("liftoff_speed", samples, aloft, -1)


def _swing_heights(robot: Robot, foot: int, q: Array, v: Array) -> list[Array]:
    """The foot's least height; and the height of its tightest point, with what that point needs."""
    hull, moment = foot_hulls(robot)[foot], 1e-6
    count = int(hull.axes.max()) + 1

    def evaluate(rows: slice) -> list[Array]:
        links = robot.tree.link_poses(q[rows], count)
        rates = (robot.tree.link_poses(q[rows] + moment * v[rows], count) - links) / moment
        heights = hull.along(links, 2) - hull.radii
        speeds = np.sqrt(hull.along(rates, 0) ** 2 + hull.along(rates, 1) ** 2)
        needed = CLEARANCE_PER_SPEED * speeds - TOLERANCE
        tightest = np.arange(len(heights)), (heights - needed).argmin(axis=1)
        return [heights.min(axis=1), heights[tightest], needed[tightest]]

    return in_chunks(evaluate, len(q))


def _drag_check(robot: Robot, samples: Samples, touching: Array) -> Check:
    """However slowly, a swing foot does not go far within the tolerance of the ground."""
    drag = np.zeros(touching.shape)
    for foot in (0, 1):
        corners = sole_corners(robot, samples.soles[:, foot], foot)[..., :2]
        for start, stop in runs(touching[:, foot]):
            gone = np.linalg.norm(corners[start:stop] - corners[start], axis=2)
            drag[start:stop, foot] = gone.max(axis=1)
    most = _DRAG * robot.com_height
    return judge("foot_drag", samples.time, drag, upper=most, unit="m", bodies=FEET)


def _contact_check(name: str, samples: Samples, lowest: Array, way: int) -> Check:
    """A lift-off is a touch-down with time running the other `way`."""
    time, heights = samples.motion.time, lowest[samples.own]
    speeds = np.column_stack(
        [_touchdown_speeds(way * time[::way], height[::way])[::way] for height in heights.T]
    )
    most = np.interp(np.diff(time, prepend=time[0]), (0.02, 0.03), CONTACT_SPEED)[:, None]
    note = ""
    if (heights > TOLERANCE).any() and most.max() > 1.01 * CONTACT_SPEED[0]:
        note = "samples over 20 ms apart are too sparse to tell a soft impact from none"
    return judge(name, time, speeds, upper=most, unit="m/s", bodies=FEET, unchecked=note)


def _touchdown_speeds(time: Array, height: Array) -> Array:
    """At each last sample in the air, the speed at which the foot then meets the floor; else 0.

    A curve through samples on both sides of an impact rounds it off, the more so the further apart
    they are. So the path in the air is continued on its own, as a polynomial, down to the floor.
    The speed is the median of what those of degree 2, 3 and 4 give.
    """
    speeds = np.zeros(len(time))
    for start, stop in runs(height <= TOLERANCE):
        if start == 0:
            continue
        floor = height[start : min(stop, np.searchsorted(time, time[start] + 2 * _APPROACH))].min()
        down = start + int(np.argmax(height[start:stop] <= floor + TOLERANCE / 10))
        ahead = np.linspace(0.0, max(time[down] - time[down - 1], _APPROACH / 6), 21)
        found = []
        for degree in range(1, min(down, 5))[-3:]:
            first = min(int(np.searchsorted(time, time[down - 1] - _APPROACH)), down - degree - 1)
            lag = time[first:down] - time[down - 1]
            path = Polynomial.fit(lag, height[first:down] - floor, degree)
            in_air = np.logical_and.accumulate(np.r_[True, path(ahead[:-1]) > 0])
            found.append((-path.deriv()(ahead[in_air])).min())
        speeds[down - 1] = max(np.median(found or [0.0]), 0.0)
    return speeds
