"""Bounds that a motion keeps where it can, and that never make a problem infeasible.

Each is an exact penalty: a hinge whose price is above what any other cost could gain by it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.solver.rows import Hinge, Rows
from humanoid_motion_opt.terms.state import State

_PRICE = 100.0  # a second, for an excess of the bound's own scale


@dataclass(frozen=True)
class SoleMargin:
    """Each centre of pressure keeps `reserve` times the sole's half-width from every edge."""

    reserve: float

    def rows(self, state: State) -> Iterator[Rows]:
        robot = state.robot
        edges = [sole.pressure_rows(self.reserve * sole.half_width) for sole in robot.soles]
        standing = np.repeat(state.support.contacts, [len(rows) for rows in edges], axis=1)
        scale = robot.weight * robot.soles[0].half_width
        outside = state.wrenches.mixed(-block_diag(*edges))
        yield Hinge("sole_margin", outside, 0.3 * _PRICE * standing, scale)


@dataclass(frozen=True, eq=False)
class PeakTorque:
    """The torque of each of the `joints` stays within its entry of `most`, N m."""

    joints: Array
    most: Array

    def rows(self, state: State) -> Iterator[Rows]:
        pick, most = np.eye(len(state.robot.joint_names))[self.joints], np.tile(self.most, 2)
        both_ways = state.torques.mixed(np.vstack([pick, -pick]))
        yield Hinge("peak_torque", both_ways, _PRICE, most, most)


@dataclass(frozen=True)
class PeakGroundForce:
    """The normal forces of both soles add up to no more than `most`, N."""

    most: float

    def rows(self, state: State) -> Iterator[Rows]:
        normal = np.kron(state.support.shares, np.eye(6)[2])[:, None]
        yield Hinge("peak_ground_force", state.wrenches.mixed(normal), _PRICE, self.most, self.most)
