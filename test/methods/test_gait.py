"""The walk that `gait` gives, measured on its samples."""

import json
from functools import cache

import numpy as np
import pytest
from scipy.integrate import trapezoid
from support import preset

from humanoid_motion_opt.arrays import runs
from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.dynamics.completion import configurations, sole_corners, sole_poses
from humanoid_motion_opt.errors import InfeasibleError, InputError
from humanoid_motion_opt.methods.gait import GaitOptions, gait
from humanoid_motion_opt.methods.walk import WalkOptions, walk
from humanoid_motion_opt.robot.mirror import find_mirror
from humanoid_motion_opt.robot.spec import PayloadSpec
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.simulate import simulate

STEPS = {"steps": 8, "step_length": 0.3, "step_time": 0.8, "step_height": 0.02}
STEP = 160  # samples


@cache
def papers_walk():
    return gait(preset("biped12"), GaitOptions(**STEPS, starts=1))


def swings(motion):
    """(foot, start, stop) in time order."""
    found = [(foot, *run) for foot in (0, 1) for run in runs(~motion.contacts[:, foot])]
    return sorted(found, key=lambda swing: swing[1])


def soles_of(robot, motion):
    return sole_poses(robot, configurations(robot, motion))


def test_it_is_certified_from_the_standing_pose_to_the_standing_pose():
    robot, motion = preset("biped12"), papers_walk().motion
    certificate = check(robot, motion)
    assert {item.status for item in certificate.checks} == {"passed"}
    assert certificate["centre_of_pressure"].margin > 0.24 * robot.soles[0].half_width
    np.testing.assert_allclose(motion.positions[[0, -1]] - robot.standing[BASE:], 0, atol=1e-6)


def test_the_feet_land_on_time_and_clear_the_floor_in_mid_step():
    robot, motion = preset("biped12"), papers_walk().motion
    soles, steps = soles_of(robot, motion), swings(motion)
    landings = [soles[stop, foot, 0, 3] for foot, _, stop in steps]
    assert landings == pytest.approx(0.3 * np.array([1, 2, 3, 4, 5, 6, 7, 7]), abs=1e-6)
    assert np.diff([stop for *_, stop in steps]).tolist() == [STEP] * 7
    for foot, start, stop in steps:
        corners = sole_corners(robot, soles[start - 1 : stop + 1, foot], foot)
        assert corners[len(corners) // 2, :, 2].min() >= 0.02
        gone = (corners - corners[0])[..., 0] / (corners[-1] - corners[0])[..., 0]
        assert (corners[..., 2] >= 0.02 * 4 * gone * (1 - gone) - 1e-3).all()
        assert np.abs(corners[-1] - corners[-2]).max() / 0.005 < 0.005  # m/s: no impact


def test_the_middle_repeats_as_its_own_mirror_image_and_takes_the_reported_work():
    result = papers_walk()
    motion, landing = result.motion, swings(result.motion)[1][2]
    first, second, third = (slice(landing + k * STEP, landing + (k + 1) * STEP) for k in range(3))
    np.testing.assert_allclose(motion.positions[first], motion.positions[third], atol=1e-5)
    mirrored = find_mirror(preset("biped12")).positions(motion.positions[first])
    np.testing.assert_allclose(mirrored, motion.positions[second], atol=0.01)
    power = np.maximum(motion.efforts * motion.velocities, 0).sum(axis=1)
    work = trapezoid(power[first.start : second.stop + 1], dx=0.005) / 2
    assert work == pytest.approx(result.report["step"]["positive_work"], rel=0.02)


def test_it_takes_less_than_half_the_work_of_preview_control():
    usual = walk(preset("biped12"), WalkOptions(**STEPS)).report["after"]["positive_work"]
    assert papers_walk().report["after"]["positive_work"] < 0.45 * usual


def test_it_stays_up():
    pytest.importorskip("mujoco")
    report = simulate(preset("biped12"), papers_walk().motion)
    assert report.ok
    assert report.spent.positive_work < 1.4 * report.planned.positive_work


def test_a_lopsided_robot_walks_backwards_on_bent_knees():
    robot = preset("humanoid30").carrying([PayloadSpec(body="left_hand", mass=3.0)])
    options = GaitOptions(steps=5, step_length=-0.15, step_width=0.17, knee_bend=0.8, starts=1)
    motion = gait(robot, options).motion
    assert check(robot, motion).ok
    soles, (_, _, landing) = soles_of(robot, motion), swings(motion)[2]
    assert soles[landing, 0, 1, 3] - soles[landing, 1, 1, 3] == pytest.approx(0.17)
    assert soles[-1, :, 0, 3] - soles[0, :, 0, 3] == pytest.approx([-0.6, -0.6])
    assert min(motion.positions[:, knee.joint].min() for knee in robot.knees) > 0.8 - 0.01


def test_a_single_step_ends_at_rest_with_the_feet_apart():
    robot = preset("biped12")
    motion = gait(robot, GaitOptions(steps=1, step_length=0.2, starts=1)).motion
    assert check(robot, motion).ok
    assert soles_of(robot, motion)[-1, :, 0, 3] == pytest.approx([0.0, 0.2], abs=1e-6)


def test_an_instant_change_of_support_is_reported_but_not_written(tmp_path, capsys):
    line = "gait --robot biped12 --step-length 0.3 --double-support 0 --starts 1 --json -o"
    assert main([*line.split(), str(tmp_path / "walk.csv")]) == 1
    answer = json.loads(capsys.readouterr().out)
    assert answer["violations"][0]["constraint"] == "torque_continuity"
    work, searched = answer["report"]["step"]["positive_work"], answer["report"]["search"]["least"]
    assert work == pytest.approx(searched, rel=0.05)
    assert work < papers_walk().report["step"]["positive_work"]
    assert not list(tmp_path.iterdir())


def test_an_impossible_step_names_what_is_in_the_way():
    with pytest.raises(InfeasibleError, match="in the way is reach"):
        gait(preset("biped12"), GaitOptions(step_length=2.0, starts=1))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"double_support": 0.01}, "give 0, or at least"),
        ({"steps": 2000, "step_time": 5}, "the walk lasts"),
        ({"step_width": 0.1}, "need 0.112 m or more"),
    ],
)
def test_bad_options_are_refused_before_the_search(options, cause):
    with pytest.raises(InputError, match=cause):
        gait(preset("biped12"), GaitOptions(**options), progress=pytest.fail)
