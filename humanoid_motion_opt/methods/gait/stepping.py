"""Where and when the feet of a regular walk land, and the knots that repeat with the steps.

The periodic step begins at time 0, as the right foot lands one step length ahead of the left.
Both feet stand, and then the left one swings. A step shares a few control points with the next,
and a walk is the same points over and over.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.methods.gait.options import GaitOptions
from humanoid_motion_opt.motion.schedule import Schedule, Stance
from humanoid_motion_opt.planning.walking import (
    lead_time,
    side_by_side,
    usual_step_length,
)
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.solver.basis import SUPPORT

_SPACING = 0.11  # of the knots, on average, s
_CROWDING = 0.6  # At the ends of a phase they are closer by this share.


@dataclass(frozen=True, eq=False)
class Stepping:
    """length: m. duration, double_support: s. spans: of the spline, on both feet and on one.

    lead: the time on both feet before the first step and after the last, s.
    standing, walking: the soles side by side at the origin, in the stance and in the walk.
    """

    length: float
    duration: float
    double_support: float
    spans: tuple[int, int]
    lead: float
    standing: Array
    walking: Array

    @classmethod
    def of(cls, robot: Robot, options: GaitOptions) -> "Stepping":
        """What the options ask for. Raises `InputError` if the walk would be too long."""
        length = usual_step_length(robot) if options.step_length is None else options.step_length
        both = options.double_support * options.step_time
        standing, walking = side_by_side(robot), side_by_side(robot, options.step_width)
        spans = (
            max(2, round(both / _SPACING)) if both else 0,
            max(8, round((options.step_time - both) / _SPACING)),
        )
        lead = lead_time(robot)
        whole = 2 * lead + options.steps * options.step_time
        check_size("the walk", duration=whole, samples=whole * options.rate)
        return cls(length, options.step_time, both, spans, lead, standing, walking)

    @property
    def swing(self) -> float:
        """The time on one foot, s."""
        return self.duration - self.double_support

    @property
    def repeats(self) -> int:
        """Of the knot at a change of support.

        Twice lets a foot leave the floor briskly, and keeps the jerk continuous; the least work
        would otherwise snap the foot up and down. In an instant change the ZMP jumps from one sole
        to the other, so the accelerations must jump too.
        """
        return 2 if self.double_support else 4

    @property
    def shared(self) -> int:
        """How many control points a step shares with the next."""
        return SUPPORT - self.repeats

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

    def endless(self, steps: int) -> Schedule:
        """A walk that is under way before time 0, and still after `steps` steps."""
        footprints = [self.footprint(step) for step in range(-2, steps + 2)]
        schedule = self._schedule(footprints, -2 * self.duration, (steps + 2) * self.duration)
        if self.double_support:
            return schedule
        return _InstantChanges(schedule.stances, duration=self.duration, steps=steps)

    def from_rest(self, steps: int) -> Schedule:
        """A whole walk. The last of two or more steps puts the feet as they stood at first."""
        footprints = [self.standing[1], self.standing[0]]
        for step in range(steps):
            beside = self.standing if step >= steps - 2 else None
            footprints.append(self.footprint(step, beside=beside))
        if steps > 1:
            footprints[-1][0, 3] -= self.length
        end = (steps - 1) * self.duration + self.lead
        return self._schedule(footprints, -self.swing - self.lead, end)

    def _schedule(self, footprints: list[Array], start: float, end: float) -> Schedule:
        """The robot stands on the first two footprints at the start, and step 0 takes the third."""
        stances: tuple[list[Stance], list[Stance]] = [], []
        for step, place in enumerate(footprints, -2):
            lands = start if step < 0 else step * self.duration
            leaves = (step + 1) * self.duration + self.double_support
            stays = step >= len(footprints) - 4
            stances[(step + 1) % 2].append(Stance(lands, end if stays else leaves, place))
        return Schedule((tuple(stances[0]), tuple(stances[1])))

    def phase_knots(self, start: float, end: float, spans: int) -> Array:
        """From `start`, which is repeated, up to `end`, which is left out."""
        even = np.linspace(0.0, 1.0, spans, endpoint=False)
        shares = even - _CROWDING * np.sin(2 * np.pi * even) / (2 * np.pi)
        return start + (end - start) * np.r_[np.zeros(self.repeats - 1), shares]

    def knots_of_step(self, step: int) -> Array:
        """From the landing at `step * duration` up to the next, which is left out."""
        start = step * self.duration
        lift = start + self.double_support
        both = self.phase_knots(start, lift, self.spans[0]) if self.spans[0] else np.zeros(0)
        return np.r_[both, self.phase_knots(lift, (step + 1) * self.duration, self.spans[1])]

    def knots(self, steps: int) -> Array:
        """Of a spline over `steps` steps from time 0, and a part of an endless one."""
        endless = np.concatenate([self.knots_of_step(step) for step in range(-1, steps + 1)])
        return endless[self.points - self.shared : (steps + 1) * self.points + SUPPORT]

    def upright(self, robot: Robot, time: Array, steps_gone: Array) -> BSpline:
        """The standing pose, carried along so many step lengths by these instants."""
        poses = np.tile(robot.standing, (len(time), 1))
        poses[:, 0] += self.length * steps_gone
        return make_interp_spline(time, poses, k=1)


@dataclass(frozen=True, eq=False, kw_only=True)
class _InstantChanges(Schedule):
    """Steps from time 0. At a change the new foot has the load, but the last step keeps its own."""

    duration: float
    steps: int

    def left_share(self, time: Array) -> Array:
        return np.floor(time / self.duration + 1e-9).clip(0, self.steps - 1) % 2
