"""The nearest feasible motion: least change of the poses, and a price on added time."""

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.methods.adapt.footprints import CLEARANCE
from humanoid_motion_opt.methods.adapt.options import AdaptOptions
from humanoid_motion_opt.methods.adapt.pinning import Legs
from humanoid_motion_opt.methods.adapt.sketch import Sketch
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.terms.jerk import Jerk
from humanoid_motion_opt.terms.physics import physics
from humanoid_motion_opt.terms.posture import Posture
from humanoid_motion_opt.terms.smoothness import Smoothness
from humanoid_motion_opt.terms.state import Layout, Term
from humanoid_motion_opt.terms.stretch import Stretch
from humanoid_motion_opt.terms.swing import SwingClearance, SwingPath
from humanoid_motion_opt.transcription.formulation import Formulation

_JOINT, _STILL_JOINT = 0.25, 0.1  # rad
_TIME_PRICE = 2.0  # A second more costs as much as four joints that are `_JOINT` off for a second.
_KEYED_TIME_PRICE = 0.5  # Keyframes are about their poses.


def formulate(sketch: Sketch, options: AdaptOptions) -> Formulation:
    """Over all joints and the stretch of time. An end that the input rests at keeps its pose."""
    robot, height = sketch.robot, sketch.robot.com_height
    posture = np.r_[height, height, height, 0.4, 0.12, 0.12, np.zeros(len(robot.joint_names))]
    posture[BASE:] = np.where(sketch.moving, _JOINT, _STILL_JOINT)
    # The upper body keeps the input's accelerations. Those of the rest are not to be trusted.
    agility = np.r_[3.0, 3.0, 1.5, 10.0, 10.0, 10.0, np.full(len(robot.joint_names), 30.0)]
    agility[BASE + robot.leg_joints] = 50.0
    upper_body = BSpline(sketch.curve.t, sketch.curve.c.copy(), sketch.curve.k)
    upper_body.c[:, Legs(robot).columns] = 0.0
    most = options.max_stretch / sketch.timing.slowness.max()
    terms: list[Term] = [
        Posture(sketch.curve, posture),
        Posture(upper_body, agility, order=2),
        Smoothness(speed=30.0, acceleration=150.0),
        Jerk(sketch.timing.time[None, [0, -1]], 1500.0),
        *physics(robot, options, knee_bend=0.8 * sketch.knee_bend),
    ]
    if free_time := bool(most > 1.05):
        terms.append(
            Stretch(most=most, price=_KEYED_TIME_PRICE if sketch.keyed else _TIME_PRICE, rate=1.5)
        )
    if sketch.timing.swings:
        terms += [
            SwingClearance(lambda _: 0.8 * CLEARANCE * height),
            SwingPath(sketch.curve, distance=0.15 * height, angle=1.0),
        ]
    first, last = sketch.timing.resting
    return Formulation(
        robot,
        sketch.schedule,
        sketch.curve,
        Layout(np.arange(len(robot.joint_names)), free_time),
        terms,
        ("fixed" if first else "rest", "fixed" if last else "rest"),
    )
