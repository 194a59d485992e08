"""What moves in a report: robots and actors, at the frames of its playback."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, in_chunks, interp_columns
from humanoid_motion_opt.capture.actor import BONES, Actor
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.dynamics.completion import configurations, schedule_of, sole_corners
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.samples import STEP
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.robot.robot import SIDES, Robot

_MOST_ZMP_POINTS = 15_000


@dataclass(frozen=True, eq=False)
class Clock:
    """The frames of the playback, and the instant of one track that each of them shows."""

    frames: Array
    shown: Array

    def at_frames(self, time: Array, values: Array) -> Array:
        """The track's values (n, ...) at each frame, on straight lines between its samples."""
        columns = interp_columns(self.shown, time, values.reshape(len(time), -1))
        return columns.reshape(-1, *values.shape[1:])

    def when(self, time: Array) -> Array:
        """When the playback shows these instants of the track."""
        first = max(np.searchsorted(self.shown, self.shown[0], side="right") - 1, 0)
        stop = max(np.searchsorted(self.shown, self.shown[-1]), first) + 1
        return np.interp(time, self.shown[first:stop], self.frames[first:stop])


@dataclass(frozen=True, eq=False)
class Footprint:
    """One stance, with its corners in the world, (corners, 3)."""

    foot: int
    start: float
    end: float
    corners: Array


@dataclass(frozen=True, eq=False)
class RobotTrack:
    """`q` and `com` have one row per frame. Keyframes have no `evidence` and no footprints."""

    clock: Clock
    q: Array
    com: Array
    schedule: Schedule
    footprints: list[Footprint]
    evidence: Evidence | None

    @classmethod
    def of(
        cls, robot: Robot, motion: Motion, clock: Clock, evidence: Evidence | None
    ) -> "RobotTrack":
        """The poses are the motion's own, even where its feet slide or sink."""
        if evidence is None:
            q = clock.at_frames(motion.time, configurations(robot, motion))
        else:
            samples = evidence.samples
            motion, q = samples.motion, clock.at_frames(samples.time, samples.q)
        (com,) = in_chunks(lambda rows: [Kinematics(robot, q[rows]).com], len(q))
        schedule, footprints = schedule_of(robot, motion), []
        for foot, stances in enumerate(schedule.stances if evidence else ()):
            for stance in stances:
                start, end = clock.when(np.array([stance.start, stance.end]))
                corners = sole_corners(robot, stance.sole_to_world[None], foot)[0]
                footprints.append(Footprint(foot, float(start), float(end), corners))
        return cls(clock, q, com, schedule, footprints, evidence)

    @cached_property
    def level(self) -> Array:
        """The z of the ground at each frame, which passes smoothly from footprint to footprint."""
        knots = sorted(((p.start + p.end) / 2, p.corners[:, 2].mean()) for p in self.footprints)
        return np.interp(self.clock.frames, *np.transpose(knots or [(0.0, 0.0)]))

    def groups(self, most: int) -> tuple[Array, Array]:
        """The evidence's rows that are shown, in time order, and where their groups start."""
        assert self.evidence is not None
        order = np.argsort(self.evidence.rows, kind="stable")
        time = self.evidence.time[order]
        first, last = self.clock.shown[[0, -1]].clip(time[0], time[-1])
        shown = slice(*np.searchsorted(time, [first - STEP, last + STEP]))
        instants = np.unique(time[shown])
        return order[shown], np.searchsorted(time[shown], instants[:: len(instants) // most + 1])

    @cached_property
    def zmp(self) -> tuple[Array, Array]:
        """Times and points, NaN in flight."""
        assert self.evidence is not None
        evidence, rows = self.evidence, self._zmp_rows
        supported = evidence.contacts[rows].any(axis=1, keepdims=True)
        return self.clock.when(evidence.time[rows]), np.where(supported, evidence.zmp[rows], np.nan)

    @property
    def zmp_margin(self) -> Array:
        """How far each point of `zmp` is inside the support polygon, m."""
        assert self.evidence is not None
        return self.evidence.zmp_margin[self._zmp_rows]

    @cached_property
    def _zmp_rows(self) -> Array:
        """Thinning keeps the points of least margin."""
        assert self.evidence is not None
        rows, starts = self.groups(_MOST_ZMP_POINTS)
        group = np.searchsorted(starts, np.arange(len(rows)), side="right")
        return rows[np.lexsort((self.evidence.zmp_margin[rows], group))[starts]]


@dataclass(frozen=True, eq=False)
class ActorTrack:
    """A figure of rods: their `ends` (frames, rods, 2, 3) and `radii`. `com` is near the hips."""

    ends: Array
    radii: Array
    com: Array

    @classmethod
    def of(cls, actor: Actor, clock: Clock, headings: Array) -> "ActorTrack":
        """The actor starts above the origin, turned to face the robot's `headings` on average."""
        points, hips, neck = actor.points, actor.middle("hip"), actor.middle("shoulder")
        head = points.get("head", neck + 0.3 * (neck - hips))
        head = head + 0.08 * (neck - hips)
        rods = [(hips, neck, 0.085), (neck, head, 0.04), (head, head, 0.115)]
        for side in SIDES:
            rods += [(hips, points[f"{side}_hip"], 0.06), (neck, points[f"{side}_shoulder"], 0.05)]
            for name, parts in BONES.items():
                start, end = (points.get(f"{side}_{part}") for part in parts)
                if start is not None and end is not None:
                    rods.append((start, end, 0.06 if name in ("thigh", "shank") else 0.042))
        ends = np.stack([np.stack(rod[:2], axis=1) for rod in rods], axis=1)
        ends = clock.at_frames(actor.time, ends)
        apart = headings - clock.at_frames(actor.time, actor.heading)
        turn = np.arctan2(np.sin(apart).sum(), np.cos(apart).sum())
        ends = (ends - ends[0, 0, 0] * [1, 1, 0]) @ Rotation.from_euler("z", turn).as_matrix().T
        return cls(ends, actor.leg_length * np.array([rod[2] for rod in rods]), ends[:, 0, 0])
