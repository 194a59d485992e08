"""A swing foot is the higher, the faster it moves along the floor."""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array, matvec
from humanoid_motion_opt.certificate.balance import FEET
from humanoid_motion_opt.certificate.feet import CLEARANCE_PER_SPEED, TOLERANCE
from humanoid_motion_opt.dynamics.foot_hull import foot_hulls
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.solver.rows import Limit, Rows
from humanoid_motion_opt.terms.state import State

_SLOPE = 1.25 * CLEARANCE_PER_SPEED  # The reserve covers what happens between the nodes.
_ROUNDING = 0.05  # m/s


def needed_height(velocities: Array) -> Array:
    """For points with these velocities (..., 2) along the floor: k |v|, less a tolerance, m."""
    return _SLOPE * (_speeds(velocities) - _ROUNDING) - TOLERANCE / 2


def _speeds(velocities: Array) -> Array:
    return np.sqrt((velocities**2).sum(axis=-1) + _ROUNDING**2)


class FootClearance:
    """The corners of each swing foot's outline are at their `needed_height` or above, m.

    The outline lies under all of the foot's shapes, so they keep clear too.
    """

    def rows(self, state: State) -> Iterator[Rows]:
        robot = state.robot
        for foot, (sole, hull) in enumerate(zip(robot.soles, foot_hulls(robot), strict=True)):
            nodes = np.flatnonzero(~state.support.contacts[:, foot])
            if not nodes.size:
                continue
            kinematics, v = Kinematics(robot, state.q[nodes], feet_only=True), state.v[nodes]
            corners, jacobians, rates = kinematics.point_motion(sole.frame, hull.outline, v)
            along = matvec(jacobians[:, :, :2], v[:, None])
            by_velocity = (-_SLOPE * along / _speeds(along)[..., None])[:, :, None]
            quantity = state.quantity(
                corners[..., 2] - needed_height(along),
                jacobians[:, :, 2] + (by_velocity @ rates[:, :, :2])[:, :, 0],
                (by_velocity @ jacobians[:, :, :2])[:, :, 0],
                nodes=nodes,
            )
            yield Limit(
                "foot_clearance",
                quantity,
                0.0,
                scale=0.05 * robot.com_height,
                unit="m",
                bodies=[FEET[foot]] * len(hull.outline),
            )
