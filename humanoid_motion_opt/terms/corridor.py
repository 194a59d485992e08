"""The pelvis stays near its planned path."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import Kinematics, pose_error, pose_error_slope
from humanoid_motion_opt.solver.rows import Limit, Rows, Squares
from humanoid_motion_opt.terms.state import Curve, State


@dataclass(frozen=True, eq=False)
class Corridor:
    """Within `distance` (m) along each world axis and `angle` (rad) about each.

    Turning from the plan by `tilt` (rad) also costs 1/2 per second.
    """

    plan: Curve
    distance: float
    angle: float
    tilt: float = np.inf

    def _planned(self, state: State) -> Array:
        return Kinematics(state.robot, self.plan(state.time)).pose(state.robot.bodies["pelvis"])

    def rows(self, state: State) -> Iterator[Rows]:
        pelvis = state.robot.bodies["pelvis"]
        error = pose_error(state.kinematics.pose(pelvis), state.once(self._planned))
        offset = state.quantity(error, pose_error_slope(error) @ state.kinematics.jacobian(pelvis))
        bodies = ["pelvis"] * 3
        for name, part, most, unit in (
            ("corridor", offset[:3], self.distance, "m"),
            ("corridor_angle", offset[3:], self.angle, "rad"),
        ):
            yield Limit(name, part, -0.99 * most, 0.99 * most, max(most, 0.02), unit, bodies=bodies)
        yield Squares("pelvis_tilt", offset[3:], self.tilt)
