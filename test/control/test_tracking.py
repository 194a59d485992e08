import numpy as np
import pytest
from support import preset

from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.tracking import Tracker
from humanoid_motion_opt.dynamics.kinematics import Kinematics, pose_error
from humanoid_motion_opt.robot.tree import BASE


def bent(robot, bend):
    q = robot.standing.copy()
    for side in ("left", "right"):
        for joint, angle in (("hip_pitch", -bend / 2), ("knee", bend), ("ankle_pitch", -bend / 2)):
            q[BASE + robot.joint_index(f"{side}_{joint}")] = angle
    q[2] -= Kinematics(robot, q[None]).soles[0, 0, 2, 3]
    return Track.still(robot, q).at(0.0)


@pytest.mark.parametrize("bend", [-0.02, 0.0, 0.05, 0.35, 0.9])
def test_targets_are_met_with_a_small_steady_offset_at_any_knee_bend(bend):
    robot = preset("humanoid30")
    reference, tracker = bent(robot, bend), Tracker(robot)
    tracker.step(reference, [0.0] * 14, 0j, 0.002)
    assert np.abs(tracker.offset).max() < 1e-9
    moves = np.array([0.01, 0, -0.005, 0.02, 0, 0, 0, 0, 0.005, 0, -0.03, 0, 0.03, -0.02])
    for _ in range(200):
        tracker.step(reference, moves.tolist(), 0j, 0.002)
        assert (np.abs(tracker.rate[BASE:]) <= robot.limits.speed + 1e-9).all()
    q = reference.q + tracker.offset
    reached = Kinematics(robot, q[None])
    np.testing.assert_allclose(
        pose_error(reached.soles[0], reference.soles).ravel(), moves[:12], atol=1e-3
    )
    np.testing.assert_allclose(reached.com[0, :2] - reference.com[:2], moves[12:], atol=1e-3)
    assert np.abs(tracker.offset).max() < 0.4 - min(bend, 0)  # a straight leg needs 0.385 rad
    assert np.abs(tracker.rate).max() < 1e-2
    assert q[BASE + robot.joint_index("left_knee")] > min(bend, 0.15) - 0.005


def test_a_target_out_of_reach_leaves_the_joints_in_their_limits():
    robot = preset("humanoid30")
    reference, tracker = bent(robot, 0.35), Tracker(robot)
    for _ in range(400):
        tracker.step(reference, [0.0] * 12 + [0.1, 0.17], 0.4 + 0.4j, 0.002)
    joints = (reference.q + tracker.offset)[BASE:]
    assert ((joints > robot.limits.lower - 0.01) & (joints < robot.limits.upper + 0.01)).all()


def test_an_ankle_at_its_stop_gives_up_the_soles_tilt_and_leaves_the_pelvis_alone():
    robot = preset("g1")
    q, ankle = robot.standing.copy(), robot.joint_index("left_ankle_roll_joint")
    q[BASE + ankle] = robot.limits.upper[ankle] - 0.02
    reference, tracker = Track.still(robot, q, (True, True)).at(0.0), Tracker(robot)
    for _ in range(200):
        tracker.step(reference, [0.0] * 3 + [0.06] + [0.0] * 10, 0j, 0.002)
    assert tracker.offset[BASE + ankle] == pytest.approx(0.01, abs=0.002)
    assert np.abs(tracker.offset[:BASE]).max() < 0.02
