"""An actor: where the joints of a human body are, and what follows from that frame by frame."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from humanoid_motion_opt.arrays import Array, cross, matvec, transpose
from humanoid_motion_opt.robot.robot import SIDES

# The bones of each side that have a direction, from one role to the next.
BONES = {
    "upper_arm": ("shoulder", "elbow"),
    "forearm": ("elbow", "wrist"),
    "hand": ("wrist", "hand"),
    "thigh": ("hip", "knee"),
    "shank": ("knee", "ankle"),
    "foot": ("ankle", "toe"),
}


@dataclass(frozen=True, eq=False)
class Actor:
    """A human body at some instants.

    points: (n, 3) for each role, in metres, with z up and the floor at z = 0. Hips and shoulders
    are always there. Frames have x forward, y to the left and z up when the actor stands.
    head_in_chest: rotation vectors (n, 3), where the capture shows how the head turns.
    """

    time: Array
    points: dict[str, Array]
    head_in_chest: Array | None = None

    def __repr__(self) -> str:
        return f"Actor({self.duration:.3f} s, {len(self.time)} frames)"

    @property
    def duration(self) -> float:
        """From the first frame to the last, s."""
        return float(self.time[-1] - self.time[0])

    def middle(self, part: str) -> Array:
        """Halfway between the left and the right joint, (n, 3)."""
        return (self.points[f"left_{part}"] + self.points[f"right_{part}"]) / 2

    def across(self, part: str) -> Array:
        """From the right joint to the left, (n, 3)."""
        return self.points[f"left_{part}"] - self.points[f"right_{part}"]

    def bone(self, side: str, name: str) -> Array | None:
        """From one end of a bone to the other, (n, 3); None if the capture lacks it."""
        start, end = (self.points.get(f"{side}_{part}") for part in BONES[name])
        return None if start is None or end is None else end - start

    def direction(self, side: str, name: str, frame_to_world: Array) -> Array | None:
        """A bone's unit vector in a frame, (n, 3)."""
        bone = self.bone(side, name)
        return None if bone is None else matvec(transpose(frame_to_world), unit(bone))

    @cached_property
    def chest(self) -> Array:
        """Chest-to-world rotations: z from hips to shoulders, y along the shoulders."""
        return frame_from(self.middle("shoulder") - self.middle("hip"), self.across("shoulder"))

    @cached_property
    def heading(self) -> Array:
        """Where the hips face, about the vertical and unwrapped, rad."""
        across = self.across("hip")
        return np.unwrap(np.arctan2(-across[:, 0], across[:, 1]))

    @cached_property
    def leg_length(self) -> float:
        """Thigh and shank together, m."""
        return limb_length(self.points, ("hip", "knee", "ankle"))

    def select(self, rows: slice | Array) -> "Actor":
        """Some of the frames, at their own times."""
        head = None if self.head_in_chest is None else self.head_in_chest[rows]
        return Actor(self.time[rows], {role: p[rows] for role, p in self.points.items()}, head)

    def moved(self, shift: Array) -> "Actor":
        """The actor, carried by `shift`, (3,) or (n, 3)."""
        return replace(self, points={role: p + shift for role, p in self.points.items()})


def limb_length(points: Mapping[str, Array], parts: tuple[str, ...]) -> float:
    """The usual length along these joints, as the mean of both sides."""
    chains = np.array([[points[f"{side}_{part}"] for part in parts] for side in SIDES])
    lengths = np.linalg.norm(np.diff(chains, axis=1), axis=-1).sum(axis=1)
    return float(np.median(lengths.mean(axis=0)))


def unit(vectors: Array) -> Array:
    """Unit vectors over the last axis; zero stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)


def frame_from(up: Array, left: Array) -> Array:
    """The rotations whose z axis is `up` and whose y axis is nearest to `left`."""
    z = unit(up)
    x = unit(cross(left, z))
    return np.stack([x, cross(z, x), z], axis=-1)
