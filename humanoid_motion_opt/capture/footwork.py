"""What an actor's feet do: where they face, when they swing, and when both leave the floor.

Lengths are in leg lengths, so that nothing depends on the actor's size. The actor's frames must
be evenly spaced.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from humanoid_motion_opt.arrays import Array, runs
from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.robot.robot import SIDES

_SWING_SPEED = 0.4  # a second
_SWING_LIFT = 0.09
_FLIGHT_LIFT = 0.06
_BRIEF = 0.08  # s; neither a swing nor a stance nor a flight is shorter
_LOWEST_HIPS = 0.2  # above the lower ankle
_TOE_OUT = 0.7  # rad; the most that a foot is taken to turn against the hips


@dataclass(frozen=True)
class Swing:
    """A foot (0 is left) is on its way from frame `start` to frame `stop`."""

    foot: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Footwork:
    """Arrays have a row for each frame and a column for each foot.

    places: the middle of each foot on the floor, (n, 2, 2).
    headings: unwrapped, rad.
    heights: of each foot's lowest joint, above where that joint is when the foot stands.
    speeds: of each foot's slowest joint; a foot that pivots has none.
    on_feet: the hips are well above a foot, and the trunk is not upside down, (n,).
    in_place: the actor walks as on a treadmill; `places` are on the moving belt.
    """

    time: Array
    places: Array
    headings: Array
    heights: Array
    speeds: Array
    on_feet: Array
    in_place: bool

    @classmethod
    def of(cls, actor: Actor) -> "Footwork":
        """From the ankles and, where the capture has them, the toes."""
        step = actor.time[1] - actor.time[0]
        parts = ["ankle", "toe"] if {"left_toe", "right_toe"} <= set(actor.points) else ["ankle"]
        joints = np.array([[actor.points[f"{side}_{part}"] for side in SIDES] for part in parts])
        joints = joints.transpose(2, 1, 0, 3) / actor.leg_length  # frame, foot, part, xyz
        standing = np.percentile(joints[..., 2].min(axis=1), 15, axis=0)
        heights = (joints[..., 2] - standing).min(axis=2)
        flat = gaussian_filter1d(joints[..., :2], 0.03 / step, axis=0, mode="nearest")
        velocities = np.gradient(flat, step, axis=0)
        belt = _belt_velocity(actor, velocities.mean(axis=2), heights)
        speeds = np.linalg.norm(velocities - belt, axis=-1).min(axis=2)
        places = flat.mean(axis=2) - actor.time[:, None, None] * belt
        hips = actor.middle("hip")[:, 2] / actor.leg_length - joints[:, :, 0, 2].min(axis=1)
        on_feet = (hips > _LOWEST_HIPS) & (actor.chest[:, 2, 2] > -0.7)
        headings = _headings(actor, joints)
        return cls(actor.time, places, headings, heights, speeds, on_feet, bool(belt.any()))

    @property
    def lifts(self) -> Array:
        """How far each foot is above the lower one, (n, 2)."""
        return self.heights - self.heights.min(axis=1, keepdims=True)

    def swings(self) -> list[Swing]:
        """In time order, and never two at once: the foot that does less counts as standing."""
        activity = np.hypot(self.speeds / _SWING_SPEED, self.lifts / _SWING_LIFT)
        busier = (self.speeds / _SWING_SPEED + 2 * self.lifts / _SWING_LIFT).argmax(axis=1)
        found: list[Swing] = []
        spans = [(*run, i) for i in (0, 1) for run in runs((busier == i) & (activity[:, i] > 1))]
        for start, stop, foot in sorted(spans):
            if found and found[-1].foot == foot and self._is_brief(found[-1].stop, start):
                start = found.pop().start
            if not self._is_brief(start, stop):
                found.append(Swing(foot, start, min(stop, len(self.time) - 1)))
        return found

    def flights(self) -> list[tuple[float, float]]:
        """The spans in which both feet are off the floor, s."""
        lower = self.heights.min(axis=1)
        rushing = (lower > 0.3 * _FLIGHT_LIFT) & (self.speeds.min(axis=1) > 3 * _SWING_SPEED)
        return self._spans(((lower > 2 * _FLIGHT_LIFT) | rushing) & self.on_feet)

    def tumbles(self) -> list[tuple[float, float]]:
        """The spans in which the actor lies, sits on the floor or is upside down, s."""
        return self._spans(~self.on_feet)

    def _spans(self, frames: Array) -> list[tuple[float, float]]:
        return [
            (float(self.time[start]), float(self.time[stop - 1]))
            for start, stop in runs(frames)
            if not self._is_brief(start, stop)
        ]

    def _is_brief(self, start: int, stop: int) -> bool:
        return bool((stop - start) * (self.time[1] - self.time[0]) < _BRIEF)


def _headings(actor: Actor, joints: Array) -> Array:
    """A foot that points up or down tells little, and then faces as the hips do."""
    along = joints[:, :, -1] - joints[:, :, 0]
    level = np.linalg.norm(along[..., :2], axis=-1) / (np.linalg.norm(along, axis=-1) + 1e-9)
    turn = np.arctan2(along[..., 1], along[..., 0]) - actor.heading[:, None]
    # The sine folds back a foot that points behind the heel.
    turn = np.arcsin(np.sin(turn)).clip(-_TOE_OUT, _TOE_OUT) * np.clip(2.5 * level - 0.75, 0, 1)
    step = actor.time[1] - actor.time[0]
    return actor.heading[:, None] + gaussian_filter1d(turn, 0.05 / step, axis=0, mode="nearest")


def _belt_velocity(actor: Actor, velocities: Array, heights: Array) -> Array:
    """The steady velocity of the lower foot under hips that stay where they are, or zero."""
    hips = actor.middle("hip")[:, :2] / actor.leg_length
    lower = velocities[np.arange(len(heights)), heights.argmin(axis=1)]
    lower = lower[np.abs(velocities).max(axis=(1, 2)) > 1e-3]
    if len(lower) < 3 or np.ptp(hips, axis=0).max() > 0.5:
        return np.zeros(2)
    usual = np.median(lower, axis=0)
    return usual if np.linalg.norm(usual) > _SWING_SPEED else np.zeros(2)
