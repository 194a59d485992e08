"""A swing foot is the higher, the faster it moves along the floor."""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array, matvec, transpose
from humanoid_motion_opt.certificate.balance import FEET
from humanoid_motion_opt.certificate.feet import CLEARANCE_PER_SPEED, TOLERANCE
from humanoid_motion_opt.dynamics.foot_hull import foot_hulls
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.solver.rows import Limit, Rows
from humanoid_motion_opt.terms.state import State

_SLOPE = 1.25 * CLEARANCE_PER_SPEED  # The reserve covers what happens between the nodes.
_ROUNDING = 0.05  # m/s
_LIFT, _NEAR = 2 * TOLERANCE, 0.01  # m, and heights of the centre of mass


def needed_height(velocities: Array) -> Array:
    """For points with these velocities (..., 2) along the floor: k |v|, less a tolerance, m."""
    return _SLOPE * (_speeds(velocities) - _ROUNDING) - TOLERANCE / 2


def needed_height_slope(velocities: Array) -> Array:
    """Its derivative by the velocities, s."""
    return _SLOPE * velocities / _speeds(velocities)[..., None]


def _speeds(velocities: Array) -> Array:
    return np.sqrt((velocities**2).sum(axis=-1) + _ROUNDING**2)


def _ends(state: State) -> Array:
    return np.array([state.support.footprints, state.schedule.landings(state.time)])


def _lift(places: Array, outline: Array, ends: Array, size: float) -> tuple[Array, Array]:
    """`_LIFT` g(a) g(b), and its gradient by the corners' places (n, k, 2).

    g(d) = d^2 / (d^2 + r^2), and a and b are how far a corner is from where it lies in the two
    footprints, of which `ends` (2, n, 2, 4) has the rows x and y.
    """
    offsets = places - (outline @ transpose(ends[..., :3]) + ends[:, :, None, :, 3])
    near = (_NEAR * size) ** 2
    total = (offsets**2).sum(axis=-1, keepdims=True) + near
    shares, slopes = 1 - near / total, 2 * near * offsets / total**2
    return _LIFT * shares.prod(axis=0)[..., 0], _LIFT * (slopes * shares[::-1]).sum(axis=0)


class FootClearance:
    """The corners of each swing foot's outline are at their `needed_height` or above, m.

    The outline lies under all of the foot's shapes, so they keep clear too. Away from both of
    its footprints a corner is higher still, so that it cannot creep along the floor.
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
            by_velocity = -needed_height_slope(along)[:, :, None]
            ends = state.once(_ends)[:, nodes, foot, :2]
            lift, by_place = _lift(corners[..., :2], hull.outline, ends, robot.com_height)
            by_q = by_velocity @ rates[:, :, :2] - by_place[:, :, None] @ jacobians[:, :, :2]
            quantity = state.quantity(
                corners[..., 2] - needed_height(along) - lift,
                jacobians[:, :, 2] + by_q[:, :, 0],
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
