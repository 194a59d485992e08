"""Limbs point in given directions, seen from another body."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.tree import Frame
from humanoid_motion_opt.solver.rows import Rows, Squares
from humanoid_motion_opt.terms.body_position import Point
from humanoid_motion_opt.terms.state import State


@dataclass(frozen=True, eq=False)
class Limb:
    """The unit vector from the origin of `start` to that of `end`, in the frame `seen_from`."""

    start: Frame
    end: Frame
    seen_from: Frame

    def _span(self, kinematics: Kinematics) -> tuple[Array, Array]:
        span = kinematics.position(self.end) - kinematics.position(self.start)
        span = (span[:, None] @ kinematics.pose(self.seen_from)[:, :3, :3])[:, 0]
        length = np.maximum(np.linalg.norm(span, axis=1, keepdims=True), 1e-9)
        return span / length, length

    def value(self, kinematics: Kinematics) -> Array:
        """(n, 3)."""
        return self._span(kinematics)[0]

    def jacobian(self, kinematics: Kinematics) -> Array:
        """(n, 3, size): with d = p / |p|, it is (I - d d^T) / |p| times that of p."""
        direction, length = self._span(kinematics)
        end, start = (Point(f, self.seen_from).jacobian(kinematics) for f in (self.end, self.start))
        across = np.eye(3) - direction[:, :, None] * direction[:, None]
        return (across / length[:, None]) @ (end - start)


@dataclass(frozen=True, eq=False)
class LimbDirection:
    """Each limb that is about `angle` (rad) from its target costs 1/2 a second.

    `target(time)` is (n, len(limbs), 3). Unlike joint angles, directions mean the same on every
    robot, and near a singular shoulder too.
    """

    limbs: Sequence[Limb]
    target: Callable[[Array], Array]
    angle: float

    def _target(self, state: State) -> Array:
        return self.target(state.time).reshape(len(state.time), -1)

    def rows(self, state: State) -> Iterator[Rows]:
        if self.limbs:
            value = np.hstack([limb.value(state.kinematics) for limb in self.limbs])
            slope = np.hstack([limb.jacobian(state.kinematics) for limb in self.limbs])
            quantity = state.quantity(value, slope)
            yield Squares("limb_direction", quantity, self.angle, state.once(self._target))
