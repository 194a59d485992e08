"""The knees keep apart, and so do the ankles (Werner, eq. 10)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import Frame
from humanoid_motion_opt.solver.rows import Limit, Rows
from humanoid_motion_opt.terms.state import State

_ROOM = 0.02  # Between the legs' shapes, as a share of the height of the centre of mass.
_GIVE = 0.03  # Legs that stand closer than that may still close in by this share of their spacing.
# Turns the outward direction of the left and of the right leg up.
_OUTWARD_UP = np.array([np.diag([1.0, 1.0, side, 1.0])[[0, 2, 1, 3]].T for side in (1, -1)])


@dataclass(frozen=True, eq=False)
class LegSpacing:
    """In a walk along x, each pair of (left, right) frames is `least` apart along y, m.

    Unlike the plain distance, this also keeps the legs from crossing.
    """

    names: tuple[str, ...]
    pairs: tuple[tuple[Frame, Frame], ...]
    least: Array

    @classmethod
    def of(cls, robot: Robot) -> "LegSpacing":
        """As close as the shapes of the links allow. Without ankle roles, the soles stand in."""
        shapes, standing = collision_model(robot).shapes, Kinematics(robot, robot.standing[None])
        pairs = {"ankles": (robot.soles[0].frame, robot.soles[1].frame)}
        for part in ("knee", "ankle"):
            left, right = (robot.bodies.get(f"{side}_{part}") for side in SIDES)
            if left and right:
                pairs[f"{part}s"] = left, right

        def from_middle(foot: int, frame: Frame, with_foot: bool) -> float:
            """How near to the plane y = 0 a frame's link comes."""
            sole, turn = robot.soles[foot], _OUTWARD_UP[foot]
            axes = (frame.axis, sole.frame.axis) if with_foot else (frame.axis,)
            near = [s.lowest(turn @ standing.links[s.axis])[0] for s in shapes if s.axis in axes]
            if with_foot or not near:
                near += list(standing.points(sole.frame, sole.points)[0] @ turn[2, :3])
            return float(min(near))

        least = []
        for name, (left, right) in pairs.items():
            apart = (standing.position(left) - standing.position(right))[0, 1]
            gap = from_middle(0, left, name == "ankles") + from_middle(1, right, name == "ankles")
            least.append(apart - max(gap - _ROOM * robot.com_height, _GIVE * apart))
        return cls(tuple(pairs), tuple(pairs.values()), np.array(least))

    def spacings(self, kinematics: Kinematics) -> Array:
        """(n, pairs)."""
        place = kinematics.position
        return np.column_stack([(place(left) - place(right))[:, 1] for left, right in self.pairs])

    def rows(self, state: State) -> Iterator[Rows]:
        jacobian = state.kinematics.jacobian
        slopes = [(jacobian(left) - jacobian(right))[:, 1] for left, right in self.pairs]
        yield Limit(
            "leg_spacing",
            state.quantity(self.spacings(state.kinematics), np.stack(slopes, axis=1)),
            self.least,
            scale=0.1 * state.robot.com_height,
            unit="m",
            bodies=self.names,
        )
