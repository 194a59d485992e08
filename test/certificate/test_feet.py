"""Swing feet: clearance by their real shapes, and the speed at which they meet the floor."""

from dataclasses import replace

import numpy as np
import pytest
from robot_files import RobotFiles
from steps import arch, dragged, impact, step
from support import preset

from humanoid_motion_opt import check
from humanoid_motion_opt.dynamics.completion import configurations, sole_corners, sole_poses
from humanoid_motion_opt.dynamics.foot_hull import foot_hulls
from humanoid_motion_opt.robot.collision.model import collision_model

ROBOT = preset("humanoid30")
RATES = (30, 50, 100, 200, 500)


def failed(robot, motion):
    return {item.name for item in check(robot, motion).checks if item.status == "failed"}


def test_a_sole_that_slides_just_inside_the_floor_fails():
    assert failed(ROBOT, step("humanoid30", 100, dragged(-9e-4))) == {"foot_clearance", "foot_drag"}


def test_a_slow_drag_fails_by_its_length():
    motion = step("humanoid30", 200, dragged(0.0))
    assert failed(ROBOT, replace(motion, time=8 * motion.time)) == {"foot_drag"}


def test_the_clearance_that_is_needed_rises_with_the_speed():
    motion = step("humanoid30", 100, dragged(0.002))
    worst = check(ROBOT, motion)["foot_clearance"].worst
    x = sole_poses(ROBOT, configurations(ROBOT, motion))[:, 1, 0, 3]
    speed = np.gradient(x, motion.time).max()
    assert (worst.value, worst.limit) == pytest.approx((0.002, 0.008 * speed - 0.001), rel=0.01)


def test_a_toe_that_is_longer_than_its_sole_counts(tmp_path):
    short = RobotFiles(tmp_path).with_soles(lambda c, _: {"corners": c.clip(-0.07, 0.07)}).load()
    motion = step("humanoid30", 100, pitch=lambda phase: 0.45 * arch(phase))
    soles = sole_poses(short, configurations(short, motion))
    assert sole_corners(short, soles[:, 1], 1)[..., 2].min() > -1e-6
    assert check(short, motion)["floor"].margin < -0.005


@pytest.mark.parametrize("name", ["humanoid30", "talos", "g1"])
def test_the_hull_is_as_low_as_the_shapes_and_its_outline_is_no_higher(name):
    robot, rng = preset(name), np.random.default_rng(0)
    q = robot.standing + rng.uniform(-0.15, 0.15, (20, robot.tree.size))
    links, hull, sole = robot.tree.link_poses(q), foot_hulls(robot)[0], robot.soles[0]
    poses = sole_poses(robot, q)[:, 0]
    shapes = [s for s in collision_model(robot).shapes if s.axis == sole.frame.axis]
    lowest = np.min([shape.lowest(links[shape.axis]) for shape in shapes], axis=0)
    lowest = np.minimum(lowest, sole_corners(robot, poses, 0)[..., 2].min(axis=1))
    ours = (hull.along(links, 2) - hull.radii).min(axis=1)
    np.testing.assert_allclose(ours, lowest, atol=1e-3)
    assert ((poses[:, 2, :3] @ hull.outline.T).min(axis=1) + poses[:, 2, 3] <= ours + 1e-9).all()


@pytest.mark.parametrize(("landing", "name"), [(True, "touchdown_speed"), (False, "liftoff_speed")])
def test_an_impact_has_its_speed_at_any_rate(landing, name):
    for rate in RATES:
        found = check(ROBOT, step("humanoid30", rate, impact(0.2, landing), offset=0.3))[name]
        assert found.status == "failed"
        assert found.worst.value == pytest.approx(0.2, abs=0.05)


def test_a_sound_step_passes_at_any_rate_and_sparse_samples_get_a_notice():
    for rate in RATES:
        certificate = check(ROBOT, step("humanoid30", rate, offset=0.3))
        assert certificate.ok, (rate, certificate.violations)
        assert any("interpolation" in text for text in certificate.notices) == (rate < 200)
        assert certificate.required().ok == (rate >= 50)
