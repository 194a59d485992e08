"""What a term sees: the robot's state at the solver's nodes, and the chain rule to the unknowns.

The spline's coordinates are the free part of the configuration, then the squeeze between the feet
and any grips (`dynamics/loads.py`), then, if time is free, the stretch log(dt/du). Here u is the
spline's parameter: the time of the guess and of the schedule, which `State.time` holds.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from humanoid_motion_opt.arrays import Array, matvec
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.loads import GRIPS, SQUEEZE, Loads, Support
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE, base_and
from humanoid_motion_opt.solver.basis import Basis
from humanoid_motion_opt.solver.jacobians import Coordinates, Dense
from humanoid_motion_opt.solver.rows import Quantity, Rows

T = TypeVar("T")
Curve = Callable[..., Array]
"""A configuration as a function of time and of the derivative's order, like a SciPy spline."""


class Term(Protocol):
    """A cost or a constraint."""

    def rows(self, state: "State") -> Iterable[Rows]:
        """The same blocks of the same shapes at every call on the same nodes."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Which spline coordinate is what. `joints` are the free ones, in rising order.

    `grips` must say whether the schedule has any.
    """

    joints: Array
    free_time: bool = False
    grips: bool = False

    @cached_property
    def free(self) -> Array:
        """The free part of a configuration: the first coordinates of the spline."""
        return base_and(self.joints)

    @property
    def squeeze(self) -> slice:
        """The coordinates of the squeeze, and then of the grips."""
        return slice(len(self.free), len(self.free) + SQUEEZE + GRIPS * self.grips)

    @property
    def width(self) -> int:
        """The number of coordinates. If time is free, the stretch is the last."""
        return int(self.squeeze.stop) + self.free_time


class Nodes:
    """What stays the same at some instants through a solve. Held joints follow `held`."""

    def __init__(
        self, robot: Robot, layout: Layout, schedule: Schedule, held: Curve, time: Array
    ) -> None:
        self.robot, self.layout, self.schedule, self.time = robot, layout, schedule, time
        self.held = np.stack([held(time, order) for order in range(3)])
        self.support = Support.of(robot, schedule, time)
        self.memo: dict[Any, Any] = {}


class State:
    """`q`, and `v` and `a` in true time, each (nodes, size), from the spline's states."""

    def __init__(
        self, nodes: Nodes, states: Array, control: Array | None = None, basis: Basis | None = None
    ) -> None:
        self.robot, self.layout, self.schedule = nodes.robot, nodes.layout, nodes.schedule
        self.time, self.support = nodes.time, nodes.support
        self.states, self.control, self.basis = states, control, basis
        self._memo = nodes.memo
        whole = nodes.held.copy()
        whole[:, :, self.layout.free] = states[:, :, : len(self.layout.free)].swapaxes(0, 1)
        self.q, self.v, self.a = whole
        self.stretch = np.ones((len(states), 1))
        """dt/du, (nodes, 1)."""
        if self.layout.free_time:
            self.stretch = np.exp(states[:, 0, -1:])
            self.a = (self.a - self.v * states[:, 1, -1:]) / self.stretch**2
            self.v = self.v / self.stretch

    def once(self, compute: Callable[["State"], T]) -> T:
        """`compute(self)`, remembered through the solve: for what depends only on the time.

        Pass a bound method or a plain function, not a fresh lambda.
        """
        if compute not in self._memo:
            self._memo[compute] = compute(self)
        return self._memo[compute]

    def node_at(self, time: float) -> Array:
        """The node at an instant that was named as a knot: one index, or none if it is outside."""
        return np.flatnonzero(np.abs(self.time - time) < 2e-6)[:1]

    @cached_property
    def spans(self) -> Array:
        """The part of u that each node stands for. A cost at one instant is divided by it."""
        return np.convolve(np.diff(self.time), [0.5, 0.5])

    @cached_property
    def kinematics(self) -> Kinematics:
        """Poses and Jacobians at the nodes."""
        return Kinematics(self.robot, self.q)

    def coordinates(self, order: int, columns: Array) -> Quantity:
        """Spline coordinates, or a derivative of them by u. Costs on these are nearly free."""
        return Quantity(self.states[:, order, columns], Coordinates(order, columns))

    def quantity(
        self,
        value: Array,
        by_q: Array,
        by_v: Array | None = None,
        by_a: Array | None = None,
        nodes: Array | None = None,
    ) -> Quantity:
        """A function (n, m) of the state, from its derivatives (n, m, size), at `nodes`."""
        slopes = [by_q, by_v, by_a][: 3 if by_a is not None else 2 if by_v is not None else 1]
        matrix = np.zeros((len(value), len(slopes), value.shape[1], self.layout.width))
        for order, slope in enumerate(slopes):
            if slope is not None:
                matrix[:, order, :, : len(self.layout.free)] = slope.take(self.layout.free, -1)
        rows = slice(None) if nodes is None else nodes
        if self.layout.free_time:
            self._through_stretch(matrix, rows, by_v, by_a)
        return Quantity(value, Dense(matrix, rows))

    def _through_stretch(
        self, matrix: Array, rows: Array | slice, by_v: Array | None, by_a: Array | None
    ) -> None:
        """With r = log(dt/du): v = q' exp(-r), and a = (q'' - q' r') exp(-2 r).

        `by_v` and `by_a` may be views of `matrix`.
        """
        shrink = 1 / self.stretch[rows, :, None]
        if by_v is not None:
            matrix[:, 0, :, -1] -= matvec(by_v, self.v[rows])
            matrix[:, 1] *= shrink
        if by_a is not None:
            matrix[:, 0, :, -1] -= 2 * matvec(by_a, self.a[rows])
            matrix[:, 1, :, -1] -= matvec(by_a, self.v[rows]) * shrink[:, 0]
            matrix[:, 2] *= shrink**2
            matrix[:, 1] -= matrix[:, 2] * self.states[rows, 1, -1:, None]

    @cached_property
    def soles(self) -> Quantity:
        """The twists of both soles, with no value: map them to functions of the soles' poses."""
        jacobians = [self.kinematics.jacobian(sole.frame) for sole in self.robot.soles]
        return self.quantity(np.zeros((len(self.q), 12)), np.concatenate(jacobians, axis=1))

    @cached_property
    def speeds(self) -> Quantity:
        """The free joints' speeds."""
        columns = np.arange(BASE, len(self.layout.free))
        if not self.layout.free_time:
            return self.coordinates(1, columns)
        pick = np.eye(self.q.shape[1])[BASE + self.layout.joints]
        return self.quantity(self.v @ pick.T, np.zeros_like(pick), pick)

    @cached_property
    def _loads(self) -> Quantity:
        """The torques of all joints, then both soles' wrenches per share."""
        layout = self.layout
        squeeze = self.states[:, 0, layout.squeeze]
        loads = Loads(self.kinematics, self.v, self.a, self.support, squeeze, derivatives=True)
        value = np.hstack([loads.torques, loads.per_share])
        matrix = np.zeros((len(value), 3, value.shape[1], layout.width))
        slopes, size = matrix[..., : len(layout.free)], self.q.shape[1]
        if layout.free_time and len(layout.free) < size:
            # The stretch changes the rates of held joints too.
            slopes = np.empty((*matrix.shape[:3], size))
            by_squeeze = loads.jacobian(np.arange(size), slopes)
            matrix[..., : len(layout.free)] = slopes.take(layout.free, axis=-1)
        else:
            by_squeeze = loads.jacobian(layout.free, slopes)
        if layout.free_time:
            self._through_stretch(matrix, slice(None), slopes[:, 1], slopes[:, 2])
        matrix[:, 0, :, layout.squeeze] = by_squeeze
        return Quantity(value, Dense(matrix))

    @cached_property
    def torques(self) -> Quantity:
        """Every joint's torque, with rotor inertia and friction, N m."""
        return self._loads[: len(self.robot.joint_names)]

    @cached_property
    def wrenches(self) -> Quantity:
        """Both soles' wrenches in their own frames, each divided by its nominal share."""
        return self._loads[len(self.robot.joint_names) :]

    def of_actuators(
        self, value: Array, by_torque: Array, by_speed: Array, joints: Array
    ) -> Quantity:
        """A function of each of some joints' own torque and speed, all (n, len(joints))."""
        assert isinstance(self._loads.jacobian, Dense)
        matrix = self._loads.jacobian.matrix[:, :, joints] * by_torque[:, None, :, None]
        rows, columns = np.nonzero(BASE + joints[:, None] == self.layout.free)
        matrix[:, 1, rows, columns] += by_speed[:, rows] / self.stretch
        if self.layout.free_time:
            matrix[:, 0, :, -1] -= by_speed * self.v[:, BASE + joints]
        return Quantity(value, Dense(matrix))

    def over_true_time(self, quantity: Quantity, power: float) -> Quantity:
        """quantity * (dt/du)^power: 1/2 for `Squares`, else 1, makes a cost an integral over t."""
        if not self.layout.free_time:
            return quantity
        assert isinstance(quantity.jacobian, Dense)
        matrix, rows = quantity.jacobian.matrix, quantity.jacobian.nodes
        if quantity.mix is not None:
            matrix = quantity.mix[..., None, :, :] @ matrix
        factor = self.stretch[rows] ** power
        matrix = matrix * factor[:, None, :, None]
        matrix[:, 0, :, -1] += power * factor * quantity.value
        return Quantity(factor * quantity.value, Dense(matrix, rows))
