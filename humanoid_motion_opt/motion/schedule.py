"""Where and when each foot stands."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from humanoid_motion_opt.arrays import Array, runs, smoothstep
from humanoid_motion_opt.robot.base_pose import heading, on_floor
from humanoid_motion_opt.robot.robot import Robot

# A foot takes up or gives away its half of the load within this time at most, s.
LOAD_TIME = 0.6
_EPSILON = 1e-9


@dataclass(frozen=True, eq=False)
class Stance:
    """A sole flat on the ground from `start` to `end`, both included."""

    start: float
    end: float
    sole_to_world: Array


@dataclass(frozen=True, eq=False)
class Schedule:
    """The stances of the (left, right) foot in time order. One foot stands at every instant."""

    stances: tuple[tuple[Stance, ...], tuple[Stance, ...]]
    grips: tuple[tuple[int, float, float], ...] = ()
    """(hand, start, end) of each time in which a hand is fixed to the world."""

    @classmethod
    def from_samples(cls, robot: Robot, time: Array, contacts: Array, soles: Array) -> "Schedule":
        """From contact flags (n, 2) and sole transforms (n, 2, 4, 4).

        A footprint is the median pose of its stance, laid on the ground; one that the motion
        starts or ends on is the pose at that end.
        """

        def stance(foot: int, start: int, stop: int) -> Stance:
            poses = soles[start:stop, foot]
            if start == 0 or stop == len(time):
                place = poses[0 if start == 0 else -1]
            else:
                x, y, z = np.median(poses[:, :3, 3], axis=0)
                place = on_floor(x, y, float(np.median(np.unwrap(heading(poses)))))
                place[2, 3] = z
            place = robot.scene.laid(place, robot.soles[foot].centre)
            return Stance(float(time[start]), float(time[stop - 1]), place)

        left, right = (
            tuple(stance(foot, *run) for run in runs(contacts[:, foot])) for foot in (0, 1)
        )
        return cls((left, right))

    @cached_property
    def changes(self) -> Array:
        """Every instant at which a stance starts or ends, sorted."""
        return np.unique([(s.start, s.end) for foot in self.stances for s in foot])

    def _latest(self, foot: int, time: Array) -> Array:
        starts = [stance.start - _EPSILON for stance in self.stances[foot]]
        return np.maximum(np.searchsorted(starts, time, side="right") - 1, 0)

    def contacts(self, time: Array) -> Array:
        """Which feet stand, (n, 2)."""
        contacts = np.zeros((len(time), 2), dtype=bool)
        for foot, stances in enumerate(self.stances):
            if stances:
                spans = np.array([(s.start, s.end) for s in stances])[self._latest(foot, time)]
                contacts[:, foot] = (time >= spans[:, 0] - _EPSILON) & (
                    time <= spans[:, 1] + _EPSILON
                )
        return contacts

    def footprints(self, time: Array) -> Array:
        """The footprint that each foot stands on or last left, (n, 2, 4, 4)."""
        prints = np.tile(np.eye(4), (len(time), 2, 1, 1))
        for foot, stances in enumerate(self.stances):
            if stances:
                places = np.array([stance.sole_to_world for stance in stances])
                prints[:, foot] = places[self._latest(foot, time)]
        return prints

    def landings(self, time: Array) -> Array:
        """The footprint that each foot next lands on, or else its last one, (n, 2, 4, 4)."""
        prints = self.footprints(time)
        for foot, stances in enumerate(self.stances):
            if stances:
                ahead = np.searchsorted([stance.start for stance in stances], time)
                places = np.array([stance.sole_to_world for stance in stances])
                prints[:, foot] = places.take(ahead, axis=0, mode="clip")
        return prints

    def swing_depth(self, time: Array) -> Array:
        """The share of its swing that parts each foot from its nearest stance, (n, 2).

        It is 0 in stance and 1/2 in mid-swing. A swing counts as a second long at most.
        """
        depth = np.full((len(time), 2), 0.5)
        for foot, stances in enumerate(self.stances):
            ends = np.array([-np.inf, *(stance.end for stance in stances)])
            starts = np.array([*(stance.start for stance in stances), np.inf])
            swing = np.searchsorted(starts, time)
            nearest = np.minimum(time - ends[swing], starts[swing] - time)
            depth[:, foot] = (nearest / np.minimum(starts - ends, 1.0)[swing]).clip(0.0, 0.5)
        return depth

    def left_share(self, time: Array) -> Array:
        """The left foot's nominal share of the load: smooth, and 0 or 1 in single support."""
        contacts = self.contacts(time)
        share, changes = contacts[:, 0].astype(float), self.changes
        if len(changes) == 1:
            return np.where(contacts.all(axis=1), 0.5, share)
        phases = self.contacts((changes[1:] + changes[:-1]) / 2)
        alone = np.where(phases.all(axis=1), 0.5, phases[:, 0])
        for first, stop in runs(phases[:, 0] & phases[:, 1]):
            start, end = changes[first], changes[stop]
            before = alone[first - 1] if first > 0 else 0.5
            after = alone[stop] if stop < len(alone) else 0.5
            rows = slice(
                time.searchsorted(start - _EPSILON), time.searchsorted(end + _EPSILON, "right")
            )
            ramp = min(LOAD_TIME, (end - start) / (2 if before == after else 1))
            leaving = 1 - smoothstep((time[rows] - start) / ramp)
            arriving = 1 - smoothstep((end - time[rows]) / ramp)
            share[rows] = 0.5 + (before - 0.5) * leaving + (after - 0.5) * arriving
        return share
