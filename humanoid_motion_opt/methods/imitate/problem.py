"""The imitation problem of Suleiman 2008 (eq. 3), with balance and self-collision added."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.imitate.guess import Guess
from humanoid_motion_opt.options import MethodOptions
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.terms.body_position import BodyPosition, Point
from humanoid_motion_opt.terms.limb_direction import Limb, LimbDirection
from humanoid_motion_opt.terms.physics import physics
from humanoid_motion_opt.terms.posture import Posture
from humanoid_motion_opt.terms.smoothness import Smoothness
from humanoid_motion_opt.terms.state import Layout, Term
from humanoid_motion_opt.terms.swing import SwingClearance, SwingPath
from humanoid_motion_opt.transcription.formulation import Formulation


def formulate(
    correspondence: Correspondence, guess: Guess, options: MethodOptions, joints: Array
) -> Formulation:
    """Stay like the retargeted actor, which the guess is. Only `joints` may depart from it."""
    robot, reference, height = correspondence.robot, guess.curve(), correspondence.robot.com_height

    def measured(measures: Sequence[Limb | Point], time: Array) -> Array:
        kinematics = Kinematics(robot, reference(time))
        return np.stack([measure.value(kinematics) for measure in measures], axis=1)

    def clearance(time: Array) -> Array:
        return np.column_stack([np.interp(time, guess.time, row) for row in guess.clearance.T])

    limbs = [bone.limb for arm in correspondence.arms for bone in arm]
    posture = np.full(robot.tree.size, 0.4)
    posture[:BASE] = [0.1 * height, 0.1 * height, 0.04 * height, 0.15, 0.1, 0.12]
    posture[BASE + robot.tree.joints_between(correspondence.pelvis, correspondence.chest)] = 0.2
    posture[BASE + robot.leg_joints] = 1.0
    agility = np.full(robot.tree.size, 50.0)
    agility[:BASE] = [1.0, 1.0, 1.0, 6.0, 6.0, 6.0]
    terms: list[Term] = [
        Posture(reference, posture),
        BodyPosition(
            correspondence.extremities, partial(measured, correspondence.extremities), 0.2 * height
        ),
        LimbDirection(limbs, partial(measured, limbs), angle=0.25),
        Posture(reference, agility, order=2),
        Smoothness(speed=30.0, acceleration=200.0),
        *physics(robot, options, poses=guess.q[[0, -1]]),
    ]
    if len(guess.schedule.changes) > 2:
        terms += [
            SwingClearance(lambda state: 0.6 * clearance(state.time)),
            SwingPath(reference, distance=0.05 * height, angle=0.2),
        ]
    return Formulation(robot, guess.schedule, reference, Layout(joints), terms)
