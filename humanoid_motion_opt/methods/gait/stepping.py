"""Where and when the feet of a regular walk land, and the knots that repeat with the steps.

The periodic step begins at time 0, as the right foot lands one step length ahead of the left.
Both feet stand, and then the left one swings. Knots are triple at each change of support, so one
step shares `SHARED` control points with the next, and a walk is the same points over and over.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.methods.gait.options import GaitOptions
from humanoid_motion_opt.motion.schedule import Schedule, Stance
from humanoid_motion_opt.robot.base_pose import flattened
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.solver.basis import ORDERS

SHARED = ORDERS
_SPACING = 0.11  # of the knots, s


@dataclass(frozen=True, eq=False)
class Stepping:
    """length: m. duration, double_support: s. spans: of the spline, on both feet and on one.

    standing, walking: the soles side by side at the origin, in the stance and in the walk.
    """

    length: float
    duration: float
    double_support: float
    spans: tuple[int, int]
    standing: Array
    walking: Array

    @classmethod
    def of(cls, robot: Robot, options: GaitOptions) -> "Stepping":
        """What the options ask for."""
        length = 0.23 * robot.com_height if options.step_length is None else options.step_length
        both = options.double_support * options.step_time
        standing = np.array([flattened(robot.standing_pose(sole.frame)) for sole in robot.soles])
        walking = standing.copy()
        if options.step_width is not None:
            walking[:, 1, 3] = options.step_width / 2, -options.step_width / 2
        spans = (
            max(2, round(both / _SPACING)) if both else 0,
            max(6, round((options.step_time - both) / _SPACING)),
        )
        return cls(length, options.step_time, both, spans, standing, walking)

    @property
    def swing(self) -> float:
        """The time on one foot, s."""
        return self.duration - self.double_support

    @property
    def points(self) -> int:
        """How many control points each step adds."""
        return len(self.knots_of_step(0))

    def with_spans(self, both: int, one: int) -> "Stepping":
        """The same steps on other knots."""
        return replace(self, spans=(both, one))

    def footprint(self, step: int, *, beside: Array | None = None) -> Array:
        """Where the step that ends at `step * duration` lands. Even steps are the right foot's."""
        place = (self.walking if beside is None else beside)[(step + 1) % 2].copy()
        place[0, 3] += (step + 1) * self.length
        return place

    def schedule(self, footprints: list[Array], first: int, start: float, end: float) -> Schedule:
        """From `start` to `end`, on the footprints of the steps from `first` on.

        The robot stands on the first two of them at the start.
        """
        stances: tuple[list[Stance], list[Stance]] = [], []
        for index, place in enumerate(footprints):
            step = first + index
            lands = start if index < 2 else step * self.duration
            leaves = (step + 1) * self.duration + self.double_support
            stays = index >= len(footprints) - 2
            stances[(step + 1) % 2].append(Stance(lands, end if stays else leaves, place))
        return Schedule((tuple(stances[0]), tuple(stances[1])))

    def endless(self, steps: int) -> Schedule:
        """A walk that is under way before time 0, and still after `steps` steps."""
        footprints = [self.footprint(step) for step in range(-2, steps + 2)]
        return self.schedule(footprints, -2, -2 * self.duration, (steps + 2) * self.duration)

    def knots_of_step(self, step: int) -> Array:
        """From the landing at `step * duration` up to the next, which is left out."""
        start = step * self.duration
        lift = start + self.double_support
        both = phase_knots(start, lift, self.spans[0]) if self.spans[0] else []
        return np.r_[both, phase_knots(lift, (step + 1) * self.duration, self.spans[1])]

    def knots(self, steps: int) -> Array:
        """Of a spline over `steps` steps from time 0, and a part of an endless one."""
        endless = np.concatenate([self.knots_of_step(step) for step in range(-1, steps + 1)])
        return endless[self.points - SHARED : (steps + 1) * self.points + 2 * SHARED]

    def upright(self, robot: Robot, time: Array, steps_gone: Array) -> BSpline:
        """The standing pose, carried along so many step lengths by these instants."""
        poses = np.tile(robot.standing, (len(time), 1))
        poses[:, 0] += self.length * steps_gone
        return make_interp_spline(time, poses, k=1)


def phase_knots(start: float, end: float, spans: int) -> Array:
    """Triple at `start`, then evenly spaced up to `end`, which is left out."""
    return np.r_[[start] * (SHARED - 1), np.linspace(start, end, spans, endpoint=False)]
