"""One configuration that balances on given soles and meets some goals as well as it can."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import Kinematics, pose_error, pose_error_slope
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE, Frame, base_and
from humanoid_motion_opt.terms.goals import Goal, Speed
from humanoid_motion_opt.terms.joint_range import JointRange

# Weights, per radian or per height of the centre of mass. A joint's own angle has one.
CONTACT, _GOAL, _BALANCE, LOOSE, _TRUNK = 1000.0, 100.0, 50.0, 5.0, 2.0
_STARTS = 5


@dataclass(frozen=True, eq=False)
class Hold:
    """A frame should be at the transform `target`."""

    frame: Frame
    target: Array
    weight: float

    def miss(self, kinematics: Kinematics) -> Array:
        """The pose error, (6,)."""
        return pose_error(kinematics.pose(self.frame), self.target)[0]


@dataclass(frozen=True, eq=False)
class Poser:
    """It moves the base and `joints`, within `limits`."""

    robot: Robot
    joints: Array
    limits: JointRange

    def pose(
        self, near: Array, holds: Sequence[Hold], com: Array, goals: Sequence[Goal] = ()
    ) -> Array:
        """A configuration near `near`, with the centre of mass over `com` (2,).

        An arm can be caught at a limit on its way round. Then it starts again from elsewhere.
        """
        robot, rng = self.robot, np.random.default_rng(0)
        upper_body = np.setdiff1d(self.joints, robot.leg_joints)
        start, found = near.copy(), []
        for _ in range(_STARTS):
            found.append(self._descend(start, near, holds, com, goals))
            kinematics = Kinematics(robot, found[-1][1][None])
            if not any(goal.far_from(kinematics) for goal in goals):
                break
            columns = BASE + upper_body
            lower = np.maximum(self.limits.lower[upper_body], near[columns] - np.pi)
            upper = np.minimum(self.limits.upper[upper_body], near[columns] + np.pi)
            start[columns] = lower + (upper - lower) * rng.uniform(0.2, 0.8, len(columns))
        return min(found, key=lambda pair: pair[0])[1]

    def _descend(
        self, start: Array, near: Array, holds: Sequence[Hold], com: Array, goals: Sequence[Goal]
    ) -> tuple[float, Array]:
        """The cost and the configuration of the local minimum."""
        robot, size = self.robot, self.robot.com_height
        free = base_and(self.joints)
        lower = np.r_[np.full(BASE, -np.inf), self.limits.lower[self.joints]]
        upper = np.r_[np.full(BASE, np.inf), self.limits.upper[self.joints] + 1e-9]
        stiffness = np.diag(np.r_[0.0, 0.0, 0.0, np.full(3, _TRUNK), np.ones(len(self.joints))])
        units = np.repeat([1 / size, 1.0], 3)[:, None]
        slopes: list[Array] = []

        def whole(x: Array) -> Array:
            q = near.copy()
            q[free] = x
            return q

        def misses(x: Array) -> Array:
            """Each row is a value and then its derivatives; the Jacobian is asked for next."""
            kinematics = Kinematics(robot, whole(x)[None])
            balance = kinematics.com[0, :2] - com, kinematics.com_jacobian[0, :2]
            rows = [_BALANCE / size * np.column_stack(balance)]
            for hold in holds:
                error = hold.miss(kinematics)
                slope = pose_error_slope(error) @ kinematics.jacobian(hold.frame)[0]
                rows.append(hold.weight * units * np.column_stack([error, slope]))
            rows += [_missed(goal, kinematics) for goal in goals if not isinstance(goal, Speed)]
            table = np.vstack(rows)
            slopes[:] = [table[:, 1 + free], stiffness]
            return np.r_[table[:, 0], stiffness @ (x - near[free])]

        start, bounds = start[free].clip(lower + 1e-10, upper - 1e-10), (lower, upper)
        found = least_squares(
            misses, start, lambda _: np.vstack(slopes), bounds, ftol=1e-3, max_nfev=60
        )
        return float(found.cost), whole(found.x)

    def rates(self, q: Array, holds: Sequence[Hold], goals: Sequence[Goal]) -> Array:
        """Small rates that give the goals' speeds, with the contacts and the balance kept."""
        kinematics, v = Kinematics(self.robot, q[None]), np.zeros_like(q)
        speeds = [goal for goal in goals if isinstance(goal, Speed)]
        if not speeds:
            return v
        still = [kinematics.jacobian(hold.frame)[0] for hold in holds if hold.weight == CONTACT]
        moving = [goal.measure(kinematics, v[None])[2][0] for goal in speeds]
        free = base_and(self.joints)
        ease = np.r_[np.full(BASE, 0.3), np.ones(len(self.joints))]
        matrix = np.vstack([*moving, *still, kinematics.com_jacobian[0, :2]])[:, free] * ease
        wanted = np.zeros(len(matrix))
        wanted[: len(speeds)] = [goal.lower[0] for goal in speeds]
        v[free] = ease * np.linalg.lstsq(matrix, wanted, rcond=1e-4)[0]
        limit = np.minimum(self.robot.limits.speed, 10.0)
        return v / max(1.0, (np.abs(v[BASE:]) / limit).max())


def _missed(goal: Goal, kinematics: Kinematics) -> Array:
    """How far each value is from the inner part of its bounds, and the derivatives of that."""
    (value,), (slope,), _ = goal.measure(kinematics, kinematics.q)
    miss = value - value.clip(goal.lower + 2 * goal.reserve, goal.upper - 2 * goal.reserve)
    inside = (miss == 0) & np.isinf(goal.upper)
    weight = _GOAL / kinematics.robot.com_height if goal.unit == "m" else _GOAL / 3
    return weight * np.column_stack([miss, slope * ~inside[:, None]])
