"""A swinging foot clears a raised floor between its footprints (Werner, eq. 11 and 12)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array, cross
from humanoid_motion_opt.dynamics.completion import sole_corners
from humanoid_motion_opt.solver.rows import Limit, Rows
from humanoid_motion_opt.terms.state import State


def hump(progress: Array) -> tuple[Array, Array]:
    """Height and slope of a hump that is zero at 0 and 1, and one midway."""
    return 4 * progress * (1 - progress), 4 - 8 * progress


@dataclass(frozen=True)
class FloorProfile:
    """Each corner of a swinging sole is above `height * hump(s)`, m.

    s is the share of the way from its old footprint to its new one that the corner has come. So a
    foot cannot glide along the floor, however long it is. A swing on the spot has no hump.
    """

    height: float

    def _ways(self, state: State) -> tuple[Array, Array]:
        """Footprints left behind (n, 2, 4, 4), and ds by position (n, 2, 3); zero for no hump."""
        left = state.support.footprints
        way = (state.schedule.landings(state.time) - left)[:, :, :3, 3]
        squared = (way**2).sum(axis=2, keepdims=True)
        humped = (squared > (4 * self.height) ** 2) & ~state.support.contacts[..., None]
        return left, np.divide(way, squared, out=np.zeros_like(way), where=humped)

    def rows(self, state: State) -> Iterator[Rows]:
        left, gradients = state.once(self._ways)
        robot, soles = state.robot, state.kinematics.soles
        for foot, body in enumerate(("left_foot", "right_foot")):
            corners, gradient = sole_corners(robot, soles[:, foot], foot), gradients[:, None, foot]
            moved = corners - sole_corners(robot, left[:, foot], foot)
            floor, rise = hump((moved * gradient).sum(axis=2))
            normal = [0.0, 0.0, 1.0] - self.height * rise[..., None] * gradient
            slope = np.zeros((*corners.shape[:2], 2, 6))
            slope[..., foot, :3] = normal
            slope[..., foot, 3:] = cross(corners - soles[:, None, foot, :3, 3], normal)
            above = corners[..., 2] - self.height * floor
            yield Limit(
                "floor_profile",
                state.soles.mapped(above, slope.reshape(*above.shape, 12)),
                np.where(gradient.any(axis=2), -1e-4, -np.inf),
                scale=0.05 * robot.com_height,
                unit="m",
                bodies=[body] * corners.shape[1],
            )
