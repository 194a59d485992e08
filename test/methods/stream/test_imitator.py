"""Engage, follow and release, judged by the certificate and by MuJoCo."""

from dataclasses import replace

import execution_rig
import numpy as np
import pytest
from stream_rig import NAMES, Rig, frames, pose
from support import data_file, preset

from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.capture.playback import Playback
from humanoid_motion_opt.certificate.certify import certify
from humanoid_motion_opt.control.execution.plan import prepare_window
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.imitate.fidelity import fidelity
from humanoid_motion_opt.methods.stream.imitator import ANSWER_TIMEOUT, Mode
from humanoid_motion_opt.planning.inverse_kinematics import place_feet
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.robot.tree import BASE


def test_it_takes_a_held_pose_and_returns_to_standing():
    rig = Rig().play(frames(0, 1.2, lambda _: pose(1.0, squat=0.6)))
    robot = rig.robot
    held = Kinematics(robot, rig.windows[-1].rest[None])
    upper_arm = Correspondence(robot).arms[0][0].limb.value(held)[0]
    wanted = np.array([np.sin(1.0), 0.4, -np.cos(1.0)])
    assert upper_arm @ wanted / np.linalg.norm(wanted) > np.cos(0.06)
    assert held.q[0, 2] < robot.standing[2] - 0.05
    rig.imitator.release()
    rig.wait(3.0)
    assert (rig.imitator.mode, rig.imitator.problem) == (Mode.RELEASED, "")
    assert rig.windows[-1].end < rig.now
    np.testing.assert_allclose(rig.windows[-1].rest, robot.standing, atol=0.01)
    rig.assert_certified()


@pytest.mark.parametrize(("name", "most"), [("g1", 15.0), ("talos", 45.0)])
def test_boxing_windows_join_can_stop_and_keep_the_robot_up(name, most):
    actor = read_capture(data_file("mocap/cmu/13_17.amc"))
    playback, rig, plant = Playback(actor), Rig(name), execution_rig.Rig(name)
    rig.imitator.take_over(plant.supervisor.rest().q[BASE:])
    rig.play(frames(0.2, 2.6, lambda time: playback.at(time + 1.0)), playback.names)
    for window, following in zip(rig.windows, rig.windows[1:], strict=False):
        row = round((following.start - window.start) * 100)
        for field in ("positions", "velocities", "accelerations", "efforts"):
            ours, theirs = (getattr(each.motion, field) for each in (window, following))
            np.testing.assert_allclose(
                theirs[0], ours[row], atol=0.02 if field == "efforts" else 1e-4
            )
    for window in rig.windows:
        plant.run(window.start - 0.01 - plant.plant.time)
        motion = replace(window.motion, time=window.motion.time + window.start)
        plant.supervisor.add_window(
            prepare_window(rig.robot, motion, plant.supervisor.footing())[0]
        )
    assert rig.imitator.counts["unsolved"] < len(rig.windows) / 4
    plant.assert_rests_on_both_feet(1.0)
    rig.assert_certified()
    reference, shown = rig.reference(), actor.select((actor.time > 2) & (actor.time < 3.4))
    error = fidelity(Correspondence(rig.robot), shown, reference.time + 0.86, reference.positions)
    assert np.degrees(error["limb_direction"]["mean"]) < most


def test_mapped_angles_are_followed_and_place_the_pelvis():
    robot = preset("humanoid30")
    lowered = robot.standing.copy()
    lowered[2] -= 0.05
    lowered = place_feet(robot, lowered[None], Kinematics(robot, robot.standing[None]).soles)[0][0]
    lowered[BASE + robot.joint_index("left_elbow")] = -1.2
    stream = frames(0, 1.2, lambda _: np.r_[lowered[BASE:], 7.0], rate=60)
    rig = Rig().play(stream, [*robot.joint_names, "tail"])
    assert rig.joint("left_elbow", np.inf) == pytest.approx(-1.2, abs=0.02)
    assert rig.windows[-1].rest[2] == pytest.approx(lowered[2], abs=0.01)


@pytest.mark.parametrize("name", ["talos", "g1"])
def test_wild_angles_never_leave_a_limit_or_lock_the_robot_up(name):
    robot, rng = preset(name), np.random.default_rng(1)
    poses = rng.uniform(-4, 4, (4, len(robot.joint_names)))
    rig = Rig(name).play(frames(0, 1.6, lambda t: poses[int(t / 0.4)], 60), robot.joint_names)
    assert np.ptp(rig.reference().positions, axis=0).max() > 1.0
    assert any(window.active for window in rig.windows)
    assert all(certify(robot, w.motion, rest_at_start=False).ok for w in rig.windows[::3])
    rig.imitator.release()
    rig.wait(4.0)
    assert rig.imitator.mode is Mode.RELEASED
    rig.assert_certified()


def test_it_starts_from_any_stance():
    rig = Rig()
    soles = Kinematics(rig.robot, rig.robot.standing[None]).soles
    soles[0, :, :2, 3] += [[0.08, 0.02], [-0.08, -0.02]]
    rest = place_feet(rig.robot, rig.robot.standing[None], soles)[0][0]
    rig.imitator.take_over(rest[BASE:])
    rig.play(frames(0, 0.8)).assert_certified()
    q = configurations(rig.robot, rig.reference())
    np.testing.assert_allclose(q[0, BASE:], rest[BASE:], atol=1e-6)
    np.testing.assert_allclose(Kinematics(rig.robot, q[-1:]).soles, soles, atol=1e-5)


def test_a_robot_without_arms_follows_the_squat():
    rig = Rig("biped12").play(frames(0, 1.0, lambda _: pose(squat=0.6)))
    assert rig.windows[-1].rest[2] < rig.robot.standing[2] - 0.03
    rig.assert_certified()


@pytest.mark.parametrize(("jump", "why"), [(ANSWER_TIMEOUT + 1, "did not answer"), (-1, "jumped")])
def test_it_lets_go_when_it_cannot_know_what_the_robot_does(jump, why):
    rig = Rig()
    for _, stamp, poses in frames(0, 0.1):
        rig.imitator.source.hear_bodies(0.0, stamp, NAMES, poses)
    assert rig.imitator.step()
    rig.now += 0.1
    assert rig.imitator.step() is None
    rig.now += jump
    assert rig.imitator.step() is None
    assert rig.imitator.mode is Mode.RELEASED
    assert why in rig.imitator.problem
