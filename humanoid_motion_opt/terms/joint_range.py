"""Joint angles stay within their limits."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.jacobians import ControlPoints
from humanoid_motion_opt.solver.rows import Limit, Quantity, Rows
from humanoid_motion_opt.terms.state import State

_RESERVE, _LEG_RESERVE = 0.005, 0.02  # rad; the stabilizer needs room in the legs


@dataclass(frozen=True, eq=False)
class JointRange:
    """Bounds on the free joints' control points, which hold at every instant."""

    lower: Array
    upper: Array

    @classmethod
    def of(cls, robot: Robot, knee_bend: float = 0.0, poses: Array | None = None) -> "JointRange":
        """The robot's limits less a reserve, with the knees bent by `knee_bend` rad or more.

        The range widens, up to the true limits, to take in the configurations `poses` (n, size).
        """
        limits = robot.limits
        reserve = np.full(len(limits.lower), _RESERVE)
        reserve[robot.leg_joints] = _LEG_RESERVE
        reserve = np.minimum(reserve, (limits.upper - limits.lower) / 4)
        lower, upper = limits.lower + reserve, limits.upper - reserve
        for joint, sign, straight in robot.knees:
            if sign > 0:
                lower[joint] = max(lower[joint], straight + knee_bend)
            else:
                upper[joint] = min(upper[joint], straight - knee_bend)
        if poses is not None:
            lower = np.minimum(lower, poses[:, BASE:].min(axis=0)).clip(min=limits.lower)
            upper = np.maximum(upper, poses[:, BASE:].max(axis=0)).clip(max=limits.upper)
        return cls(lower, upper)

    def rows(self, state: State) -> Iterator[Rows]:
        assert state.control is not None
        joints = state.layout.joints
        columns = BASE + np.arange(len(joints))
        locked = state.robot.limits.locked[joints]  # Their control points are fixed.
        yield Limit(
            "joint_position",
            Quantity(state.control[:, columns], ControlPoints(columns)),
            np.where(locked, -np.inf, self.lower[joints]),
            np.where(locked, np.inf, self.upper[joints]),
            scale=0.2,
            unit="rad",
            joints=[state.robot.joint_names[joint] for joint in joints],
        )
