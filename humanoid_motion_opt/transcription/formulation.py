"""What a method asks for, and the spline that answers it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.reserves import Reserves
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.motion.splines import fit, knots_for
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.basis import DEGREE, ORDERS, Basis
from humanoid_motion_opt.solver.problem import Problem, ties
from humanoid_motion_opt.solver.rows import Rows
from humanoid_motion_opt.terms.actuator_limits import ActuatorLimits
from humanoid_motion_opt.terms.balance import Balance
from humanoid_motion_opt.terms.state import Curve, Layout, Nodes, State, Term

End = Literal["fixed", "rest", "open"]
_JOIN = 2  # spans


@dataclass(frozen=True, eq=False)
class Formulation:
    """A motion over the time of `schedule`, of the base and the joints of `layout`.

    guess: the first guess. The other joints follow it exactly.
    ends: at rest in the guess's pose ("fixed"), at rest in any pose ("rest"), or moving ("open").
        A fixed end's stance soles must be on their footprints.
    spacing: of the knots, s. There is a knot, and so a node, at each of `instants` too.
    stretch: the first guess of dt/du where time is free, as a number or a function of u.
    """

    robot: Robot
    schedule: Schedule
    guess: Curve
    layout: Layout
    terms: Sequence[Term]
    ends: tuple[End, End] = ("fixed", "fixed")
    spacing: float = 0.1
    nodes_per_span: int = 4
    instants: Sequence[float] = ()
    stretch: Curve | float = 1.0

    @property
    def reserves(self) -> Reserves:
        """Those that the terms ask for."""
        sole, torque = (
            max((term.reserve for term in self.terms if isinstance(term, kind)), default=0.0)
            for kind in (Balance, ActuatorLimits)
        )
        return Reserves(sole, torque)

    def nodes(self, time: Array) -> Nodes:
        """What terms need to know of these instants."""
        return Nodes(self.robot, self.layout, self.schedule, self.guess, time)

    def state(self, spline: BSpline, time: Array) -> State:
        """The state of a spline at any instants."""
        return State(self.nodes(time), np.stack([spline(time, k) for k in range(ORDERS)], axis=1))

    def first_spline(self) -> BSpline:
        """The guess on the solver's knots."""

        def coordinates(time: Array) -> Array:
            values = np.zeros((len(time), self.layout.width))
            values[:, : len(self.layout.free)] = self.guess(time)[:, self.layout.free]
            if self.layout.free_time:
                values[:, -1] = np.log(
                    self.stretch(time) if callable(self.stretch) else self.stretch
                )
            return values

        knots = knots_for(self.schedule, self.spacing, self.instants)
        control, free = fit(knots, coordinates), len(self.layout.free)
        for end, rows, time in zip(self.ends, _END_POINTS, knots[[0, -1]], strict=True):
            if end != "open":
                control[rows, :free] = self.guess(np.array([time]))[:, self.layout.free]
        return BSpline(knots, control, DEGREE)

    def problem(self, spline: BSpline, start: int = 0, stop: int | None = None) -> Problem:
        """The problem over the control points from `start` to `stop`.

        Where that cuts the spline at the front, the points shared with earlier spans are fixed.
        """
        stop = len(spline.c) if stop is None else stop
        basis = Basis(spline.t[start : stop + DEGREE + 1], self.nodes_per_span)
        nodes, control = self.nodes(basis.time), spline.c[start:stop].copy()

        def rows(points: Array, states: Array) -> list[Rows]:
            state = State(nodes, states, points, basis)
            return [block for term in self.terms for block in term.rows(state)]

        fixed, free = np.zeros(control.shape, dtype=bool), len(self.layout.free)
        fixed[: DEGREE if start else 0] = True
        limits, joints = self.robot.limits, self.layout.joints
        locked = BASE + np.flatnonzero(limits.locked[joints])
        control[:, locked], fixed[:, locked] = limits.lower[joints[locked - BASE]], True
        index, equal = np.arange(control.size).reshape(control.shape), []
        reached = start == 0, stop == len(spline.c)
        for end, points, present in zip(self.ends, _END_POINTS, reached, strict=True):
            if present and end == "fixed":
                fixed[points, :free] = True
            elif present and end == "rest":
                ends = np.delete(index[points, :free], locked, axis=1)
                equal.append(np.column_stack([ends[:-1].ravel(), ends[1:].ravel()]))
        problem = Problem(basis, rows, control, fixed, self._reach())
        if not equal:
            return problem
        pairs = np.concatenate(equal)
        return replace(problem, ties=ties(control.size, pairs[:, 0], pairs[:, 1]))

    def patch(self, spline: BSpline, start: int, stop: int, within: slice) -> Problem:
        """`problem`, for a part of the solved points `within` that must still join the rest.

        The nodes next to a join can hardly move, so they need not be better than they are.
        """
        problem = self.problem(spline, start, stop)
        problem.fixed[-DEGREE:] |= stop < within.stop
        first = spline.t[start + DEGREE + _JOIN] if start > within.start else -np.inf
        last = spline.t[stop - _JOIN] if stop < within.stop else np.inf
        return replace(problem, strict=(first, last))

    def _reach(self) -> Array:
        reach = np.full(self.layout.width, 0.4)
        reach[:3] *= 0.5 * self.robot.com_height
        reach[self.layout.squeeze] = 20.0
        return reach


# Three equal control points at an end give no speed and no acceleration there.
_END_POINTS = slice(ORDERS), slice(-ORDERS, None)
