import json
import threading
from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from capture_samples import GREETING, actor, evenly
from robot_variants import Variant
from scipy.spatial.transform import Rotation
from support import data_file, preset

from humanoid_motion_opt.capture.footwork import Footwork
from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.certificate.self_collision import check_self_collision
from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.dynamics.completion import configurations, sole_poses
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.errors import CancelledError, InfeasibleError, InputError, Violation
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.methods.imitate import ImitateOptions, imitate
from humanoid_motion_opt.methods.imitate.back_off import BackOff
from humanoid_motion_opt.methods.imitate.footsteps import needs_steps, plan_steps
from humanoid_motion_opt.methods.imitate.method import imitate_actor
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.retarget.fitting import retarget_upper_body
from humanoid_motion_opt.retarget.reach import Reach
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.simulate import simulate


def arm_angles(robot, joints, shown):
    """Between the robot's arm bones, from Pinocchio, and the actor's, in the chests; degrees."""
    model, angles = robot.tree.model, []
    data = model.createData()
    for row, values in enumerate(joints):
        pin.forwardKinematics(model, data, np.r_[np.zeros(BASE), values])
        at = {k: data.oMi[f.axis + 1] * pin.SE3(f.frame_to_link) for k, f in robot.bodies.items()}
        for side in ("left", "right"):
            roles = [f"{side}_{part}" for part in ("shoulder", "elbow", "wrist")]
            own = np.diff([at[role].translation for role in roles], axis=0) @ at["chest"].rotation
            seen = np.diff([shown.points[role][row] for role in roles], axis=0) @ shown.chest[row]
            angles += list(
                np.arctan2(np.linalg.norm(np.cross(own, seen), axis=1), (own * seen).sum(1))
            )
    return np.degrees(angles)


def arms_out(time, angle):
    """The sample's last pose with both arms straight, raised sideways by `angle` from hanging."""
    still = replace(actor().select(np.full(len(time), -1)), time=time)
    for side, sign in (("left", 1), ("right", -1)):
        way = np.outer(sign * np.sin(angle), still.chest[0, :, 1]) - np.outer(
            np.cos(angle), [0, 0, 1]
        )
        for part, length in (("elbow", 0.29), ("wrist", 0.55), ("hand", 0.64)):
            still.points[f"{side}_{part}"] = still.points[f"{side}_shoulder"] + length * way
    return still


def test_the_sample_through_the_command_line(tmp_path, capsys):
    robot, path = preset("humanoid30"), tmp_path / "greeting.csv"
    assert main(["imitate", str(GREETING), "-o", str(path), "--json"]) == 0
    report, motion = json.loads(capsys.readouterr().out)["report"], read_motion(path, robot)
    assert check(robot, motion).ok and simulate(robot, motion).fall_time is None
    assert (report["feet"], report["steps"]) == ("follow", 4) and report["stretch"] < 1.1
    assert motion.base[-1, 0] - motion.base[0, 0] > 0.3
    np.testing.assert_allclose(motion.positions[[0, -1]], [robot.standing[BASE:]] * 2, atol=1e-4)
    assert (np.diff(motion.source_time) >= 0).all()
    shown = evenly(actor(), 0.05, 6.95)
    angles = arm_angles(robot, motion.positions[motion.source_time.searchsorted(shown.time)], shown)
    reported = np.degrees(report["fidelity"]["limb_direction"]["mean"])
    assert angles.mean() < 5 and angles.mean() == pytest.approx(reported, abs=0.3)


def test_planted_feet_stay_and_punches_are_slowed_for_weak_arms():
    robot = preset("talos")
    options = ImitateOptions(feet="planted", start=4.6, end=6.0)
    result = imitate(robot, data_file("mocap/cmu/13_17.amc"), options)
    soles = sole_poses(robot, configurations(robot, result.motion))
    assert result.motion.contacts.all() and np.ptp(soles, axis=0).max() < 1e-6
    assert 1.2 < result.report["stretch"] < 4
    assert all("of arm_" in span["limit"] for span in result.report["slowed"])
    assert result.report["fidelity"]["limb_direction"]["mean"] < np.radians(20)


def test_an_arm_too_heavy_to_hold_out_is_lowered_and_not_slowed():
    robot, time = preset("talos"), np.linspace(0, 1, 31)
    result = imitate_actor(robot, arms_out(time, 0 * time + np.pi / 2), ImitateOptions())
    middle = result.motion.source_time.searchsorted(0.5)
    shoulder = robot.joint_index("arm_left_2_joint")
    assert 0.5 * 22.3 < abs(result.motion.efforts[middle, shoulder]) < 0.9 * 22.3
    assert result.report["fidelity"]["limb_direction"]["max"] > 0.2 and not result.notices


def test_hands_that_rush_past_each_other_need_no_second_solve():
    stages, options = [], ImitateOptions(feet="planted", start=21.0, end=22.5)
    result = imitate(
        preset("g1"), data_file("mocap/cmu/13_17.amc"), options, progress=stages.append
    )
    assert result.certificate["self_collision"].status == "passed"
    assert [item.stage for item in stages].count("certify") == 1


def test_a_wide_step_keeps_the_knee_bent_although_the_hip_is_offset():
    options = ImitateOptions(feet="follow", start=36.0, end=40.0)
    result = imitate(preset("humanoid30"), data_file("mocap/cmu/13_17.amc"), options)
    assert not [notice for notice in result.notices if "flight" not in notice]


def test_hands_on_the_hips_take_the_short_way_out():
    robot = preset("g1")
    shown = evenly(read_capture(data_file("mocap/bvh/131_01.bvh")), 7.0, 8.0)
    q = retarget_upper_body(Correspondence(robot), shown, shown.chest)
    assert check_self_collision(robot, shown.time, q).status == "passed"
    assert arm_angles(robot, q[:, BASE:], shown).mean() < 12


def test_legs_that_share_a_yaw_joint_turn_the_feet_and_not_the_pelvis():
    reach = Reach.of(load_robot(data_file("robots/nao.urdf"), sole_size=(0.15, 0.08)))
    assert reach.twist == 0 and reach.turn > 0.3


def test_a_kick_lifts_its_foot():
    robot = preset("g1")
    result = imitate(robot, data_file("mocap/cmu/11_01.amc"), ImitateOptions(start=3.0, end=4.4))
    assert sole_poses(robot, configurations(robot, result.motion))[:, 1, 2, 3].max() > 0.2


@pytest.mark.parametrize(
    "variant",
    [
        lambda: Variant().without("waist_yaw"),
        lambda: Variant().typed("fixed", "shoulder_yaw", "elbow").scaled(0.35),
    ],
    ids=["legs only", "small with stiff arms"],
)
def test_other_builds(variant):
    robot = load_robot(urdf=variant().text)
    result = imitate(robot, GREETING, ImitateOptions(end=1.0, feet="follow"))
    assert result.report["steps"] == 2 and not result.notices


@pytest.mark.parametrize("name", ["g1", "humanoid30"])
def test_the_shoulder_passes_its_singular_pose_without_a_flip(name):
    robot, time = preset(name), np.linspace(0, 4, 161)
    shown = arms_out(time, 0.5 + 1.15 * np.sin(np.pi * time / 4))
    joints = retarget_upper_body(Correspondence(robot), shown, shown.chest)[:, BASE:]
    assert arm_angles(robot, joints, shown).max() < 10
    assert np.abs(np.diff(joints, axis=0)).max() / 0.025 < 2.5
    assert np.abs(joints[-1] - joints[0]).max() < 0.1


def test_elbows_do_not_bend_backwards():
    correspondence = Correspondence(preset("g1"))
    upper, lower = (bone.limb for bone in correspondence.arms[0])
    q = correspondence.robot.standing.copy()[None]
    elbow = correspondence.robot.joint_index("left_elbow_joint")
    q[0, BASE + elbow] = correspondence.joint_range.upper[elbow]
    kinematics = Kinematics(correspondence.robot, q)
    assert (upper.value(kinematics) * lower.value(kinematics)).sum() > 0.995


def steps_of(robot, shown):
    return plan_steps(robot, Reach.of(robot), Footwork.of(shown), np.ones(len(shown.time)))


@pytest.mark.parametrize("clip", ["cmu/09_06.amc", "bvh/jesse_dance.bvh", "bvh/05_20-mb.bvh"])
def test_steps_never_overlap_and_stay_in_reach(clip):
    robot = preset("g1")
    reach, steps = (
        Reach.of(robot),
        steps_of(robot, evenly(read_capture(data_file(f"mocap/{clip}")))),
    )
    assert len(steps) > 3 and (np.diff([t for s in steps for t in (s.start, s.end)]) > 0.02).all()
    feet = np.array([[0, reach.usual / 2, 0], [0, -reach.usual / 2, 0]])
    for step in steps:
        feet[step.foot] = step.place
        ahead, apart, _ = Rotation.from_euler("z", -feet[:, 2].mean()).apply(feet[0] - feet[1])
        assert abs(ahead) < reach.forward + 1e-3 and apart > reach.narrow - 1e-3
    assert (ahead, apart) == pytest.approx((0, reach.usual), abs=1e-3)


def test_hops_on_the_spot_do_not_carry_the_robot_away():
    shown = evenly(read_capture(data_file("mocap/bvh/jesse_dance.bvh")))
    assert np.linalg.norm(steps_of(preset("g1"), shown)[-1].place[:2]) < 0.7


def test_a_pivot_becomes_turning_steps():
    still = evenly(actor(), 2.5, 7.0)
    assert not needs_steps(Footwork.of(still))
    still = still.moved(-still.middle("ankle")[0] * [1, 1, 0])
    turn = Rotation.from_euler("z", np.linspace(0, 1.8, len(still.time))[:, None])
    turning = replace(still, points={role: turn.apply(p) for role, p in still.points.items()})
    assert needs_steps(Footwork.of(turning))
    assert steps_of(preset("g1"), turning)[-1].place[2] == pytest.approx(1.8, abs=0.6)


def test_failures_tone_down_nearby_then_plant_the_feet_then_refuse():
    error = InfeasibleError("no", [Violation("torsion", 0, 1, 0, body="left_foot")])
    back_off = BackOff.none(np.linspace(0, 10, 401), follow=True).after(error, np.array([5.0]))
    assert back_off.stride[200] < 0.7 and back_off.vigour[[0, -1]] == pytest.approx(1.0)
    assert "from 4.4 to 5.6 s (torsion of left_foot)" in back_off.sentences()[0]
    with pytest.raises(InfeasibleError):
        for _ in range(15):
            back_off = back_off.after(error, np.array([5.0]))
    assert not back_off.follow and "stay planted" in back_off.sentences()[0]


def test_bad_spans_and_cancelling():
    robot, cancel = preset("humanoid30"), threading.Event()
    for span in ({"start": 8}, {"start": 3, "end": 2}):
        with pytest.raises(InputError, match=r"the capture ends at 7\.000 s"):
            imitate(robot, GREETING, ImitateOptions(**span))
    cancel.set()
    with pytest.raises(CancelledError):
        imitate(robot, GREETING, cancel=cancel)


def test_a_wrist_that_would_touch_moves_less_and_nothing_else_does():
    capture = data_file("mocap/bvh/wave_hello.bvh")
    result = imitate(preset("talos"), capture, ImitateOptions(start=2.5, end=4.5))
    (notice,) = result.notices
    assert "arm_right_6_joint, arm_right_7_joint move less" in notice
