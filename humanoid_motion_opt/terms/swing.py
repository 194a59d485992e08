"""A swinging foot keeps off the floor, and near its planned path."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array, skew, smoothstep
from humanoid_motion_opt.dynamics.completion import sole_corners
from humanoid_motion_opt.dynamics.kinematics import Kinematics, pose_error, pose_error_slope
from humanoid_motion_opt.solver.rows import Limit, Rows, Squares
from humanoid_motion_opt.terms.state import Curve, State


@dataclass(frozen=True, eq=False)
class SwingClearance:
    """Every corner of a swinging sole is at least `height(state)` above the lower of the
    footprints that it swings between, (nodes, 2).

    The bound is whole in mid-swing and fades towards both ends. A foot whose acceleration is
    continuous leaves the floor slowly, and hurrying it makes the ground force surge.
    """

    height: Callable[[State], Array | float]

    @classmethod
    def of_plan(cls, plan: Curve) -> "SwingClearance":
        """As high as the plan's lowest corner."""

        def lowest(state: State) -> Array:
            soles = Kinematics(state.robot, plan(state.time)).soles
            corners = (sole_corners(state.robot, soles[:, foot], foot) for foot in (0, 1))
            heights = np.column_stack([points[..., 2].min(axis=1) for points in corners])
            return heights - _ground(state)

        return cls(lowest)

    def _least(self, state: State) -> Array:
        fade = smoothstep(state.schedule.swing_depth(state.time) / 0.5)
        least = _ground(state) + np.maximum(self.height(state), 0.0) * fade - 1e-4 * (1 - fade)
        return np.where(state.support.contacts, -np.inf, least)

    def rows(self, state: State) -> Iterator[Rows]:
        least, soles = state.once(self._least), state.kinematics.soles
        for foot, body in enumerate(("left_foot", "right_foot")):
            corners = sole_corners(state.robot, soles[:, foot], foot)
            slope = np.zeros((*corners.shape[:2], 2, 6))
            slope[..., foot, 2] = 1.0
            slope[..., foot, 3:] = -skew(corners - soles[:, None, foot, :3, 3])[..., 2, :]
            yield Limit(
                "swing_clearance",
                state.soles.mapped(corners[..., 2], slope.reshape(*corners.shape[:2], 12)),
                least[:, foot, None],
                scale=0.05 * state.robot.com_height,
                unit="m",
                bodies=[body] * corners.shape[1],
            )


def _ground(state: State) -> Array:
    """The lowest corner of each foot's last and next footprint, (nodes, 2)."""
    ends = state.support.footprints, state.schedule.landings(state.time)
    corners = [[sole_corners(state.robot, end[:, foot], foot) for end in ends] for foot in (0, 1)]
    return np.column_stack([np.min(points, axis=(0, 2))[:, 2] for points in corners])


@dataclass(frozen=True, eq=False)
class SwingPath:
    """A swinging sole that is `distance` (m) or `angle` (rad) from the plan costs 1/2 a second."""

    plan: Curve
    distance: float
    angle: float

    def _planned(self, state: State) -> Array:
        return Kinematics(state.robot, self.plan(state.time)).soles

    def rows(self, state: State) -> Iterator[Rows]:
        error = pose_error(state.kinematics.soles, state.once(self._planned))
        slope = np.zeros((len(error), 12, 12))
        slope[:, :6, :6], slope[:, 6:, 6:] = pose_error_slope(error).swapaxes(0, 1)
        scale = np.tile(np.repeat([self.distance, self.angle], 3), 2)
        scale = np.where(np.repeat(state.support.contacts, 6, axis=1), np.inf, scale)
        yield Squares("swing_path", state.soles.mapped(error.reshape(-1, 12), slope), scale)
