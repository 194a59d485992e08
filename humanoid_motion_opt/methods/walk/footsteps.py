"""From the options to footsteps, and from those to a schedule and the soles' paths."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.completion import sole_corners
from humanoid_motion_opt.errors import InfeasibleError, InputError, Violation
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.methods.walk.options import Footstep, WalkOptions
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.motion.schedule import Schedule, Stance
from humanoid_motion_opt.planning.footprints import footprint, nearest_footprint
from humanoid_motion_opt.planning.swing import swing_path
from humanoid_motion_opt.planning.walking import (
    lead_time,
    side_by_side,
    usual_step_length,
)
from humanoid_motion_opt.robot.base_pose import heading, on_floor
from humanoid_motion_opt.robot.robot import SIDES, Robot

_FEET: tuple[Literal["left", "right"], ...] = "left", "right"
_MISMATCH = 0.015  # m or rad


def regular_footsteps(robot: Robot, options: WalkOptions) -> list[Footstep]:
    """The feet land on either side of a frame that advances by one step at a time.

    A foot that would land on an edge of the scene lands a little before or behind it.
    """
    length = options.step_length
    if length is None:
        length = 0.0 if options.step_sideways else usual_step_length(robot)
    beside, walking = side_by_side(robot), side_by_side(robot, options.step_width)
    leading = 0 if (options.step_sideways or options.step_turn) > 0 else 1
    frame, footsteps, moves = np.eye(4), [], []
    for index in range(options.steps):
        foot = (leading + index) % 2
        if index == 0 or index < options.steps - 1:
            half_turn = on_floor(0.0, 0.0, options.step_turn / 2)
            sideways = options.step_sideways if foot == leading else 0.0
            frame = frame @ half_turn @ on_floor(length, sideways, 0.0) @ half_turn
        place = frame @ (walking if index < options.steps - 2 else beside)[foot]
        if robot.scene.solids:
            wanted, place = place, nearest_footprint(robot, foot, place, abs(length) * 0.75)
            moves.append(np.linalg.norm(place - wanted))
        x, y, yaw = float(place[0, 3]), float(place[1, 3]), float(heading(place))
        footsteps.append(Footstep(foot=_FEET[foot], x=x, y=y, yaw=yaw))
    if any(moves):
        notice(
            f"{np.count_nonzero(moves)} footsteps were moved off the scene's edges, by up to "
            f"{max(moves):.3f} m"
        )
    return footsteps


def _footprint(robot: Robot, step: Footstep, name: str) -> Array:
    """Raises unless the scene has a surface there that bears the whole sole."""
    foot = SIDES.index(step.foot)
    place = footprint(robot, foot, on_floor(step.x, step.y, step.yaw), name, step.z)
    roll, pitch, _ = Rotation.from_matrix(place[:3, :3]).as_euler("xyz")
    for key, found in (("z", place[2, 3]), ("roll", roll), ("pitch", pitch)):
        if (given := getattr(step, key)) is not None and abs(given - found) > _MISMATCH:
            where = "the scene's surface" if robot.scene.solids else "with no scene, the floor"
            raise InputError(f"{name} has {key} {given:g}, and {where} there has {found + 0.0:.3f}")
    return place


def schedule_for(robot: Robot, footsteps: Sequence[Footstep], options: WalkOptions) -> Schedule:
    """Changes of support lie on a grid of 5 ms, and the end on an output sample."""
    lead, places = lead_time(robot), []
    for side, place in zip(_FEET, side_by_side(robot), strict=True):
        first = Footstep(foot=side, x=place[0, 3], y=place[1, 3], yaw=float(heading(place)))
        places.append(_footprint(robot, first, f"the {side} foot's place at the start"))
    since, now, previous = [0.0, 0.0], lead, None
    stances: list[list[Stance]] = [[], []]
    for number, step in enumerate(footsteps, 1):
        foot, duration = SIDES.index(step.foot), step.duration or options.step_time
        now += 0.0 if previous is None else duration * options.double_support
        stances[foot].append(Stance(since[foot], round(now * 200) / 200, places[foot]))
        now += duration * (1 - options.double_support)
        since[foot], previous = round(now * 200) / 200, foot
        places[foot] = _footprint(robot, step, f"footstep {number}")
    end = float(np.ceil(10 * (now + lead) - 1e-6)) / 10
    end = float(np.ceil(end * options.rate - 1e-6)) / options.rate
    check_size("the walk", duration=end, samples=int(end * options.rate))
    left, right = ((*stances[foot], Stance(since[foot], end, places[foot])) for foot in (0, 1))
    return Schedule((left, right))


def require_room(robot: Robot, schedule: Schedule) -> None:
    """Refuse a footstep that overlaps the other foot: no edge of either sole parts the two."""
    landings = np.sort([stance.start for stances in schedule.stances for stance in stances[1:]])
    places, gaps = schedule.footprints(landings), []
    for foot, other in ((0, 1), (1, 0)):
        relative = np.linalg.inv(places[:, foot]) @ places[:, other]
        corners, edges = sole_corners(robot, relative, other)[..., :2], robot.soles[foot].edges
        gaps.append(-(corners @ edges[:, :2].T + edges[:, 2]).max(axis=1).min(axis=1))
    gap = np.max(gaps, axis=0)
    if gap.min() < 0:
        at = int(np.argmax(gap < 0))
        worst = Violation(
            "self_collision", float(landings[at]), float(gap[at]), 0.0, "m", body="feet"
        )
        raise InfeasibleError(f"footstep {at + 1} lands on the other foot: {worst}", [worst])


def sole_paths(
    robot: Robot, schedule: Schedule, time: Array, heights: Sequence[Sequence[float]]
) -> Array:
    """Soles (n, 2, 4, 4) with continuous acceleration; `heights` has each foot's swings."""
    soles = schedule.footprints(time)
    for foot, stances in enumerate(schedule.stances):
        for before, after, height in zip(stances, stances[1:], heights[foot], strict=False):
            poll()
            rows = slice(*np.searchsorted(time, [before.end, after.start]))
            phase = (time[rows] - before.end) / (after.start - before.end)
            start, end = before.sole_to_world, after.sole_to_world
            soles[rows, foot] = swing_path(robot, foot, start, end, phase, height)
    return soles
