"""What `read_plan` makes of plans that cannot be followed as they are."""

from dataclasses import replace

import numpy as np
import pytest
from plans import heel_to_toe, joints_only, plan
from support import preset

from humanoid_motion_opt.arrays import runs
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.errors import InfeasibleError, InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.methods.optimize import OptimizeOptions, optimize
from humanoid_motion_opt.motion.motion import select
from humanoid_motion_opt.transcription.plan import read_plan

ROBOT = preset("humanoid30")
ARM = ROBOT.tree.joints_between(ROBOT.bodies["chest"], ROBOT.bodies["left_hand"])[0]


def read(motion, *rate):
    with collect_notices() as notices:
        return *read_plan(ROBOT, motion, *rate)[:2], notices


def with_double_supports(samples):
    """The plan with so many samples left of each double support between two steps."""
    contacts = plan().contacts.copy()
    for start, stop in runs(contacts.all(axis=1))[1:-1]:
        leaving, first = int(contacts[start - 1, 1]), (start + stop - samples) // 2
        contacts[start:first, 1 - leaving] = contacts[first + samples : stop, leaving] = False
    return plan(contacts=contacts)


def test_a_sound_plan_is_kept_as_it_is():
    motion = with_double_supports(21)
    curve, schedule, notices = read(replace(motion, time=motion.time + 7))
    np.testing.assert_allclose(curve(motion.time), configurations(ROBOT, motion), atol=1e-6)
    np.testing.assert_array_equal(schedule.contacts(motion.time), motion.contacts)
    assert notices == []


@pytest.mark.parametrize("samples", [0, 1, 8])
def test_a_brief_double_support_is_widened_about_its_middle(samples):
    _, schedule, (notice,) = read(with_double_supports(samples))
    np.testing.assert_allclose(schedule.changes, read(plan())[1].changes, atol=0.015)
    assert "widened to 0.20 s; 1 more likewise" in notice


def test_a_walk_from_heel_to_toe_is_certified_on_flat_soles():
    result = optimize(ROBOT, joints_only(heel_to_toe()))
    assert "double support" in result.notices[0]
    np.testing.assert_allclose(result.motion.base[-1], plan().base[-1], atol=1e-4)


def test_an_arm_that_is_moving_at_the_ends_is_eased_there_and_nowhere_else():
    positions, time = plan().positions.copy(), plan().time
    positions[:, ARM] += 0.2 * np.sin(2 * time)
    result = optimize(ROBOT, plan(positions=positions))
    change = np.abs(result.motion.positions - positions)[:, ARM]
    assert change[[0, -1]].max() < 1e-9 and change[100:-100].max() < 1e-9
    assert [ROBOT.joint_names[ARM] in notice for notice in result.notices[:2]] == [True, True]
    assert f"by {change[:100].max():.2g} rad" in result.notices[0]


@pytest.mark.parametrize("rate", [60, 333])
def test_a_rounded_plan_that_ends_between_two_output_samples_is_certified(rate):
    motion = select(plan(positions=plan().positions.round(4)), slice(-1))
    result = optimize(ROBOT, joints_only(motion), OptimizeOptions(rate=rate))
    np.testing.assert_allclose(np.diff(result.motion.time), 1 / rate)
    assert 0 < result.motion.duration - motion.duration < 1 / rate


def test_a_plan_that_floats_is_put_on_the_floor():
    motion = plan(base=plan().base + 0.015 * np.eye(7)[2], contacts=None)
    curve, _, (notice,) = read(motion)
    np.testing.assert_allclose(curve(motion.time), configurations(ROBOT, plan()), atol=1e-6)
    assert "z = 0.015 m" in notice


def test_a_flight_and_a_plan_that_says_too_little_are_refused():
    contacts = plan().contacts.copy()
    contacts[100:120] = False
    with pytest.raises(InfeasibleError, match=r"no foot stands .* from 0\.500 s"):
        read(plan(contacts=contacts))
    with pytest.raises(InputError, match=r"0\.2 s is the least"):
        read(select(plan(), slice(10)))
    with pytest.raises(InputError, match="use adapt"):
        read(select(plan(), slice(None, None, 100)))
