"""What the input asks for, before any physics: poses, footprints and soles' paths in time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline, CubicSpline
from scipy.ndimage import grey_opening

from humanoid_motion_opt.arrays import Array, whole_turns
from humanoid_motion_opt.dynamics.completion import complete, sole_poses
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.methods.adapt import footprints
from humanoid_motion_opt.methods.adapt.easing import eased
from humanoid_motion_opt.methods.adapt.options import AdaptOptions
from humanoid_motion_opt.methods.adapt.swings import (
    Swing,
    borne_out,
    found_swings,
    stated_swings,
    with_double_supports,
)
from humanoid_motion_opt.methods.adapt.take import Take, blurred
from humanoid_motion_opt.methods.adapt.timing import Timing
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.motion.splines import through
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_EXACT = 2e-3  # m
_FLIGHT, _BRIEFEST_FLIGHT = 0.07, 0.1  # of the height of the centre of mass, and s


@dataclass(frozen=True, eq=False)
class Sketch:
    """At the instants of `timing`: the input's configurations `q`, carried over the pinned
    footprints, and the transforms `soles` (n, 2, 4, 4) that the soles are to have.

    exact: the input's stance soles are on those footprints already.
    keyed: the input was keyframes.
    """

    robot: Robot
    timing: Timing
    schedule: Schedule
    q: Array
    soles: Array
    exact: bool
    keyed: bool

    @classmethod
    def of(
        cls, robot: Robot, take: Take, swings: list[Swing], options: AdaptOptions, vigour: Array
    ) -> "Sketch":
        """`vigour` is the share of strides and gestures that is kept, along the take."""
        places = footprints.pin_places(robot, take, swings, vigour)
        q, columns = take.q.copy(), BASE + robot.upper_body
        q[:, columns] += (1 - vigour[:, None]) * (robot.standing - q)[:, columns]
        take = replace(take, q=eased(robot, q, take.step, 1 - options.torque_reserve))
        timing = Timing.of(robot, take, swings, places, vigour, options)
        time = timing.time
        check_size("the result", duration=time[-1], samples=time[-1] * options.rate)
        schedule = footprints.pinned_schedule(robot, timing.swings, places, float(time[-1]))
        q = CubicSpline(take.time, take.q)(timing.source)
        plain = footprints.plain_places(time, timing.swings, places)
        q = _carried(q, sole_poses(robot, q), plain, schedule.left_share(time))
        q[:, 2] += _ground(schedule, time)
        free = sole_poses(robot, q)
        soles = footprints.sole_paths(robot, schedule, time, timing.swings, plain, free)
        misses = np.abs(free - soles)[schedule.contacts(time)]
        exact = misses[:, :, 3].max() < _EXACT and misses.max() < 10 * _EXACT
        return cls(robot, timing, schedule, q, soles, bool(exact), take.keyed)

    @cached_property
    def curve(self) -> BSpline:
        """`q` as a function of time."""
        return through(self.timing.time, self.q)

    @cached_property
    def moving(self) -> Array:
        """Which joints belong to a leg, or move in the input."""
        moving = np.ptp(self.q[:, BASE:], axis=0) > 1e-3
        moving[self.robot.leg_joints] = True
        return moving

    @property
    def knee_bend(self) -> float:
        """The least bend of the knees, rad. Straight ones could not correct a step."""
        return 0.2 if self.timing.swings else 0.1


def read_take(robot: Robot, motion: Motion, *, keyed: bool) -> tuple[Take, list[Swing]]:
    """The input and its swings. Unless it is `keyed`, its contacts must fit its feet."""
    whole = complete(robot, motion)
    take, swings = Take.of(robot, whole, keyed=keyed), None
    if motion.contacts is not None:
        swings = stated_swings(motion.time, motion.contacts)
        if not (keyed or borne_out(robot, take, swings)):
            notice("the stated contacts have a flight or do not fit the feet, and were found anew")
            swings = None
    if swings is None:
        swings = with_double_supports(robot, found_swings(robot, take), found=True)
    else:
        swings = with_double_supports(robot, swings, found=False)
    if motion.base is None and swings:
        # An inferred base jumps where the stance foot changes, unless both soles lie flat.
        take.q[:, 4:BASE] = blurred(take.q[:, 4:BASE], 0.1, take.step)
        take = replace(take, soles=sole_poses(robot, take.q))
    _mention_heights(robot, take)
    return take, swings


def _mention_heights(robot: Robot, take: Take) -> None:
    """The lower foot's height has a quick part, which is flight, and a slow one: the ground."""
    lowest = np.minimum(*(take.heights(robot, foot).min(axis=1) for foot in (0, 1)))
    ground = grey_opening(lowest, round(1 / take.step))
    if np.ptp(ground) > 2 * _FLIGHT * robot.com_height:
        notice(
            f"the input's feet stand {np.ptp(ground):.2f} m higher at "
            f"{take.time[ground.argmax()]:.2f} s than at {take.time[ground.argmin()]:.2f} s, as on "
            "stairs or a slope that no scene holds; the robot stays on the ground"
        )
    aloft = lowest - ground > _FLIGHT * robot.com_height
    if aloft.sum() * take.step > _BRIEFEST_FLIGHT:
        notice(
            f"both feet of the input leave the floor, first at {take.time[aloft.argmax()]:.2f} s; "
            "the robot stays on the ground"
        )


def _ground(schedule: Schedule, time: Array) -> Array:
    """The z of the loaded footprints."""
    left, right = schedule.footprints(time)[:, :, 2, 3].T
    return right + schedule.left_share(time) * (left - right)


def _carried(q: Array, soles: Array, places: Array, left_share: Array) -> Array:
    """The base, moved as the loaded soles must move to lie at their `places` (n, 2, 3)."""
    shares = np.column_stack([left_share, 1 - left_share])[..., None]
    given = footprints.places_of(soles)
    turn = places[..., 2] - given[..., 2]
    turn -= whole_turns(turn[0])
    arms = footprints.turned(q[:, None, :2] - given[..., :2], turn)
    heights = q[:, None, 2] - soles[:, :, 2, 3]
    by_foot = np.dstack([places[..., :2] + arms, heights, q[:, None, 3] + turn])
    return np.hstack([(shares * by_foot).sum(axis=1), q[:, 4:]])
