"""The paper's problem (eq. 1): an objective, the physics and the task, in free time."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.methods.task.guess import CLEARANCE, Guess
from humanoid_motion_opt.methods.task.script import Script, usual_duration
from humanoid_motion_opt.motion.splines import clamped, fit
from humanoid_motion_opt.options import MethodOptions
from humanoid_motion_opt.robot.robot import GRAVITY
from humanoid_motion_opt.solver.basis import DEGREE, ORDERS
from humanoid_motion_opt.terms.effort import Energy, SquaredTorque
from humanoid_motion_opt.terms.goals import Fastest, Speed
from humanoid_motion_opt.terms.physics import physics
from humanoid_motion_opt.terms.posture import Posture
from humanoid_motion_opt.terms.smoothness import Smoothness
from humanoid_motion_opt.terms.state import Layout, Term
from humanoid_motion_opt.terms.stillness import Ease, Rest
from humanoid_motion_opt.terms.stretch import Duration, Stretch
from humanoid_motion_opt.terms.swing import SwingClearance
from humanoid_motion_opt.transcription.formulation import End, Formulation

SHRINK, GROW = 0.4, 4.0
"""How far a duration may go from its first guess, for which the knots were laid."""
_SPANS = 10  # In a phase of the usual length.
_SAMPLES = 3.5  # In a span, however it shrinks: fewer would not show the motion's accelerations.


def formulate(script: Script, guess: Guess, options: MethodOptions) -> Formulation:
    """The same problem for every back end."""
    robot, spec, schedule = script.robot, script.task.spec, guess.schedule
    ends = _end(spec.start), _end(spec.end)
    given = schedule.changes[[0, -1]][[end == "fixed" for end in ends]]
    poses = guess.path(given) if given.size else None
    terms = [
        *_objective(script),
        *physics(robot, options, knee_bend=spec.knee_bend, poses=poses),
        SwingClearance(lambda _: CLEARANCE * robot.com_height),
        *script.goals,
        *guess.grips,
        Rest([phase.end for phase in script.phases[:-1] if phase.spec.rest]),
        *(Duration(p.start, p.end, *p.spec.duration) for p in script.phases if p.spec.duration),
        Ease(most=15 * GRAVITY / robot.com_height, fade=0.3),
        Posture(guess.path, scale=3.0),
        Smoothness(speed=15.0, acceleration=200.0),
    ]
    layout = Layout(guess.joints, free_time=True, grips=bool(guess.grips))
    spacing = max(usual_duration(robot) / _SPANS, _SAMPLES / (SHRINK * options.rate))
    instants = list(script.instants)
    return Formulation(robot, schedule, guess.path, layout, terms, ends, spacing, instants=instants)


def first_spline(formulation: Formulation) -> BSpline:
    """The guess, on knots that are single at a change of support too.

    Least energy would use a kink there for a spike of ground force, the more so as time shrinks.
    """
    spline = formulation.first_spline()
    knots = clamped(np.unique(spline.t))
    control = fit(knots, spline)
    control[:ORDERS], control[-ORDERS:] = spline.c[:ORDERS], spline.c[-ORDERS:]
    return BSpline(knots, control, DEGREE)


def _end(pose: object) -> End:
    return "rest" if pose == "free" else "fixed"


def _objective(script: Script) -> Iterator[Term]:
    """Under another objective, a little energy still settles the joints that do not matter.

    Squared torque does so for motors whose resistance is not known.
    """
    objective = script.task.spec.objective
    yield Energy(0.3 if objective == "energy" else 0.01)
    yield SquaredTorque(0.003 if script.robot.actuators.loss_factor.any() else 0.1)
    yield Stretch(SHRINK, GROW, price=3.0 if objective == "time" else 0.0)
    if objective == "speed":
        reward = 1 / np.sqrt(script.robot.com_height)
        yield from (Fastest(goal, reward) for goal in script.goals if isinstance(goal, Speed))
