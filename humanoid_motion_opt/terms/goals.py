"""What a body must do at an instant, and where it must stay (Miossec 2009, section 3.3).

Each goal is `lower <= measure(kinematics, v) <= upper`, so the first guess, the solver and the
check of the result all read the same statement.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from humanoid_motion_opt.arrays import Array, matvec
from humanoid_motion_opt.dynamics.kinematics import Kinematics, pose_error, pose_error_slope
from humanoid_motion_opt.solver.rows import Limit, Linear, Quantity, Rows
from humanoid_motion_opt.terms.state import State


@dataclass(frozen=True, eq=False)
class Goal(ABC):
    """It holds for `body` from `start` to `end`, which are knots and may be one instant.

    The solver keeps `reserve` inside the bounds. Missing them by `scale` is a gross violation.
    """

    name: ClassVar[str]
    unit: ClassVar[str]

    body: str
    start: float
    end: float
    lower: Array
    upper: Array
    reserve: float
    scale: float

    @abstractmethod
    def measure(self, kinematics: Kinematics, v: Array) -> tuple[Array, Array, Array | None]:
        """The values (n, m), and their derivatives by q and by v, (n, m, size)."""

    def during(self, time: Array) -> Array:
        """The indices of the instants at which it holds."""
        return np.flatnonzero((time > self.start - 2e-6) & (time < self.end + 2e-6))

    def far_from(self, kinematics: Kinematics) -> bool:
        """Whether a configuration misses it grossly. None does where a speed is asked for."""
        value, _, by_v = self.measure(kinematics, 0 * kinematics.q)
        miss = np.abs(value - value.clip(self.lower, self.upper)).max()
        return by_v is None and bool(miss > self.scale)

    def quantity(self, state: State) -> Quantity:
        """The measure at the goal's nodes."""
        nodes = self.during(state.time)
        kinematics = Kinematics(state.robot, state.q[nodes])
        return state.quantity(*self.measure(kinematics, state.v[nodes]), nodes=nodes)

    def rows(self, state: State) -> Iterator[Rows]:
        if self.during(state.time).size:
            bounds = self.lower + self.reserve, self.upper - self.reserve
            bodies = [self.body] * len(self.lower)
            yield Limit(
                self.name, self.quantity(state), *bounds, self.scale, self.unit, None, bodies
            )


@dataclass(frozen=True, eq=False)
class Position(Goal):
    """The body's origin along each of the world's unit vectors `axes` (m, 3)."""

    name, unit = "position", "m"
    axes: Array

    def measure(self, kinematics: Kinematics, v: Array) -> tuple[Array, Array, None]:
        frame = kinematics.robot.frame(self.body)
        slope = self.axes @ kinematics.jacobian(frame)[:, :3]
        return kinematics.position(frame) @ self.axes.T, slope, None


class Plane(Position):
    """A `Position` along one normal, with a bound on one side."""

    name = "plane"


@dataclass(frozen=True, eq=False)
class Orientation(Goal):
    """The rotation vector from that of the transform `target` to the body's, in world axes."""

    name, unit = "orientation", "rad"
    target: Array

    def measure(self, kinematics: Kinematics, v: Array) -> tuple[Array, Array, None]:
        frame = kinematics.robot.frame(self.body)
        error = pose_error(kinematics.pose(frame), self.target)
        slope = pose_error_slope(error) @ kinematics.jacobian(frame)
        return error[:, 3:], slope[:, 3:], None


@dataclass(frozen=True, eq=False)
class Speed(Goal):
    """The speed of the body's origin along the world's unit vector `direction`."""

    name, unit = "speed", "m/s"
    direction: Array

    def measure(self, kinematics: Kinematics, v: Array) -> tuple[Array, Array, Array]:
        frame, along = kinematics.robot.frame(self.body), self.direction[None]
        by_v = along @ kinematics.jacobian(frame)[:, :3]
        return matvec(by_v, v), along @ kinematics.jacobian_rate(frame, v)[:, :3], by_v


@dataclass(frozen=True, eq=False)
class Fastest:
    """Each m/s of a goal's speed earns `reward`."""

    goal: Speed
    reward: float

    def rows(self, state: State) -> Iterator[Rows]:
        if (nodes := self.goal.during(state.time)).size:
            yield Linear(
                "speed", self.goal.quantity(state), -self.reward / state.spans[nodes, None]
            )
