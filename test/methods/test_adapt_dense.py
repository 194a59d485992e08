from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from raw_retargets import raw_retarget, spoiled
from support import data_file, preset
from walks import short_walk

from humanoid_motion_opt import AdaptOptions, Motion, WalkOptions, adapt, check, read_motion, walk
from humanoid_motion_opt.arrays import runs
from humanoid_motion_opt.certificate.certify import certify
from humanoid_motion_opt.dynamics.completion import schedule_of
from humanoid_motion_opt.motion.motion import concatenate, select


@cache
def good_walk():
    return walk(preset("humanoid30"), WalkOptions(steps=3)).motion


def bare(motion, rows=slice(None, None, 4), **more):
    return select(
        Motion(motion.time, motion.joint_names, motion.positions, motion.base, **more), rows
    )


def repaired(robot, given, **settings):
    """The result, and how far its joints are from the input's at `source_time`, degrees RMS."""
    result = adapt(robot, given, **settings)
    motion = result.motion
    assert check(robot, motion).ok
    shown = given.time[0] + (motion.time if motion.source_time is None else motion.source_time)
    asked = np.column_stack([np.interp(shown, given.time, joint) for joint in given.positions.T])
    columns = [motion.joint_names.index(name) for name in given.joint_names]
    return result, np.degrees(np.sqrt(np.mean((motion.positions[:, columns] - asked) ** 2)))


def footprints(robot, motion):
    return np.array(
        [s.sole_to_world[:2, 3] for foot in schedule_of(robot, motion).stances for s in foot]
    )


@pytest.mark.parametrize("name", ["g1_forward", "g1_side"])
def test_planned_g1_walks_are_balanced_on_their_own_footprints(name):
    robot = preset("g1")
    plan = read_motion(data_file(f"planned/{name}.csv"), robot)
    assert not check(robot, plan).ok
    result, change = repaired(robot, plan)
    assert change < 3 and result.motion.source_time is None
    assert np.degrees(result.report["joint_change"]["rms"]) == pytest.approx(change, abs=0.05)
    np.testing.assert_allclose(footprints(robot, result.motion), footprints(robot, plan), atol=1e-3)


@pytest.mark.parametrize(
    ("name", "end"), [("07_05", 5.0), ("02_05", 4.0), ("49_18", 5.0), ("11_01", 5.0)]
)
def test_raw_retargets_with_drift_and_jitter_are_certified(name, end):
    robot = preset("g1")
    given = spoiled(raw_retarget(robot, data_file(f"mocap/cmu/{name}.amc"), 0.0, end))
    result, change = repaired(robot, given)
    assert change < 10 and result.motion.duration < 1.5 * given.duration


@pytest.mark.parametrize("stripped", [False, True])
def test_a_certified_motion_comes_back_unchanged(stripped):
    given = bare(good_walk(), slice(None, None, 2)) if stripped else good_walk()
    result, _ = repaired(preset("humanoid30"), given)
    np.testing.assert_allclose(result.motion.positions, good_walk().positions, atol=1e-4)
    assert result.motion.efforts is not None and "not changed" in result.notices[0]


def test_a_raised_reserve_changes_a_certified_motion():
    robot = preset("humanoid30")
    hips = ["left_hip_pitch", "right_hip_pitch"]
    bowed = adapt(robot, Motion([0.0, 0.5], hips, np.full((2, 2), -1.0))).motion
    before = check(robot, bowed)["centre_of_pressure"].margin
    after = adapt(robot, bowed, AdaptOptions(sole_reserve=0.9)).certificate
    assert before < 0.85 * 0.069 < after["centre_of_pressure"].margin


def floating(motion):
    return replace(bare(motion), base=bare(motion).base + np.r_[0, 0, 0.04, 0, 0, 0, 0])


def on_a_treadmill(motion):
    return replace(bare(motion), base=bare(motion).base * np.r_[0, np.ones(6)])


def with_no_double_support(motion):
    contacts = motion.contacts.copy()
    for start, stop in runs(contacts.all(axis=1))[1:-1]:
        middle = (start + stop) // 2
        contacts[start:middle], contacts[middle:stop] = contacts[start - 1], contacts[stop]
    return bare(motion, contacts=contacts)


def with_wrong_contacts(motion):
    return bare(motion, contacts=np.ones_like(motion.contacts))


def with_jitter_and_lost_rows(motion):
    return spoiled(bare(motion, np.r_[0:300:4, 340 : len(motion.time) : 4]))


@pytest.mark.parametrize(
    "spoil",
    [
        floating,
        on_a_treadmill,
        with_no_double_support,
        with_wrong_contacts,
        with_jitter_and_lost_rows,
    ],
)
def test_a_spoiled_walk_gets_its_steps_back(spoil):
    robot = preset("humanoid30")
    result, change = repaired(robot, spoil(good_walk()))
    assert change < 2 and result.report["stretch"] < 1.1
    found, true = (footprints(robot, motion) for motion in (result.motion, good_walk()))
    np.testing.assert_allclose(found - found[0], true - true[0], atol=0.025)


def test_a_walk_that_is_cut_in_mid_stride_starts_and_ends_on_both_feet():
    swings = np.flatnonzero(~good_walk().contacts.all(axis=1))
    given = bare(good_walk(), slice(swings[50], swings[-50], 4))
    result, change = repaired(preset("humanoid30"), given)
    assert result.motion.contacts[[0, -1]].all() and change < 3
    assert result.motion.source_time[[0, -1]] == pytest.approx([0.0, given.duration])


@pytest.mark.parametrize("speed", [1.2, 2.5], ids=["projected", "solved"])
def test_segments_are_certified_early_and_add_up_to_the_result(speed):
    robot, events = preset("humanoid30"), []
    plan = walk(robot, WalkOptions(steps=5)).motion
    given = replace(floating(plan), time=bare(plan).time / speed)
    result, _ = repaired(robot, given, segment=events.append, progress=events.append)
    parts = [event for event in events if isinstance(event, Motion)]
    later = events[events.index(parts[0]) :]
    assert any(getattr(event, "stage", "") == "certify" for event in later)
    assert len(parts) > 1 and parts[0].duration < 1.5
    for part in parts:
        assert certify(robot, part, rest_at_start=False, rest_at_end=False).ok
        assert part.contacts[-1].all()
    assert [part.time[0] for part in parts[1:]] == [part.time[-1] for part in parts[:-1]]
    np.testing.assert_array_equal(concatenate(parts).positions, result.motion.positions)


def test_a_motion_that_climbs_is_levelled_with_a_notice():
    walk = short_walk("humanoid30")
    base = walk.base + np.outer(walk.time / walk.duration, [0, 0, 0.3, 0, 0, 0, 0])
    result = adapt(preset("humanoid30"), Motion(walk.time, walk.joint_names, walk.positions, base))
    assert any("as on stairs or a slope" in text for text in result.notices)
