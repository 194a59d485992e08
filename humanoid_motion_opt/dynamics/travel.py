"""Upper bounds on how far links move against each other between samples.

Joints move linearly from one sample to the next. A point then has a speed of at most
c + A / 2 per interval, where c is its chord and A bounds its acceleration. With the angles and
the slides between two links summing to w and s, at most r from the point, A <= w (w r + 2 s).
"""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.collision.capsules import Capsules
from humanoid_motion_opt.robot.collision.shape import Shape
from humanoid_motion_opt.robot.tree import BASE

_STRIDE = 0.03


@dataclass(frozen=True, eq=False)
class BoxPath:
    """The corners of a shape's box in some frame, (xyz, 8, samples), and A for each interval.

    Along any direction, a corner strays at most A / 8 from the line between its places at the
    samples.
    """

    corners: Array
    bend: Array

    @property
    def steps(self) -> Array:
        """The most that a point of the box travels in each interval."""
        return _chords(self.corners) + self.bend / 2

    def bounds(self) -> tuple[Array, Array]:
        """The lowest and the highest corner of a box around the whole path."""
        stray = self.bend.max() / 8
        return self.corners.min(axis=(1, 2)) - stray, self.corners.max(axis=(1, 2)) + stray

    def gaps(self, still: Shape) -> Array:
        """The least gap in each interval to a face of the box of a shape in that frame."""
        turn, origin = still.shape_to_link[:3, :3], still.shape_to_link[:3, 3]
        along = np.tensordot(turn.T, self.corners, axes=1)
        low, high = ((bound + origin @ turn)[:, None] for bound in still.bounds)
        faces = np.concatenate([along.min(axis=1) - high, low - along.max(axis=1)])
        return np.minimum(faces[:, :-1], faces[:, 1:]).max(axis=0) - self.bend / 8


class Travel:
    """Bounds for each interval between the configurations of `kinematics`, m."""

    def __init__(self, kinematics: Kinematics, capsules: Capsules) -> None:
        tree = kinematics.tree
        self._links = np.ascontiguousarray(kinematics.links[:, :, :3].transpose(0, 2, 3, 1))
        self._moves, self._capsules = tree.moves, capsules
        positions = tree.axis_positions(kinematics.q).T
        slides = np.abs(tree.screws[:, 3:]).sum(axis=1, keepdims=True) == 0
        steps = np.abs(np.diff(positions, axis=1))
        self._turns, self._slides = steps * ~slides, steps * slides
        # No two joints are further apart than the sum of the offsets between them.
        offsets = [np.linalg.norm(p.translation) for p in list(tree.model.jointPlacements)[1:]]
        self._offsets = offsets + (np.abs(positions) * slides).max(axis=1)

    def of_shapes(self, a: Shape, b: Shape, enough: float = np.inf) -> tuple[Array, Array]:
        """For each interval, the most that two shapes' distance changes, and the least that it is.

        The least is the gap between one shape's box and a face of the other's. No better bounds
        are sought once it is above `enough` throughout.
        """
        travels, gaps = [], []
        for moving, still in ((a, b), (b, a)):
            path = BoxPath(*self._paths(moving.corners, moving.axis, still.axis))
            travels.append(path.steps)
            gaps.append(path.gaps(still))
            if gaps[-1].min() > enough:
                break
        return np.min(travels, axis=0), np.max(gaps, axis=0)

    def in_world(self, shape: Shape) -> BoxPath:
        """The path of a shape's box through the world. The base's slides come before all turns."""
        chain = self._moves[shape.axis]
        turn, slide = chain @ self._turns, chain[BASE:] @ self._slides[BASE:]
        reach = chain[BASE:] @ self._offsets[BASE:] + np.linalg.norm(shape.corners, axis=1).max()
        corners = np.insert(shape.corners, 3, 1.0, axis=1) @ self._links[shape.axis]
        return BoxPath(corners, turn * (turn * reach + 2 * slide))

    def coarse(self) -> tuple[Array, Array]:
        """A few samples, and half of how far each capsule's axis goes to the one before or after.

        Distances are in the root link, (capsules, samples). Two capsules can only meet between
        two of these samples if, at one of them, their gap is less than the sum of their figures.
        """
        capsules = self._capsules
        links, link_of = np.unique(capsules.axes, return_inverse=True)
        steps = np.empty((len(links), self._turns.shape[1]))
        for index, link in enumerate(links):
            ends, bend = self._paths(capsules.ends[link_of == index].reshape(-1, 3), link, BASE - 1)
            steps[index] = _chords(ends) + bend / 2
        strides = np.cumsum(steps.max(axis=0)) // _STRIDE
        changes = np.flatnonzero(np.diff(strides)) + 1
        knots = np.unique(np.concatenate([[0, steps.shape[1]], changes]))
        halves = np.pad(np.add.reduceat(steps, knots[:-1], axis=1) / 2, ((0, 0), (1, 1)))
        return knots, np.maximum(halves[:, :-1], halves[:, 1:])[link_of]

    def _paths(self, points: Array, link: int, seen_from: int) -> tuple[Array, Array]:
        """Points of `link` in another link, (xyz, points, samples), and A for each interval."""
        chain = self._moves[link] ^ self._moves[seen_from]
        turn, slide = chain @ self._turns, chain @ self._slides
        reach = self._offsets[chain].sum() + np.linalg.norm(points, axis=1).max()
        frame, pose = self._links[seen_from], self._links[link].copy()
        pose[:, 3] -= frame[:, 3]
        relative = np.einsum("jin,jkn->ikn", frame[:, :3], pose)
        paths = np.column_stack([points, np.ones(len(points))]) @ relative
        return paths, turn * (turn * reach + 2 * slide)


def _chords(paths: Array) -> Array:
    """The longest step of any point, which bounds that of all within their hull."""
    steps = np.diff(paths)
    return np.sqrt(np.einsum("ikn,ikn->kn", steps, steps).max(axis=0))
