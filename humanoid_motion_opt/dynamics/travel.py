"""Upper bounds on how far links move against each other between samples.

Joints move linearly from one sample to the next. A point then has a speed of at most
c + A / 2 per interval, where c is its chord and A bounds its acceleration. With the angles and
the slides between two links summing to w and s, at most r from the point, A <= w (w r + 2 s).
"""

import numpy as np

from humanoid_motion_opt.arrays import Array, transpose
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.collision.capsules import Capsules
from humanoid_motion_opt.robot.collision.shape import Shape
from humanoid_motion_opt.robot.tree import BASE

_STRIDE = 0.02


class Travel:
    """Bounds for each interval between the configurations of `kinematics`, m."""

    def __init__(self, kinematics: Kinematics, capsules: Capsules) -> None:
        tree = kinematics.tree
        self._links, self._moves, self._capsules = kinematics.links, tree.moves, capsules
        positions = tree.axis_positions(kinematics.q).T
        slides = ~tree.screws[:, 3:].any(axis=1)[:, None]
        steps = np.abs(np.diff(positions, axis=1))
        self._turns, self._slides = steps * ~slides, steps * slides
        # No two joints are further apart than the sum of the offsets between them.
        offsets = [np.linalg.norm(p.translation) for p in list(tree.model.jointPlacements)[1:]]
        self._offsets = offsets + (np.abs(positions) * slides).max(axis=1)

    def of_shapes(self, a: Shape, b: Shape) -> Array:
        """The most that the distance between two shapes changes in each interval."""
        return np.minimum(
            self._of_points(a.corners, a.axis, b.axis), self._of_points(b.corners, b.axis, a.axis)
        )

    def coarse(self) -> tuple[Array, Array]:
        """A few samples, and half of how far each capsule's axis goes to the one before or after.

        Distances are in the root link, (capsules, samples). Two capsules can only meet between
        two of these samples if, at one of them, their gap is less than the sum of their figures.
        """
        capsules = self._capsules
        links, link_of = np.unique(capsules.axes, return_inverse=True)
        steps = np.array(
            [
                self._of_points(capsules.ends[link_of == index].reshape(-1, 3), link, BASE - 1)
                for index, link in enumerate(links)
            ]
        )
        strides = np.cumsum(steps.max(axis=0)) // _STRIDE
        changes = np.flatnonzero(np.diff(strides)) + 1
        knots = np.unique(np.concatenate([[0, steps.shape[1]], changes]))
        halves = np.pad(np.add.reduceat(steps, knots[:-1], axis=1) / 2, ((0, 0), (1, 1)))
        return knots, np.maximum(halves[:, :-1], halves[:, 1:])[link_of]

    def _of_points(self, points: Array, link: int, seen_from: int) -> Array:
        """The travel of anything within the hull of `points`, which are fixed to `link`."""
        chain = self._moves[link] ^ self._moves[seen_from]
        turn, slide = self._turns[chain].sum(axis=0), self._slides[chain].sum(axis=0)
        if not (turn.any() or slide.any()):
            return turn
        frame = self._links[seen_from, :, :3]
        pose = self._links[link, :, :3].copy()
        pose[:, :, 3] -= frame[:, :, 3]
        change = np.diff(transpose(frame[:, :, :3]) @ pose, axis=0)
        chords = np.column_stack([points, np.ones(len(points))]) @ change.transpose(1, 2, 0)
        reach = self._offsets[chain].sum() + np.linalg.norm(points, axis=1).max()
        chord = np.sqrt(np.einsum("ikn,ikn->kn", chords, chords).max(axis=0))
        return chord + 0.5 * turn * (turn * reach + 2 * slide)
