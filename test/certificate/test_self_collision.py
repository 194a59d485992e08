from dataclasses import replace

import numpy as np
import pytest
from collision_support import Oracle, cube_stl, posed, random_poses, reshaped, shape
from support import data_file, preset

from humanoid_motion_opt.certificate.body_floor import check_body_floor
from humanoid_motion_opt.certificate.self_collision import check_self_collision
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.robot.load import load_robot


def verdict(robot, *poses):
    return check_self_collision(robot, np.arange(len(poses), dtype=float), np.array(poses))


def named(check):
    return {frozenset(violation.body.split(" and ")) for violation in check.violations}


@pytest.mark.parametrize("name", ["humanoid30", "talos"])
def test_poses_get_the_verdict_of_pinocchio_on_all_pairs(name):
    robot = preset(name)
    oracle, outcomes = Oracle(robot), []
    for q in random_poses(robot, 40):
        check, touching = verdict(robot, q), oracle.touching(q)
        assert touching <= named(check)
        assert check.status == ("failed" if touching else "passed")
        outcomes.append(bool(touching))
    assert 5 < sum(outcomes) < 35


@pytest.mark.parametrize("plan", ["talos_turn", "g1_side"])
def test_planned_walks_pass(plan):
    robot = preset(plan.split("_")[0])
    motion = read_motion(data_file(f"planned/{plan}.csv"), robot)
    check = check_self_collision(robot, motion.time, configurations(robot, motion))
    assert check.status == "passed"
    assert 0.008 < check.margin < 0.01


@pytest.mark.parametrize("samples", [2, 7, 4500])
def test_a_contact_between_two_clear_samples_is_found(samples):
    robot = preset("humanoid30")
    behind, ahead = (
        posed(robot, left_shoulder_roll=-0.2, left_shoulder_pitch=a) for a in (1.2, -1.5)
    )
    oracle, dense = Oracle(robot), np.linspace(behind, ahead, 300)
    assert not oracle.touching(behind) | oracle.touching(ahead)
    touching = np.flatnonzero([bool(oracle.touching(q)) for q in dense]) / 299
    time = np.linspace(0, 1, samples)
    check = check_self_collision(robot, time, np.linspace(behind, ahead, samples))
    assert check.status == "failed"
    assert check.worst.time == pytest.approx(touching[0], abs=0.005)
    assert all(any(a <= t <= b for a, b in check.intervals) for t in touching)


def test_every_brief_contact_of_a_long_motion_is_named():
    robot, time = preset("humanoid30"), np.arange(0, 60, 0.005)
    bumps = np.exp(-(((time[:, None] - [5.0, 31.06, 55.06]) / 0.03) ** 2)).sum(axis=1)
    q = robot.standing + bumps[:, None] * (posed(robot, left_shoulder_roll=-0.17) - robot.standing)
    intervals = check_self_collision(robot, time, q).intervals
    np.testing.assert_allclose(intervals, [[t, t] for t in (5.0, 31.06, 55.06)], atol=0.05)


def test_without_measuring_the_verdict_is_the_same_and_the_margin_no_greater():
    robot, time, statuses = preset("humanoid30"), np.linspace(0, 1, 100), set()
    for pose in random_poses(robot, 6, seed=1):
        q = np.linspace(robot.standing, pose, len(time))
        full, quick = (check_self_collision(robot, time, q, measure=m) for m in (True, False))
        assert quick.status == full.status and quick.margin <= 1.06 * abs(full.margin)
        statuses.add(full.status)
    assert statuses == {"passed", "failed"}


def test_the_parts_of_one_hip_may_slide_on_each_other():
    robot = load_robot(data_file("robots/sr1.urdf"))
    leaning = posed(robot, LLEG_HIP_R=-0.1, RLEG_HIP_R=-0.1)
    assert verdict(robot, robot.standing, leaning).status == "passed"
    crossed = posed(robot, LLEG_HIP_R=-0.3, RLEG_HIP_R=0.3)
    assert verdict(robot, robot.standing, crossed).status == "failed"


@pytest.mark.parametrize(("gap", "status"), [(0.0005, "passed"), (-0.0005, "failed")])
def test_half_a_millimetre_decides_as_two_balls_swing_past(gap, status):
    robot = preset("humanoid30")
    # The hips' pitch axes are in line, and the thighs' frames are this far apart on it.
    left, right = (robot.standing_pose(robot.frame(f"{side}_thigh")) for side in ("left", "right"))
    ball = shape(f'<sphere radius="{(left[1, 3] - right[1, 3] - gap) / 2}"/>', "0 0 -1")
    robot = reshaped(robot, {"left_thigh": ball, "right_thigh": ball})
    robot = replace(robot, standing=posed(robot, left_hip_pitch=0.3))
    check = verdict(robot, posed(robot, left_hip_pitch=0.3), posed(robot, left_hip_pitch=-1.0))
    assert (frozenset(("left_thigh", "right_thigh")) in named(check)) == (status == "failed")


def test_a_mesh_wholly_inside_another_is_a_collision(tmp_path):
    robot = preset("humanoid30")
    raised = posed(robot, left_shoulder_pitch=-1.5)
    links = robot.tree.link_poses(raised[None])[:, 0]
    palm, torso = (
        links[f.axis] @ f.frame_to_link for f in map(robot.frame, ("left_palm", "torso"))
    )
    where = " ".join(map(str, (np.linalg.inv(torso) @ palm)[:3, 3]))
    big, small = cube_stl(tmp_path / "big.stl", 0.3), cube_stl(tmp_path / "small.stl", 0.02)
    robot = reshaped(robot, {"torso": shape(big, where), "left_palm": shape(small)})
    assert verdict(robot, robot.standing).status == "passed"
    assert frozenset(("torso", "left_palm")) in named(verdict(robot, raised, raised))


def test_estimated_shapes_never_pass_and_fail_when_legs_go_through_each_other():
    robot = reshaped(preset("humanoid30"), {}, others=False)
    for check in (
        verdict(robot, robot.standing),
        check_body_floor(robot, np.zeros(1), robot.standing[None]),
    ):
        assert check.status == "unchecked"
        assert "estimated from inertias" in check.note
    crossed = posed(robot, left_hip_roll=-0.3, right_hip_roll=0.3)
    assert verdict(robot, robot.standing, crossed).status == "failed"


def test_limbs_that_touch_in_the_standing_pose_are_named():
    robot = reshaped(preset("humanoid30"), {"left_palm": shape('<sphere radius="0.25"/>')})
    check = verdict(robot, robot.standing)
    assert check.status == "unchecked"
    assert "left_thigh and left_palm" in check.note


def test_a_jump_or_a_nan_does_not_pass():
    robot = preset("humanoid30")
    assert verdict(robot, robot.standing, posed(robot, neck_yaw=1e9)).status == "unchecked"
    assert verdict(robot, robot.standing, posed(robot, neck_yaw=np.nan)).status == "failed"


def test_the_floor_is_judged_on_the_real_shape():
    robot = preset("humanoid30")
    # The thigh's frame lies upright here, so the cylinder's lower face is level.
    q = np.tile(posed(robot, left_hip_pitch=0.0), (2, 1))
    frame = robot.frame("left_thigh")
    height = (robot.tree.link_poses(q)[frame.axis, 0] @ frame.frame_to_link)[2, 3]
    for geometry in '<cylinder radius="0.05" length="0.2"/>', '<box size="0.1 0.1 0.2"/>':
        long = reshaped(robot, {"left_thigh": shape(geometry, f"0 0 {0.1 - height}")})
        q[:, 2] = robot.standing[2] - np.array([0.0005, 0.003])
        check = check_body_floor(long, np.arange(2.0), q)
        (violation,) = check.violations
        assert (violation.body, violation.time) == ("left_thigh", 1.0)
        assert violation.value == pytest.approx(-0.003, abs=1e-6)
        assert check.intervals == ((1.0, 1.0),)
