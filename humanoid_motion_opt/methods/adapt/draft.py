"""The quick first stage, on the solver's own spline: pin the feet, then project, part by part."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from humanoid_motion_opt.arrays import Array, smoothstep
from humanoid_motion_opt.methods.adapt.options import AdaptOptions
from humanoid_motion_opt.methods.adapt.pinning import Legs, pinned
from humanoid_motion_opt.methods.adapt.problem import formulate
from humanoid_motion_opt.methods.adapt.projection import Excess, correction
from humanoid_motion_opt.methods.adapt.sketch import Sketch
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.splines import control_times, fit, knots_for
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.basis import DEGREE, ORDERS, Basis
from humanoid_motion_opt.terms.joint_range import JointRange
from humanoid_motion_opt.terms.state import State
from humanoid_motion_opt.transcription.formulation import Formulation

MYOPIC = 0.5
"""The end of a part knows nothing of what follows. So much of it is done again, s."""

_FADE = 0.4  # s, in which a correction sets in after what is fixed
_LONGEST_STEP = 0.4  # rad
_MOST_ITERATIONS, _PATIENCE, _PROGRESS = 40, 2, 0.9


@dataclass(eq=False)
class Draft:
    """A spline for `formulation` that is filled in up to the time `reached`.

    history: the worst excess before each projection of the last part, and after the last one.
    """

    sketch: Sketch
    options: AdaptOptions
    formulation: Formulation
    spline: BSpline
    reached: float = 0.0
    projections: int = 0
    history: list[float] = field(default_factory=list)

    @classmethod
    def empty(cls, sketch: Sketch, options: AdaptOptions) -> "Draft":
        """With nothing filled in."""
        formulation = formulate(sketch, options)
        knots = knots_for(sketch.schedule, formulation.spacing)
        control = np.zeros((len(knots) - DEGREE - 1, formulation.layout.width))
        return cls(sketch, options, formulation, BSpline(knots, control, DEGREE))

    @property
    def duration(self) -> float:
        """Of the sketch, s."""
        return float(self.spline.t[-1])

    @property
    def centres(self) -> Array:
        """The instant that each control point stands for."""
        return control_times(self.spline.t)

    def points(self, start: float, end: float) -> slice:
        """The control points that shape the spline from `start` to `end`."""
        knots = self.spline.t
        first = np.searchsorted(knots, max(start, 0.0), side="right") - DEGREE - 1
        return slice(int(first), int(np.searchsorted(knots, min(end, knots[-1]))))

    def knots(self, points: slice) -> Array:
        """Those of some control points."""
        return self.spline.t[points.start : points.stop + DEGREE + 1]

    def free_end(self, end: int) -> None:
        """Let the first (0) or last (1) pose change."""
        first, last = self.formulation.ends
        self.formulation = replace(
            self.formulation, ends=(first, "rest") if end else ("rest", last)
        )

    def pin(self, until: float) -> None:
        """Fill in the sketch's poses with the feet pinned, passing over from what is there."""
        if until <= self.reached:
            return
        time, points = (
            self.sketch.timing.time,
            self.points(self.reached - 2 * MYOPIC, until + _FADE),
        )
        knots = self.knots(points)
        first, stop = np.searchsorted(time, [knots[DEGREE], knots[-DEGREE - 1]])
        curve = pinned(self.sketch, slice(max(first - 2, 0), stop + 2))
        control = np.zeros_like(self.spline.c[points])
        control[:, : curve.c.shape[1]] = fit(knots, curve)
        for rows, instant in self._ends(points):
            control[rows, : curve.c.shape[1]] = curve(instant)
        share = smoothstep((self.centres[points, None] - self.reached) / MYOPIC + 1)
        self.spline.c[points] += (share if self.reached else 1) * (control - self.spline.c[points])
        self._keep_in_range(points)
        self.reached = until

    def project(self, start: float, monitor: Monitor) -> None:
        """Iterate the paper's scheme after `start`, until both criteria hold or it stalls."""
        robot, points = self.sketch.robot, self.points(start, self.reached)
        legs, knots = Legs(robot), self.knots(points)
        basis, control = Basis(knots), self.spline.c[points]
        nodes, squeeze = self.formulation.nodes(basis.time), self.formulation.layout.squeeze
        state = State(nodes, basis.states(control))
        standing = nodes.support.contacts[..., None, None]
        soles = np.where(standing, nodes.support.footprints, state.kinematics.soles)
        whole = points.stop == len(self.spline.c)
        counted = (basis.time >= start + _FADE * bool(start)) & (
            basis.time <= self.reached - MYOPIC * (not whole)
        )
        self._free_unbalanced_ends(points)
        freedom, self.history = self._freedom(points), []
        while True:
            excess = Excess.of(state, self.options, counted)
            if excess.worst < min(self.history, default=np.inf) or not self.history:
                best, loads = control.copy(), excess.squeeze
            self.history.append(excess.worst)
            if self._is_done():
                break
            monitor.report("project", len(self.history))
            step = correction(state, excess, legs, soles)
            step /= max(1.0, np.abs(step).max() / _LONGEST_STEP)  # the paper's alpha
            control[:, legs.columns] += freedom * fit(knots, CubicSpline(basis.time, step))
            for rows, _ in self._ends(points):
                control[rows] = control[rows].mean(axis=0)
            state = State(nodes, basis.states(control))
        self.projections += len(self.history) - 1
        control[:] = best
        change = fit(knots, CubicSpline(basis.time, loads)) - control[:, squeeze]
        control[:, squeeze] += change * (freedom if points.start else 1)

    def _is_done(self) -> bool:
        history = self.history
        if not history[-1] > 0 or len(history) > _MOST_ITERATIONS:
            return True
        patience = _PATIENCE * (1 if self.options.momentum_bound is None else 3)
        before = min(history[:-patience], default=np.inf)
        return min(history[-patience:]) > _PROGRESS * before

    def _ends(self, points: slice) -> list[tuple[slice, float]]:
        """The points that are equal at each end of the motion, if it is among `points`."""
        first = [(slice(ORDERS), 0.0)] * (points.start == 0)
        last = [(slice(-ORDERS, None), self.spline.t[-1])] * (points.stop == len(self.spline.c))
        return first + last

    def _free_unbalanced_ends(self, points: slice) -> None:
        for _, instant in self._ends(points):
            there = self.formulation.state(self.spline, np.array([instant]))
            if Excess.of(there, self.options, np.array([True])).worst > 0:
                self.free_end(int(instant > 0))

    def _freedom(self, points: slice) -> Array:
        """The share of a correction that each control point takes, (points, 1)."""
        centres, (first, last) = self.centres[points, None], self.formulation.ends
        freedom = np.ones_like(centres)
        if points.start or first == "fixed":
            freedom *= smoothstep(
                (centres - centres[(DEGREE if points.start else ORDERS) - 1]) / _FADE
            )
        if points.stop == len(self.spline.c) and last == "fixed":
            freedom *= smoothstep((centres[-ORDERS] - centres) / _FADE)
        return freedom

    def _keep_in_range(self, points: slice) -> None:
        """A fit may overshoot where a joint of the upper body comes to rest at its limit."""
        robot = self.sketch.robot
        joints = robot.upper_body
        limits, control = JointRange.of(robot), self.spline.c[points]
        angles = control[:, BASE + joints]
        control[:, BASE + joints] = angles.clip(limits.lower[joints], limits.upper[joints])
