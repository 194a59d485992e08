"""The floor's height function, and the spacing of knees and ankles."""

from dataclasses import replace

import numpy as np
import pytest
from support import assert_jacobian, preset

from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.gait import GaitOptions
from humanoid_motion_opt.methods.gait.guess import random_step
from humanoid_motion_opt.methods.gait.problem import GaitProblem
from humanoid_motion_opt.terms.floor_profile import FloorProfile
from humanoid_motion_opt.terms.leg_spacing import LegSpacing


@pytest.mark.parametrize("term", [FloorProfile(0.05), LegSpacing.of(preset("biped12"))])
def test_rows_against_finite_differences(term):
    gait = GaitProblem.of(preset("biped12"), GaitOptions())
    guess = random_step(gait, np.random.default_rng(0))
    problem = replace(gait.step(), terms=[term]).problem(guess)
    control = guess.c + np.random.default_rng(1).normal(0, 0.05, guess.c.shape)
    point = problem.linearize(control)
    assert_jacobian(lambda x: problem.linearize(x).values, point.apply, control)


def test_the_legs_may_close_in_until_their_shapes_nearly_meet():
    robot = preset("biped12")
    spacing, room = LegSpacing.of(robot), 0.02 * robot.com_height
    sole_width, knee_width = 0.095, 0.09
    assert spacing.names == ("ankles", "knees")
    assert spacing.least == pytest.approx([sole_width + room, knee_width + room])
    np.testing.assert_allclose(spacing.spacings(Kinematics(robot, robot.standing[None])), 0.17)
