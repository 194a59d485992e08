"""A loaded ankle keeps away from its stops.

A compliant sole tilts under a load that is off its centre. An ankle that then meets its stop can
no longer set its torque, and the stabilizer loses its hold on the ZMP.
"""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.rows import Hinge, Rows
from humanoid_motion_opt.terms.state import State

ROOM = 0.07
"""rad; about what a sole that sinks by 2 mm tilts with its load at the edge of the reserve."""
_PRICE = 10.0  # a second, for an ankle at its stop


def ankle_ranges(robot: Robot) -> tuple[Array, Array, Array, Array]:
    """The joints below the knees, the foot of each, and their bounds, which hold `standing`."""
    below = [
        (joint, foot)
        for foot, leg in enumerate(robot.legs)
        for knee in robot.knees
        for joint in leg[leg > knee.joint]
        if knee.joint in leg
    ]
    joints, feet = np.array(below, dtype=int).reshape(-1, 2).T
    standing, limits = robot.standing[BASE + joints], robot.limits
    lower = np.minimum(limits.lower[joints] + ROOM, standing).clip(-np.pi * 2)
    upper = np.maximum(limits.upper[joints] - ROOM, standing).clip(max=np.pi * 2)
    return joints, feet, lower, upper


def cramped(robot: Robot, q: Array, contacts: Array) -> Array:
    """At which instants a stance foot's ankle has used up over half of its `ROOM`."""
    joints, feet, lower, upper = ankle_ranges(robot)
    angles = q[:, BASE + joints]
    return ((np.maximum(lower - angles, angles - upper) > ROOM / 2) & contacts[:, feet]).any(axis=1)


class AnkleRoom:
    """A hinge cost on each free ankle joint of a stance foot that is within `ROOM` of a limit."""

    def rows(self, state: State) -> Iterator[Rows]:
        joints, feet, lower, upper = ankle_ranges(state.robot)
        free = np.isin(joints, state.layout.joints)
        if free.any():
            angles = state.coordinates(0, BASE + np.searchsorted(state.layout.joints, joints[free]))
            both_ways = angles.mixed(np.kron([[1.0], [-1.0]], np.eye(free.sum())))
            prices = _PRICE * np.tile(state.support.contacts[:, feet[free]], 2)
            yield Hinge("ankle_room", both_ways, prices, ROOM, np.r_[upper[free], -lower[free]])
