"""The paper's problem: the periodic step of least positive work (eq. 4 to 14, and 19)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import trapezoid
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array, whole_turns
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.momentum import momentum_unit
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.methods.gait.options import GaitOptions
from humanoid_motion_opt.methods.gait.stepping import Stepping
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.robot.base_pose import (
    coordinates_from_transforms,
    transforms_from_coordinates,
)
from humanoid_motion_opt.robot.mirror import Mirror, find_mirror
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.backends import solve
from humanoid_motion_opt.solver.problem import Problem, Settings, ties
from humanoid_motion_opt.terms.actuator_limits import ActuatorLimits
from humanoid_motion_opt.terms.ankle_room import AnkleRoom
from humanoid_motion_opt.terms.balance import Balance
from humanoid_motion_opt.terms.corridor import Corridor
from humanoid_motion_opt.terms.effort import PositiveWork, SquaredTorque
from humanoid_motion_opt.terms.floor_profile import FloorProfile
from humanoid_motion_opt.terms.foot_clearance import FootClearance
from humanoid_motion_opt.terms.joint_range import JointRange
from humanoid_motion_opt.terms.leg_spacing import LegSpacing
from humanoid_motion_opt.terms.momentum import AngularMomentum
from humanoid_motion_opt.terms.physics import physics
from humanoid_motion_opt.terms.posture import Posture
from humanoid_motion_opt.terms.smoothness import Smoothness
from humanoid_motion_opt.terms.stance import Stance
from humanoid_motion_opt.terms.state import Curve, Layout, State, Term
from humanoid_motion_opt.terms.swing import SwingClearance
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.sampling import loaded_motion
from humanoid_motion_opt.transcription.solve import infeasible

PELVIS_ANGLE = 0.2
"""How far the pelvis may turn about each axis, rad."""
_FLIP = np.diag([1.0, -1.0, 1.0, 1.0])
_MIRRORED_SQUEEZE = np.array([-1, 1, -1, 1, -1, 1])  # The feet swap, too.
_BETWEEN_NODES = 5e-4  # m


@dataclass(frozen=True, eq=False)
class GaitProblem:
    """All that a worker needs to solve from one start. It reads no file."""

    robot: Robot
    options: GaitOptions
    stepping: Stepping
    mirror: Mirror
    spacing: LegSpacing
    nodes_per_span: int = 4

    @classmethod
    def of(cls, robot: Robot, options: GaitOptions) -> "GaitProblem":
        """Raises `InputError` if the legs are no mirror images, or the steps too narrow."""
        stepping = Stepping.of(robot, options)
        problem = cls(robot, options, stepping, find_mirror(robot), LegSpacing.of(robot))
        if options.step_width is not None and problem.sideways_room < 0:
            least = options.step_width - problem.sideways_room
            raise InputError(f"step_width: the feet of {robot.name} need {least:.3f} m or more")
        return problem

    @property
    def sideways_room(self) -> float:
        """How much closer than their footprints the ankles may come, m."""
        standing = self.spacing.spacings(Kinematics(self.robot, self.robot.standing[None]))[0, 0]
        left, right = (self.stepping.walking - self.stepping.standing)[:, 1, 3]
        return float(standing + left - right - self.spacing.least[0])

    def _gait_terms(self, upright: Curve) -> list[Term]:
        """Work (eq. 5) and clearance (eq. 12). The small costs settle what work leaves open."""
        return [
            PositiveWork(),
            FloorProfile(self.options.step_height),
            SwingClearance(self._mid_step_height),
            Corridor(upright, self.robot.com_height, PELVIS_ANGLE, tilt=1.0),
            SquaredTorque(0.02),
            Smoothness(speed=15.0, acceleration=150.0, bounce=8.0),
        ]

    def _mid_step_height(self, _state: State) -> float:
        return self.options.step_height + _BETWEEN_NODES

    def _upright(self) -> BSpline:
        steps = np.array([0.0, 1.0])
        return self.stepping.upright(self.robot, self.stepping.duration * steps, steps + 0.5)

    def step(self) -> Formulation:
        """One step, as the search solves it: the knees and ankles stand in for the whole legs."""
        robot, schedule, upright = self.robot, self.stepping.endless(1), self._upright()
        options = self._options_on(schedule)
        terms = [
            *self._gait_terms(upright),
            Stance(),  # eq. 6 and 7
            JointRange.of(robot, options.knee_bend),  # eq. 9
            ActuatorLimits(options.torque_reserve),
            self.spacing,  # eq. 10
            FootClearance(),
            AnkleRoom(),
            Balance(options.sole_reserve),  # eq. 13 and 14
            AngularMomentum(options.momentum_weight, options.momentum_bound),
        ]
        layout = Layout(robot.leg_joints)
        return Formulation(
            robot,
            schedule,
            upright,
            layout,
            terms,
            ("open", "open"),
            nodes_per_span=self.nodes_per_span,
        )

    def steps(self, count: int) -> Formulation:
        """Steps out of an endless walk, with all that the certificate asks for."""
        formulation = self._certifiable(self.stepping.endless(count), self._upright(), None)
        return replace(formulation, ends=("open", "open"))

    def walk(self, schedule: Schedule, upright: Curve) -> Formulation:
        """The same for a walk from the standing pose."""
        return self._certifiable(schedule, upright, self.robot.standing[None])

    def _certifiable(self, schedule: Schedule, upright: Curve, poses: Array | None) -> Formulation:
        robot, options = self.robot, self._options_on(schedule)
        terms = [
            *self._gait_terms(upright),
            *physics(robot, options, knee_bend=options.knee_bend, poses=poses),
        ]
        layout, nodes = Layout(robot.leg_joints), self.nodes_per_span
        return Formulation(robot, schedule, upright, layout, terms, nodes_per_span=nodes)

    def _options_on(self, schedule: Schedule) -> GaitOptions:
        """Momentum is measured by a walk's mean speed. A part is held to the whole walk's."""
        options, bound = self.options, self.options.momentum_bound
        if not options.momentum_weight and bound is None:
            return options
        whole = momentum_unit(self.robot, self.stepping.from_rest(options.steps))
        ratio = whole / momentum_unit(self.robot, schedule)
        weight = options.momentum_weight / ratio**2
        return options.model_copy(
            update={"momentum_weight": weight, "momentum_bound": bound and bound * ratio}
        )

    def mirrored_step(self, spline: BSpline) -> Problem:
        """The step whose joints end as the mirror image of their start (eq. 19).

        The base needs no such condition: at both ends it follows from the stance feet.
        """
        legs, mirror, shared = self.robot.leg_joints, self.mirror, self.stepping.shared
        index = np.arange(spline.c.size).reshape(spline.c.shape)[:, BASE : BASE + len(legs)]
        last, first = index[-shared:], index[:shared, np.searchsorted(legs, mirror.partner[legs])]
        sign, offset = (np.tile(values[legs], shared) for values in (mirror.sign, mirror.offset))
        tied = ties(spline.c.size, last.ravel(), first.ravel(), sign, offset)
        return replace(self.step().problem(spline), ties=tied)

    def periodic_stride(self, spline: BSpline) -> Problem:
        """Two steps that end as they start. They may differ, as no real robot is symmetric.

        Work leaves much open, so a small cost keeps them as alike as they are in `spline`.
        """
        steps = self.steps(2)
        alike = Posture(lambda time, _: steps.state(spline, time).q, scale=0.15)
        index, shared = np.arange(spline.c.size).reshape(spline.c.shape), self.stepping.shared
        advance = np.zeros(index[:shared].shape)
        advance[:, 0] = 2 * self.stepping.length
        last, first = index[-shared:].ravel(), index[:shared].ravel()
        tied = ties(spline.c.size, last, first, 1.0, advance.ravel())
        return replace(replace(steps, terms=[*steps.terms, alike]).problem(spline), ties=tied)

    def following(self, control: Array) -> Array:
        """The control points of the step after this one: its mirror image, a step further on."""
        robot, legs = self.robot, self.robot.leg_joints
        standing = transforms_from_coordinates(robot.standing[None, :BASE])
        moved = transforms_from_coordinates(control[:, :BASE]) @ np.linalg.inv(standing)
        base = coordinates_from_transforms(_FLIP @ moved @ _FLIP @ standing)
        base[:, 0] += self.stepping.length
        base[:, 3] += whole_turns(control[0, 3] - base[0, 3])
        joints = np.zeros((len(control), len(robot.joint_names)))
        joints[:, legs] = control[:, BASE : BASE + len(legs)]
        squeeze = control[:, Layout(legs).squeeze] * _MIRRORED_SQUEEZE
        return np.hstack([base, self.mirror.positions(joints)[:, legs], squeeze])

    def work(self, spline: BSpline, steps: int) -> tuple[float, float]:
        """Positive work per step (eq. 5), J: of the motors, and of the rigid bodies alone."""
        time = np.linspace(0.0, steps * self.stepping.duration, 100 * steps + 1)
        formulation = replace(self.step(), schedule=self.stepping.endless(steps))
        state = formulation.state(spline, time)
        squeeze = state.states[:, 0, formulation.layout.squeeze]
        states = state.q, state.v, state.a
        motion = loaded_motion(self.robot, formulation.schedule, time, states, squeeze)
        assert motion.efforts is not None
        speeds = state.v[:, BASE:]
        rigid = motion.efforts - self.robot.actuators.own_torque(speeds, state.a[:, BASE:])
        powers = np.maximum(np.array([motion.efforts, rigid]) * speeds, 0.0).sum(axis=2)
        of_motors, of_bodies = trapezoid(powers, time) / steps
        return float(of_motors), float(of_bodies)


def solved_control(
    problem: Problem, settings: Settings, monitor: Monitor, origin: float = 0.0
) -> Array:
    """The solution's control points. Raises `InfeasibleError`, with times from `origin`."""
    solution = solve(problem, "banded", settings, monitor)
    if solution.violations:
        raise infeasible([replace(item, time=item.time - origin) for item in solution.violations])
    return solution.control
