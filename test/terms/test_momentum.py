import numpy as np
import pytest
from support import assert_jacobian, preset

from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.momentum import (
    angular_momentum,
    angular_momentum_slopes,
    momentum_unit,
)
from humanoid_motion_opt.motion.schedule import Schedule, Stance
from humanoid_motion_opt.robot.base_pose import on_floor


def test_point_masses_have_the_momentum_of_the_papers_sum():
    robot = preset("pointmass11")
    q, v = np.random.default_rng(0).normal(size=(2, 3, robot.tree.size))
    here, before, after = (Kinematics(robot, q + step * v) for step in (0.0, -1e-6, 1e-6))
    speeds = (after.link_centres - before.link_centres) / 2e-6
    expected = robot.tree.masses @ np.cross(here.link_centres - here.com[:, None], speeds)
    np.testing.assert_allclose(angular_momentum(robot, q, v), expected, atol=1e-3)


def test_slopes_agree_with_differences():
    robot = preset("humanoid30")
    state = np.random.default_rng(1).normal(size=(2, 3, robot.tree.size))
    slopes = np.array(angular_momentum_slopes(robot, *state))
    assert_jacobian(
        lambda x: angular_momentum(robot, *x), lambda d: np.einsum("knij,knj->ni", slopes, d), state
    )


@pytest.mark.parametrize(("stride", "speed"), [(0.0, 0.2966), (0.2, 0.2966), (1.2, 0.6)])
def test_the_unit_follows_the_walking_speed_above_a_floor(stride, speed):
    robot = preset("pointmass11")
    left = Stance(0.0, 0.2, on_floor(0, 0.1, 0)), Stance(0.8, 1.0, on_floor(stride, 0.1, 0))
    schedule = Schedule((left, (Stance(0.0, 1.0, on_floor(0, -0.1, 0)),)))
    assert momentum_unit(robot, schedule) == pytest.approx(86.6 * 0.8967 * speed, rel=2e-3)
