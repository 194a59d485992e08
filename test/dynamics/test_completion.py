"""The base and the contacts that are inferred, against those that were taken away."""

from dataclasses import replace

import numpy as np
import pytest
from plans import heel_to_toe, joints_only, plan
from support import data_file, preset

from humanoid_motion_opt.arrays import runs
from humanoid_motion_opt.dynamics.completion import complete
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.motion.motion import Motion, select


def edges(motion):
    """When each stance starts and ends."""
    spans = [(a, b - 1) for foot in motion.contacts.T for a, b in runs(foot)]
    return motion.time[np.array(spans)]


@pytest.mark.parametrize("every", [1, 4, 20])
@pytest.mark.parametrize("removed", [("base",), ("contacts",), ("base", "contacts")])
def test_base_and_contacts_come_back(removed, every):
    whole = select(plan(), slice(None, None, every))
    found = complete(preset("humanoid30"), replace(whole, **dict.fromkeys(removed)))
    np.testing.assert_allclose(found.base, whole.base, atol=1e-5)
    np.testing.assert_allclose(edges(found), edges(whole), atol=0.021)


@pytest.mark.parametrize("name", ["g1_side", "talos_turn"])
def test_another_planners_contacts_and_path_come_back(name):
    robot = preset(name.split("_")[0])
    whole = read_motion(data_file(f"planned/{name}.csv"), robot)
    found = complete(robot, joints_only(whole))
    np.testing.assert_array_equal(found.contacts, whole.contacts)
    np.testing.assert_allclose(found.base - found.base[0], whole.base - whole.base[0], atol=1e-3)


def test_the_base_does_not_tip_with_a_foot_that_rolls():
    whole = heel_to_toe()
    found = complete(preset("humanoid30"), joints_only(whole))
    np.testing.assert_allclose(found.base, whole.base, atol=1e-4)


def test_encoder_noise_breaks_no_stance():
    whole = plan()
    noise = np.random.default_rng(0).normal(0, 2e-4, whole.positions.shape)
    found = complete(preset("humanoid30"), joints_only(plan(positions=whole.positions + noise)))
    np.testing.assert_allclose(edges(found), edges(whole), atol=0.06)
    np.testing.assert_allclose(found.base, whole.base, atol=0.005)


def test_one_sample_of_one_joint_becomes_the_standing_robot():
    robot = preset("humanoid30")
    found = complete(robot, Motion([0.0], robot.joint_names[-1:], [[0.1]]))
    np.testing.assert_allclose(found.positions[0], [*robot.standing[6:-1], 0.1])
    np.testing.assert_allclose(found.base, plan().base[:1], atol=1e-6)
    assert found.contacts.all()


def test_a_robot_in_the_air_has_no_contacts():
    raised = plan(base=plan().base + 0.1 * np.eye(7)[2], contacts=None)
    assert not complete(preset("humanoid30"), raised).contacts.any()
