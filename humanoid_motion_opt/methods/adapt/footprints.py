"""Where the feet are pinned, and the soles' paths from one footprint to the next.

The joints settle where one foot is against the other. So each footprint is placed from the one
before it, and whatever the stance foot slid or drifted is left out.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, smoothstep, transpose
from humanoid_motion_opt.dynamics.foot_hull import foot_hulls
from humanoid_motion_opt.methods.adapt.swings import Swing, between
from humanoid_motion_opt.methods.adapt.take import Take, blurred
from humanoid_motion_opt.motion.schedule import Schedule, Stance
from humanoid_motion_opt.planning.footprints import (
    footprint,
    grounded,
    nearest_footprint,
    unevenness,
)
from humanoid_motion_opt.planning.swing import swing_arch, swing_path
from humanoid_motion_opt.robot.base_pose import heading, on_floor
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.terms.foot_clearance import needed_height

CLEARANCE = 0.025
"""The least height of a sole in mid-swing, in heights of the centre of mass."""

_FLAT = 1e-3  # m
_GAP = 0.08  # between the inner edges of soles that do not lie flat, in the same unit as above
_LONGEST_STRIDE, _STRADDLE = 0.8, 0.2  # between such soles: in all, and sideways beyond standing
_DETOUR = 0.03  # A sole that strays less from a plain arch takes that, which is smoother.
_HIGHEST_STEP, _LONGEST_STEP = 0.12, 1.0  # of such an arch; the second is in seconds
_CALM = 0.1  # of a step's duration
_RAMP_SHARE, _LONGEST_RAMP = 0.5, 0.4  # of a swing and s, in which a sole joins the input's path


def places_of(soles: Array) -> Array:
    """(x, y, unwrapped yaw) of sole transforms in time order, (n, 2, 3)."""
    left = np.unwrap(heading(soles[:, 0]))
    right = left + (heading(soles[:, 1]) - left + np.pi) % (2 * np.pi) - np.pi
    return np.concatenate([soles[:, :, :2, 3], np.c_[left, right][..., None]], axis=2)


def turned(vectors: Array, angles: Array | float) -> Array:
    """Vectors (..., 2), rotated about the vertical."""
    x, y, cos, sin = vectors[..., 0], vectors[..., 1], np.cos(angles), np.sin(angles)
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


def pin_places(robot: Robot, take: Take, swings: list[Swing], vigour: Array) -> Array:
    """(x, y, yaw) of both soles in each double support, (swings + 1, 2, 3).

    `vigour` is the share that is kept of their departure from standing side by side, at each
    instant of the take.
    """
    places, spans = places_of(take.soles), between(take, swings)
    middles, gaps = places.mean(axis=1), places[:, 0] - places[:, 1]
    gaps[:, :2] = turned(gaps[:, :2], -middles[:, 2])
    heights = np.hstack([take.heights(robot, foot) for foot in (0, 1)])
    flat = np.ptp(heights, axis=1) < _FLAT
    standing = places_of(np.array([[robot.standing_pose(sole.frame) for sole in robot.soles]]))
    usual = standing[0, 0] - standing[0, 1]
    pinned = np.empty((len(spans), 2, 3))
    for phase, span in enumerate(spans):
        rows = slice(1) if phase == 0 and flat[0] else take.rows(*span)
        gap = np.median(gaps[rows], axis=0)
        if phase or not flat[0]:
            gap = usual + vigour[rows].min() * (gap - usual)
        if flat[rows].mean() < 0.3:
            gap = _uncrossed(robot, gap, usual[1], bool(swings))
        if phase == 0:
            middle = np.median(middles[rows], axis=0)
            half = np.r_[turned(gap[:2], middle[2]), gap[2]] / 2
            pinned[0] = middle + half, middle - half
        else:
            foot = swings[phase - 1].foot
            side, other = 1 - 2 * foot, pinned[phase - 1, 1 - foot]
            pinned[phase] = other
            pinned[phase, foot] += (
                side * np.r_[turned(gap[:2], other[2] + side * gap[2] / 2), gap[2]]
            )
    return _off_edges(robot, pinned) if robot.scene.solids else pinned


def _off_edges(robot: Robot, places: Array) -> Array:
    """A sole that would lie across an edge of the scene is moved a little along itself."""
    for phase, foot in np.ndindex(places.shape[:2]):
        place = on_floor(*places[phase, foot])
        if unevenness(robot, foot, grounded(robot, foot, place[None]))[0]:
            places[phase, foot, :2] = nearest_footprint(
                robot, foot, place, _LONGEST_STRIDE * robot.com_height / 4
            )[:2, 3]
    return places


def _uncrossed(robot: Robot, gap: Array, usual: float, stepping: bool) -> Array:
    """In reach, and the left sole on the left, with room for toes or heels that turn inwards."""
    corners = robot.soles[0].corners
    inwards = (-corners[:, 0] * np.sin(gap[2] / 2)).max()
    least = min(usual, 2 * robot.soles[0].half_width + _GAP * robot.com_height) + 2 * inwards
    widest = usual + _STRADDLE * robot.com_height if stepping else np.inf
    longest = _LONGEST_STRIDE * robot.com_height
    gap = gap * np.r_[np.full(2, longest / max(np.hypot(gap[0], gap[1]), longest)), 1.0]
    return np.array([gap[0], np.clip(gap[1], least, max(least, widest)), gap[2]])


def pinned_schedule(robot: Robot, swings: list[Swing], places: Array, duration: float) -> Schedule:
    """From zero to `duration`. A swing may begin before that, or end after it."""
    feet = []
    for foot in (0, 1):
        phases = [0, *(index + 1 for index, swing in enumerate(swings) if swing.foot == foot)]
        starts = [0.0, *(swings[phase - 1].end for phase in phases[1:])]
        ends = [*(swings[phase - 1].start for phase in phases[1:]), duration]
        stances = zip(starts, ends, places[phases, foot], strict=True)
        feet.append(
            tuple(
                Stance(a, b, footprint(robot, foot, on_floor(*place), f"the step at {a:.2f} s"))
                for a, b, place in stances
                if a < b
            )
        )
    return Schedule((feet[0], feet[1]))


def plain_places(time: Array, swings: list[Swing], places: Array) -> Array:
    """Straight from footprint to footprint, (n, 2, 3)."""
    path = np.tile(places[0], (len(time), 1, 1))
    for phase, swing in enumerate(swings):
        start, end = np.clip([swing.start, swing.end], time[0], time[-1])
        first, stop = np.searchsorted(time, [start, end])
        share = smoothstep((time[first:stop] - start) / (end - start))[:, None, None]
        path[first:stop] += share * (places[phase + 1] - places[phase])
        path[stop:] = places[phase + 1]
    return path


def sole_paths(
    robot: Robot, schedule: Schedule, time: Array, swings: list[Swing], plain: Array, free: Array
) -> Array:
    """Transforms (n, 2, 4, 4) that leave and reach the footprints of `plain` at rest.

    Between those they follow the transforms `free`, and keep off the floor. A step to another level
    or slope takes the planned path instead.
    """
    soles, footprints = on_floor(*np.moveaxis(plain, -1, 0)), schedule.footprints(time)
    if robot.scene.solids:
        soles = np.where(schedule.contacts(time)[..., None, None], footprints, soles)
    for swing in swings:
        rows = np.flatnonzero((time > swing.start) & (time < swing.end))
        if not rows.size:
            continue
        foot = swing.foot
        start, end = footprints[[rows[0], min(rows[-1] + 1, len(time) - 1)], foot]
        if np.allclose([start[2], end[2]], [0, 0, 1, start[2, 3]]):
            level = np.zeros((4, 4))
            level[2, 3] = start[2, 3]
            wanted = free[rows, foot] - level
            soles[rows, foot] = level + _swung(robot, swing, time[rows], soles[rows, foot], wanted)
        else:
            phase = (time[rows] - swing.start) / (swing.end - swing.start)
            height = 2 * CLEARANCE * robot.com_height
            soles[rows, foot] = swing_path(robot, foot, start, end, np.nan_to_num(phase), height)
    return soles


def _swung(robot: Robot, swing: Swing, time: Array, path: Array, wanted: Array) -> Array:
    """One sole's transforms, from its `path` along the floor and those that the input has."""
    height, length = robot.com_height, swing.end - swing.start
    arch = height * swing_arch(time, swing.start, swing.end, _LONGEST_STEP)
    top = wanted[:, 2, 3].max() / height if length < _LONGEST_STEP else 0.0
    path[:, 2, 3] = arch * np.clip(top, 1.5 * CLEARANCE, _HIGHEST_STEP)

    ramp = min(_RAMP_SHARE * length, _LONGEST_RAMP)
    share = (smoothstep((time - swing.start) / ramp) * smoothstep((swing.end - time) / ramp))[
        :, None
    ]
    turn = Rotation.from_matrix(wanted[:, :3, :3] @ transpose(path[:, :3, :3])).as_rotvec()
    path[:, :3, :3] = Rotation.from_rotvec(share * turn).as_matrix() @ path[:, :3, :3]
    detour = share * (wanted - path)[:, :3, 3]
    if length < _LONGEST_STEP and len(time) > 1:  # A step need not hurry and linger as it did.
        detour[:, :2] = share * blurred(detour[:, :2], _CALM * length, time[1] - time[0])
    path[:, :3, 3] += detour * smoothstep(np.abs(detour).max() / (_DETOUR * height) - 1)

    least = CLEARANCE * arch[:, None]
    corners = foot_hulls(robot)[swing.foot].outline @ transpose(path[:, :3, :3])
    corners += path[:, None, :3, 3]
    speeds = np.gradient(corners[..., :2], time, axis=0) if len(time) > 1 else 0 * corners
    sunk = np.c_[np.maximum(least, needed_height(speeds)) - corners[..., 2], 0 * least]
    softness = 0.2 * least + 1e-12
    path[:, 2, 3] += softness[:, 0] * np.logaddexp.reduce(sunk / softness, axis=1)
    return path
