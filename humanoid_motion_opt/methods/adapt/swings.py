"""When each foot swings, though the feet of the input slide, float or sink.

Whether a foot swings is told from one foot against the other, which no drift or jitter of the base
disturbs. Lengths are in heights of the centre of mass.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from humanoid_motion_opt.arrays import Array, runs
from humanoid_motion_opt.dynamics.completion import sole_corners
from humanoid_motion_opt.methods.adapt.take import Take, blurred
from humanoid_motion_opt.robot.base_pose import heading
from humanoid_motion_opt.robot.robot import Robot

# Each pair is for exact feet, and for feet as sloppy as a raw retarget's.
_HELD, _SPEED = (0.05, 0.09), (0.05, 0.45)  # A foot that is this high or quick (a second) moves.
_LIFT, _STRIDE, _TURN = (0.01, 0.09), (0.03, 0.2), (0.1, 0.7)  # A move this large is a step.
_THRESHOLDS = _HELD, _LIFT, _SPEED, _STRIDE, _TURN
_SLOPPY = 0.03  # how far such feet are from lying flat in one plane
_BRIEF = 0.08  # s; a shorter swing, stance or flight is a flicker
_PAUSE = 0.5  # s
_CONTRADICTION = 0.25  # Feet that both stand do not move this far against each other.
# In units of the time to fall, sqrt(height / g).
_BRIEFEST_HANDOVER, _HANDOVER, _EASY_SWING = 0.35, 0.75, 2.5


@dataclass(frozen=True)
class Swing:
    """A foot (0 is left) is off the floor from `start` to `end`, s."""

    foot: int
    start: float
    end: float


def stated_swings(time: Array, contacts: Array) -> list[Swing]:
    """What contact flags say, without their flicker."""
    found = []
    for foot, standing in enumerate(contacts.T.copy()):
        for start, stop in runs(standing):
            if start > 0 and stop < len(time) and time[stop] - time[start] < _BRIEF / 2:
                standing[start:stop] = False
        for start, stop in runs(~standing):
            swing = Swing(foot, time[max(start - 1, 0)], time[min(stop, len(time) - 1)])
            found += [swing] * bool(swing.end - swing.start >= _BRIEF)
    return sorted(found, key=lambda swing: swing.start)


def borne_out(robot: Robot, take: Take, swings: list[Swing]) -> bool:
    """Whether these swings leave one foot down at all times, and explain what the feet do."""
    if any(before.end - after.start > 1.5 * _BRIEF for before, after in pairwise(swings)):
        return False
    apart = (np.linalg.inv(take.soles[:, 0]) @ take.soles[:, 1])[:, :3, 3]
    moves = (np.ptp(apart[take.rows(*span)], axis=0).max() for span in between(take, swings))
    return bool(max(moves) < _CONTRADICTION * robot.com_height)


def between(take: Take, swings: list[Swing]) -> Array:
    """The start and end of each double support, the first and the last too, (swings + 1, 2)."""
    edges = [take.time[0], *(t for s in swings for t in (s.start, s.end)), take.time[-1]]
    return np.sort(np.reshape(edges, (-1, 2)), axis=1)


def found_swings(robot: Robot, take: Take) -> list[Swing]:
    """One foot at a time: the one that is higher and quicker while the two move apart."""
    time, step = take.time, take.step
    corners = [sole_corners(robot, take.soles[:, f], f) / robot.com_height for f in (0, 1)]
    centres = np.stack([points.mean(axis=1) for points in corners], axis=1)
    heights = [take.heights(robot, foot) / robot.com_height for foot in (0, 1)]
    above = heights[0].min(axis=1) - heights[1].min(axis=1)
    tilt = np.minimum(*(np.ptp(corner_heights, axis=1) for corner_heights in heights))
    slop = max(np.percentile(tilt, 75), np.percentile(np.abs(above), 15)) / _SLOPPY
    held, lift, speed, stride, turn = (np.interp(slop, (0, 1), pair) for pair in _THRESHOLDS)

    velocities = np.gradient(blurred(centres, 0.02, step), step, axis=0)
    relative = np.linalg.norm(velocities[:, 0] - velocities[:, 1], axis=1)
    speed = max(speed, min(3 * np.percentile(relative, 10), _SPEED[1]))
    activity = np.hypot(relative / speed, above / held)
    lead = blurred(_left_lead(velocities / speed, above / lift, step), 0.04, step)
    apart = centres[:, 0, :2] - centres[:, 1, :2]
    angle = np.unwrap(heading(np.linalg.inv(take.soles[:, 0]) @ take.soles[:, 1]))

    swings = []
    for foot, side in enumerate((1, -1)):
        own, height = side * lead > 0, side * above
        for first, last in _moves(activity, own, height > lift, step):
            peak = height[first : last + 1].max()
            size = max(
                np.linalg.norm(apart[last] - apart[first]) / stride,
                abs(angle[last] - angle[first]) / turn,
                (peak - height[[first, last]].max()) / lift,
                peak / held,
            )
            # A quick shuffle would take much added time, and leaving it out changes little.
            haste = max(_EASY_SWING * robot.falling_time / ((last - first + 1) * step), 1.0)
            if size > haste**1.5:
                # A foot that is low at an end of the motion stands there.
                start = max(first, int(height[0] < held))
                end = min(last, len(time) - 1 - int(height[-1] < held))
                swings.append(Swing(foot, time[start], time[end]))
    return sorted(swings, key=lambda swing: swing.start)


def _moves(activity: Array, own: Array, raised: Array, step: float) -> Iterator[tuple[int, int]]:
    """The first and last sample of each move of one foot. It may pause, for longer if `raised`."""
    active = own & (activity > 1)
    for start, stop in runs(~active):
        if start > 0 and stop < len(own) and own[start:stop].all():
            longest = _PAUSE if raised[start:stop].all() else _BRIEF
            active[start:stop] = (stop - start) * step < longest
    for start, stop in runs(active):
        if (stop - start) * step >= _BRIEF:
            yield _widened(activity, own, start, stop - 1)


def _left_lead(velocities: Array, above: Array, step: float) -> Array:
    """How much busier the left foot is. What the lower foot does all along is a drift or a belt."""
    lead = np.linalg.norm(velocities, axis=2) @ [1, -1]
    lower = velocities[np.arange(len(above)), (2 * above + 0.1 * lead > 0).astype(int)]
    size = 2 * round(0.75 / step) + 1
    drift = np.column_stack([median_filter(axis, size, mode="reflect") for axis in lower.T])
    return np.linalg.norm(velocities - drift[:, None], axis=2) @ [1, -1] + 2 * above


def _widened(activity: Array, own: Array, first: int, last: int) -> tuple[int, int]:
    """Outwards from a swing's core, for as long as the feet quickly come to rest."""
    edges = [first, last]
    for side, way in enumerate((-1, 1)):
        while 0 <= (row := edges[side] + way) < len(own) and own[row]:
            if not 0.1 < activity[row] < 0.9 * activity[edges[side]]:
                break
            edges[side] = row
    return edges[0], edges[1]


def with_double_supports(robot: Robot, swings: list[Swing], *, found: bool) -> list[Swing]:
    """A double support between any two swings. Stated ones stay unless they are too brief."""
    swings, falling = list(swings), robot.falling_time
    rooms = [0.25 * (swing.end - swing.start) for swing in swings]
    for index, (first, second) in enumerate(pairwise(rooms)):
        before, after = swings[index : index + 2]
        gap = after.start - before.end
        if gap < (_HANDOVER if found else _BRIEFEST_HANDOVER) * falling:
            gain = min(_HANDOVER * falling - max(gap, 0.0), first + second) / (first + second)
            swings[index] = replace(before, end=before.end + min(gap, 0.0) / 2 - gain * first)
            swings[index + 1] = replace(after, start=after.start - min(gap, 0) / 2 + gain * second)
    return [swing for swing in swings if swing.end - swing.start > _BRIEF / 4]
