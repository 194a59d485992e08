"""From an actor's footwork to steps that the robot can take.

Shuffles are left out, strides are cut to the robot's reach, pivots become turning steps, and a
double support is put between any two steps, which grounds a flight.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from humanoid_motion_opt.arrays import Array, smoothstep
from humanoid_motion_opt.capture.footwork import Footwork, Swing
from humanoid_motion_opt.retarget.reach import Reach
from humanoid_motion_opt.robot.robot import GRAVITY, Robot

# In leg lengths and radians: a foot that moves, turns and rises by less does not step.
_SHUFFLE, _TURN, _LIFT = 0.22, 0.45, 0.15
_STRIDE = 0.6  # leg lengths; a shorter step is left out if it crowds the one before
_MOST_LAG = 1.8  # rad; what the robot falls further behind in a turn is given up
_LONGEST_PLAIN_SWING = 0.9  # s
_TOE_IN = 0.05  # rad


@dataclass(frozen=True, eq=False)
class Step:
    """A foot (0 is left) swings from `start` to `end`, and lands at (x, y, yaw).

    flourish: from 0 for a plain low step, to 1 for a leg that goes where the actor's does.
    """

    foot: int
    start: float
    end: float
    place: Array
    flourish: float = 0.0


def step_times(robot: Robot) -> tuple[float, float]:
    """The shortest swing and double support, s. They go by the robot's time to fall."""
    falling = np.sqrt(robot.com_height / GRAVITY)
    return 1.8 * falling, 0.7 * falling


def standing_places(robot: Robot) -> Array:
    """(x, y, yaw) of both soles in the standing pose."""
    return np.array([[*robot.standing_pose(sole.frame)[:2, 3], 0.0] for sole in robot.soles])


def needs_steps(footwork: Footwork) -> bool:
    """Whether the actor goes somewhere, turns around or lifts a foot."""
    travel = np.linalg.norm(np.ptp(footwork.places.mean(axis=1), axis=0))
    turning = np.ptp(footwork.headings.mean(axis=1))
    return bool(travel > 0.4 or turning > 1.2 or footwork.lifts.max() > 1.2 * _LIFT)


def plan_steps(robot: Robot, reach: Reach, footwork: Footwork, stride: Array) -> list[Step]:
    """The steps, in the clip's time; the last brings the feet side by side.

    `stride` has a share for each frame, by which steps shrink.
    """
    time, (swing_time, double_time) = footwork.time, step_times(robot)
    leg = robot.standing_pose(robot.bodies["pelvis"])[2, 3]
    toe_out = np.median(footwork.headings @ [0.5, -0.5])
    headings = footwork.headings - [toe_out, -toe_out]
    feet, seen, north = standing_places(robot), footwork.places[0].copy(), headings[0].mean()
    steps: list[Step] = []
    for chance in _chances(footwork, swing_time + double_time):
        start, stop = chance.start, chance.stop
        lag = headings[stop].mean() - north - feet[:, 2].mean()
        north += lag - np.clip(lag, -_MOST_LAG, _MOST_LAG)
        foot = chance.foot
        if foot < 0:
            opened = feet[0, 2] - feet[1, 2] > reach.turn / 2
            foot = int((lag < 0) != opened)
        share = float(stride[start : stop + 1].min())
        # From where the other foot last stepped, so that its hops and slides do not add up.
        apart = (1 - 2 * foot) * (footwork.places[stop, foot] - seen[1 - foot])
        apart = _turned(apart, -headings[stop].mean())
        yaw = headings[stop, foot] - north
        place = _landing(robot, reach, foot, feet[1 - foot], leg * apart, yaw, share)
        moved = np.linalg.norm(footwork.places[stop, foot] - seen[foot])
        lift = footwork.lifts[start : stop + 1, foot].max()
        flourish = share**2 * float(smoothstep((lift - _LIFT) / _LIFT))
        crowded = steps and time[stop] - steps[-1].end < swing_time
        goes = moved > (_STRIDE if crowded else _SHUFFLE) and chance.foot >= 0
        goes = goes and np.linalg.norm(place[:2] - feet[foot, :2]) > 0.04 * leg
        turns = abs(yaw - feet[foot, 2]) > _TURN and abs(place[2] - feet[foot, 2]) > 0.15
        if goes or (turns and not crowded) or lift > _LIFT:
            begin, end = time[start], time[stop]
            if lift <= _LIFT:
                begin = max(begin, end - _LONGEST_PLAIN_SWING)
            begin -= swing_time / 2 * (start == 0)
            end += swing_time / 2 * (stop == len(time) - 1)
            steps.append(Step(foot, begin, end, place, flourish))
            feet[foot], seen[foot] = place, footwork.places[stop, foot]
    if steps:
        foot, home = 1 - steps[-1].foot, standing_places(robot)
        other = feet[1 - foot]
        place = other + np.r_[_turned((home[foot] - home[1 - foot])[:2], other[2]), 0.0]
        if np.abs(place - feet[foot]).max() > 1e-9:
            begin = max(steps[-1].end, time[-1]) + 1.5 * double_time
            steps.append(Step(foot, begin, begin + 1.2 * swing_time, place))
    return _spaced(steps, swing_time, double_time)


def _chances(footwork: Footwork, cycle: float) -> Iterator[Swing]:
    """The actor's swings, and between them room for either foot (-1) to catch up with a turn."""
    frames, last = max(round(cycle / (footwork.time[1] - footwork.time[0])), 2), 0
    for swing in [*footwork.swings(), None]:
        until = len(footwork.time) - 1 if swing is None else swing.start
        for start in range(last + frames // 4, until - frames, frames):
            yield Swing(-1, start, start + 3 * frames // 4)
        if swing is not None:
            yield swing
            last = swing.stop


def _landing(
    robot: Robot, reach: Reach, foot: int, other: Array, apart: Array, yaw: float, share: float
) -> Array:
    """The place within reach of the `other` foot; `apart` is the left less the right, m."""
    side = 1 - 2 * foot
    opening = np.clip(side * (yaw - other[2]), -min(_TOE_IN, reach.turn), share * reach.turn)
    room = share * (1 - 0.4 * abs(opening) / max(reach.turn, 1e-9))
    most = np.array([reach.forward, reach.wide - reach.usual]) * room + 1e-9
    ahead, outward = np.clip([apart[0], max(apart[1] - reach.usual, 0.0)], -most, most)
    over = max(np.hypot(ahead / most[0], outward / most[1]), 1.0)
    width = min(apart[1], reach.usual) + outward / over
    # Turned soles swing their heels towards each other.
    heel = np.abs(robot.soles[foot].corners[:, 0]).max()
    width = max(width, reach.narrow + heel * abs(opening))
    offset = _turned(side * np.array([ahead / over, width]), other[2] + side * opening / 2)
    return other + np.r_[offset, side * opening]


def _turned(vector: Array, angle: float) -> Array:
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([[cos, -sin], [sin, cos]]) @ vector


def _spaced(steps: list[Step], swing_time: float, double_time: float) -> list[Step]:
    """Brief swings widened where there is room, and a double support between every two."""
    spans = np.array([(step.start, step.end) for step in steps]).reshape(-1, 2)
    middles = spans.mean(axis=1)
    spans += np.maximum(swing_time - np.diff(spans), 0.0) * [-0.5, 0.5]
    for before, after in pairwise(range(len(steps))):
        cycle = middles[after] - middles[before]
        gap = double_time * min(1.0, cycle / (swing_time + double_time))
        if spans[after, 0] - spans[before, 1] < gap:
            between = (spans[before, 1] + spans[after, 0]) / 2
            between = np.clip(between, middles[before] + 0.3 * cycle, middles[after] - 0.3 * cycle)
            if cycle > 2 * (swing_time + double_time):
                between = (spans[before, 1] + spans[after, 0]) / 2
            spans[before, 1], spans[after, 0] = between - gap / 2, between + gap / 2
    return [replace(step, start=a, end=b) for step, (a, b) in zip(steps, spans, strict=True)]
