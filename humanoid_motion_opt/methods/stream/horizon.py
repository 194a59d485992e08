"""The problem of one window: Suleiman 2008, eq. 3, on planted feet and over a short time.

A window starts with the position, speed and acceleration of the one before it, and ends at rest
in balance. So whatever happens next, the robot can play the last window to its end.

The feet are kept by construction: every control point is a pose on the footprints, and steps go
along them. That leaves a few Gauss-Newton steps in the base, the upper body and the squeeze.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from threadpoolctl import ThreadpoolController

from humanoid_motion_opt.arrays import Array, transpose
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.stream.options import StreamOptions
from humanoid_motion_opt.methods.stream.terms import (
    Centring,
    Clearance,
    TorqueRise,
    TrackingCost,
    spaced_gaps,
)
from humanoid_motion_opt.methods.stream.verification import verify
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.motion.splines import clamped, through
from humanoid_motion_opt.planning.inverse_kinematics import place_feet, touched_up
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.basis import DEGREE, ORDERS
from humanoid_motion_opt.solver.subspace import Subspace
from humanoid_motion_opt.terms.actuator_limits import ActuatorLimits
from humanoid_motion_opt.terms.balance import Balance
from humanoid_motion_opt.terms.joint_range import JointRange
from humanoid_motion_opt.terms.physics import KNEE_BEND
from humanoid_motion_opt.terms.state import Layout, Term
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.sampling import loaded_motion
from humanoid_motion_opt.transcription.solve import infeasible

Goal = Callable[[Array], Array]
"""Configurations for times on the stream's clock."""
RATE = 100.0
"""Of a window's samples. The next window starts on one of them."""
_BREAKS = np.array([0.0, 0.06, 0.13, 0.23, 0.36])  # s
# A robot whose upper body is less agile than this, rad/s^2, gets longer windows, up to this factor.
_AGILE, _LONGEST = 50.0, 1.7
_NODES_PER_SPAN = 4
_CORRECTIONS = 3
_TIMID = 0.25  # Below this vigour the solver's steps are cut too, and not only the goal.
_GRIP = 0.85  # Of the friction. Torsion peaks between the nodes, and needs more reserve than most.
_COVERED = 0.05  # Of a limit's scale. The reserves cover a window that misses by no more.
_SHORT = 0.06  # rad; a shorter correction lands where it aims


@dataclass(frozen=True, eq=False)
class Window:
    """A verified motion from time zero, which is `start` on the stream's clock.

    states: the spline's coordinates and their two derivatives at the samples, (3, n, width).
    active: the limit that held the robot back most, if any did.
    """

    start: float
    motion: Motion
    states: Array
    active: str = ""

    @property
    def end(self) -> float:
        """When it comes to rest."""
        return self.start + self.motion.duration

    @property
    def rest(self) -> Array:
        """The configuration in which it does."""
        return self.states[0, -1, : BASE + len(self.motion.joint_names)]


def _differentiator(time: Array) -> Array:
    """Samples to value, rate and acceleration (3, n, n), of a curve that is flat at both ends."""
    flat = [(order, np.zeros(len(time))) for order in (1, 2)]
    curve = make_interp_spline(time, np.eye(len(time)), DEGREE, bc_type=(flat, flat))
    return np.array([curve(time, order) for order in range(ORDERS)])


class Horizon:
    """Plans windows on the footprints of the configuration `rest`."""

    def __init__(self, robot: Robot, rest: Array, options: StreamOptions) -> None:
        self._robot, self._tracking, self._threads = (
            robot,
            TrackingCost(robot),
            ThreadpoolController(),
        )
        longer = np.clip(np.sqrt(_AGILE / self._tracking.agility), 1.0, _LONGEST)
        breaks = np.round(longer * _BREAKS * RATE) / RATE
        ends = breaks[[0, -1]]
        self._samples = np.arange(round(ends[1] * RATE) + 1) / RATE
        self._to_states = _differentiator(self._samples)
        soles = Kinematics(robot, np.array([rest, rest])).soles
        schedule = self._schedule = Schedule.from_samples(robot, ends, np.ones((2, 2), bool), soles)
        self._soles = schedule.footprints(ends[:1])
        rest = place_feet(robot, rest[None], self._soles)[0]
        clear = np.vstack([rest, robot.standing])
        self._gaps = spaced_gaps(robot, clear, 0.0)
        terms: list[Term] = [
            self._tracking,
            Centring(robot),
            Balance(options.sole_reserve),
            JointRange.of(robot, KNEE_BEND, rest),
            ActuatorLimits(options.torque_reserve),
            TorqueRise(),
            Clearance(spaced_gaps(robot, clear, 1.0)),
        ]
        layout, held = Layout(np.arange(len(robot.joint_names))), through(ends[:1], rest)
        slippery = robot.spec.model_copy(update={"friction": _GRIP * robot.spec.friction})
        formulation = Formulation(
            replace(robot, spec=slippery),
            schedule,
            held,
            layout,
            terms,
            ("open", "rest"),
            nodes_per_span=_NODES_PER_SPAN,
        )
        control = np.zeros((len(_BREAKS) + DEGREE - 1, layout.width))
        control[:, layout.free] = rest
        spline = BSpline(clamped(breaks), control, DEGREE)
        self._problem, self._reserves = formulation.problem(spline), formulation.reserves
        self._time = self._problem.basis.time
        # Three control points take the state at the start, and the last three are one.
        unit = BSpline(spline.t, np.eye(len(control)), DEGREE)
        self._at_samples = np.array([unit(self._samples, order) for order in range(ORDERS)])
        self._to_start = np.linalg.inv(self._at_samples[:, 0, :ORDERS])
        count = len(control) - 2 * ORDERS + 1
        self._shape = np.eye(count)[np.minimum(np.arange(len(control) - ORDERS), count - 1)]
        self._stiffness = self._tracking.jerk_cost(unit, layout.width)
        self._to_free = np.linalg.pinv(self._at_samples[0, :, ORDERS:] @ self._shape)
        self.still = self._sampled(-np.inf, control)
        """The robot at rest, since ever."""

    def plan(self, before: Window, start: float, goal: Goal, vigour: float = 1.0) -> Window:
        """The window that takes over at `start`, a sample of `before` or later than its end.

        With a `vigour` below one it goes only part of the way from `before`, and towards zero it is
        that one, so a robot at rest always has a window.
        Raises `InfeasibleError` if it does not pass verification.
        """
        with self._threads.limit(limits=1, user_api="blas"):
            control = self._carried_on(before, start)
            wanted = before.rest + vigour * (goal(start + self._time) - before.rest)
            self._tracking.aim(self._time, control[0], wanted)
            solved, active = self._solved(control)
            if vigour < _TIMID:
                solved = self._on_footprints(control + vigour / _TIMID * (solved - control))
            window = self._sampled(start, solved, active)
            verdict = verify(self._robot, window.motion, self._soles, self._gaps, self._reserves)
        if not verdict.ok:
            raise infeasible(verdict.violations)
        return window

    def _solved(self, control: Array) -> tuple[Array, str]:
        """One step on the costs, and then only what mends the limits that it broke."""
        point = self._problem.linearize(control)
        subspace = Subspace(point, self._directions(control), self._stiffness)
        step = subspace.step(point)
        control, active = self._on_footprints(control + step.change), step.active
        for _ in range(_CORRECTIONS):
            point = self._problem.linearize(control)
            if subspace.program.violation(point.values) < _COVERED:
                break
            step = subspace.step(point, improve=False)
            control, active = self._on_footprints(control + step.change), active or step.active
            if np.abs(step.change[:, : self._robot.tree.size]).max() < _SHORT:
                break
        return control, active

    def _sampled(self, start: float, control: Array, active: str = "") -> Window:
        """The legs take up what is left of the soles' error."""
        states, size = self._at_samples @ control, self._robot.tree.size
        q, soles = states[0, :, :size], self._soles.repeat(len(self._samples), axis=0)
        states[..., :size] += self._to_states @ (touched_up(self._robot, q, soles) - q)
        q, v, a = states[..., :size]
        squeeze = states[0, :, size:]
        motion = loaded_motion(self._robot, self._schedule, self._samples, (q, v, a), squeeze)
        return Window(start, motion, states, active)

    def _carried_on(self, before: Window, start: float) -> Array:
        """The warm start: control points for what is left of the window before."""
        row = round(min(start - before.start, before.motion.duration) * RATE)
        first = self._to_start @ before.states[:, row]
        left = np.pad(before.states[0, row:], ((0, row), (0, 0)), mode="edge")
        free = self._to_free @ (left - self._at_samples[0, :, :ORDERS] @ first)
        return self._on_footprints(np.vstack([first, self._shape @ free]))

    def _on_footprints(self, control: Array) -> Array:
        poses = control[ORDERS:, : self._robot.tree.size]
        soles = self._soles.repeat(len(poses), axis=0)
        poses[:] = place_feet(self._robot, poses, soles, iterations=3, tolerance=1e-4)[0]
        return control

    def _directions(self, control: Array) -> Array:
        """For each free control point, a basis of the moves that leave the soles where they are."""
        robot, (count, width) = self._robot, control[ORDERS:].shape
        kinematics = Kinematics(robot, control[ORDERS:, : robot.tree.size])
        soles = np.concatenate([kinematics.jacobian(sole.frame) for sole in robot.soles], axis=1)
        carrying = np.flatnonzero(soles.any(axis=(0, 1)))
        _, values, vectors = np.linalg.svd(soles[..., carrying])
        along = np.tile(np.eye(width), (count, 1, 1))
        along[:, carrying[:, None], carrying] = transpose(vectors)
        along = np.delete(along, carrying[: (values > 1e-6).sum(axis=1).max()], axis=2)
        free = self._shape[:, None, :, None] * along[:, :, None]
        return np.pad(free.reshape(count, width, -1), ((ORDERS, 0), (0, 0), (0, 0)))
