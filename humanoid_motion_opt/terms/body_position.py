"""Points of the body are at given places, seen from another body."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array, cross, matvec, transpose
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.tree import Frame
from humanoid_motion_opt.solver.rows import Rows, Squares
from humanoid_motion_opt.terms.state import State


@dataclass(frozen=True, eq=False)
class Point:
    """The origin of `frame`, in the frame `seen_from`, m."""

    frame: Frame
    seen_from: Frame

    def value(self, kinematics: Kinematics) -> Array:
        """(n, 3)."""
        viewer = kinematics.pose(self.seen_from)
        offset = kinematics.position(self.frame) - viewer[:, :3, 3]
        return matvec(transpose(viewer[:, :3, :3]), offset)

    def jacobian(self, kinematics: Kinematics) -> Array:
        """(n, 3, size). Only the axes between the two frames move one against the other."""
        moves = kinematics.tree.moves
        signs = moves[self.frame.axis].astype(float) - moves[self.seen_from.axis]
        between = np.flatnonzero(signs)
        twists = kinematics.twists[:, between] * signs[between, None]
        arm = kinematics.position(self.frame) - kinematics.q[:, :3]
        velocities = twists[..., :3] + cross(twists[..., 3:], arm[:, None])
        jacobian = np.zeros((len(arm), 3, len(signs)))
        jacobian[:, :, between] = transpose(velocities @ kinematics.pose(self.seen_from)[:, :3, :3])
        return kinematics.tree.from_axes(jacobian)


@dataclass(frozen=True, eq=False)
class BodyPosition:
    """Each point that is `distance` (m) from its target costs 1/2 a second (Suleiman 2008, eq. 1).

    `target(time)` is (n, len(points), 3).
    """

    points: Sequence[Point]
    target: Callable[[Array], Array]
    distance: float

    def _target(self, state: State) -> Array:
        return self.target(state.time).reshape(len(state.time), -1)

    def rows(self, state: State) -> Iterator[Rows]:
        if self.points:
            value = np.hstack([point.value(state.kinematics) for point in self.points])
            slope = np.hstack([point.jacobian(state.kinematics) for point in self.points])
            quantity = state.quantity(value, slope)
            yield Squares("body_position", quantity, self.distance, state.once(self._target))
