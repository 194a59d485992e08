import json
import threading
import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, data_file, preset

from humanoid_motion_opt import (
    AdaptOptions,
    CancelledError,
    InfeasibleError,
    InputError,
    Motion,
    adapt,
    check,
)
from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.dynamics.completion import complete
from humanoid_motion_opt.formats.keyframes import parse_keyframes, read_poses
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.methods.adapt import segments
from humanoid_motion_opt.methods.adapt.interpolation import interpolated
from humanoid_motion_opt.robot.tree import BASE

SNAPSHOTS = ROOT / "config" / "keyframes" / "three_snapshots.yaml"
POSES = """version: 1
poses:
  up: {left_hip_pitch: -1.0, left_knee: 1.8, left_ankle_pitch: -0.8}
  wide: {left_hip_roll: 0.2, left_ankle_roll: -0.2}
  lean: {"*_hip_pitch": -1.2}
  reach: {left_elbow: -2.0}
"""


def adapted(keyframes, **options):
    robot = preset("humanoid30")
    given = parse_keyframes(f"{POSES}keyframes: {keyframes}", robot, None, "keys")
    result = adapt(robot, given, AdaptOptions(**options))
    assert check(robot, result.motion).ok
    return result


def papers_criteria(robot, motion):
    """Eq. 7 and eq. 9, from MuJoCo's positions of the masses: the ZMP ahead of the ankle in single
    support, and the normalized momentum about x and y.
    """
    mujoco = pytest.importorskip("mujoco")
    urdf = ET.fromstring(robot.urdf)
    ET.SubElement(ET.SubElement(urdf, "mujoco"), "compiler", fusestatic="false")
    ET.SubElement(urdf, "link", name="world")
    free = ET.SubElement(urdf, "joint", name="free", type="floating")
    ET.SubElement(free, "parent", link="world")
    ET.SubElement(free, "child", link="hip")
    model = mujoco.MjModel.from_xml_string(ET.tostring(urdf, encoding="unicode"))
    data, places, ankles = mujoco.MjData(model), [], []
    for base, angles in zip(motion.base, motion.positions, strict=True):
        data.qpos[:7] = np.r_[base[:3], base[6], base[3:6]]
        data.qpos[[model.joint(name).qposadr[0] for name in motion.joint_names]] = angles
        mujoco.mj_kinematics(model, data)
        places.append(data.xipos.copy())
        ankles.append([data.body(f"{side}_foot").xpos[0] for side in ("left", "right")])
    masses, r, alone = model.body_mass, np.array(places), motion.contacts.sum(axis=1) == 1
    assert sorted(masses[masses > 0.01]) == pytest.approx([0.6] * 4 + [3, 5.1, 5.1, 7, 7, 27, 30])
    v = np.gradient(r, motion.time, axis=0)
    a = np.gradient(v, motion.time, axis=0) + np.array([0, 0, 9.81])
    zmp = (a[..., 2] * r[..., 0] - a[..., 0] * r[..., 2]) @ masses / (a[..., 2] @ masses)
    com = masses @ r / masses.sum()
    momentum = masses @ np.cross(r - com[:, None], v)
    speed = max((com[-1, 0] - com[0, 0]) / motion.duration, 0.1 * np.sqrt(9.81 * com[0, 2]))
    ahead = (zmp - (np.array(ankles) * motion.contacts).sum(axis=1))[alone]
    return ahead, np.abs(momentum[:, :2]).max() / (masses.sum() * com[0, 2] * speed)


def test_the_papers_experiment():
    robot = preset("pointmass11")
    sketched = complete(robot, interpolated(robot, read_poses(SNAPSHOTS, robot).poses))
    ahead, momentum = papers_criteria(robot, sketched)
    assert np.percentile(ahead, 10) < -0.07 and np.percentile(ahead, 90) > 0.14
    assert momentum > 0.04

    result = adapt(robot, SNAPSHOTS, AdaptOptions(momentum_bound=0.02, max_stretch=1))
    ahead, momentum = papers_criteria(robot, result.motion)
    assert ahead.min() > -0.07 and ahead.max() < 0.14
    assert momentum < 0.02
    assert 0 < result.report["projections"] <= 40 - result.report["iterations"]
    landings = result.motion.time[np.nonzero(np.diff(1 * result.motion.contacts, axis=0) > 0)[0]]
    assert np.diff(landings) == pytest.approx([1.0] * 3, abs=0.01)


def test_the_projection_alone_balances_the_snapshots(monkeypatch):
    """All that is left to the solver is a swing foot that leaves the floor too low."""
    drafts, mend = [], segments.mend
    monkeypatch.setattr(segments, "mend", lambda *given: drafts.append(given[1]) or mend(*given))
    adapt(preset("pointmass11"), SNAPSHOTS)
    assert {item.constraint for item in drafts[0].violations} == {"foot_clearance"}
    assert drafts[0].certificate["centre_of_pressure"].margin > 0.25 * 0.06


def test_feasible_keyframes_are_met_on_time_and_other_joints_stand():
    robot = preset("humanoid30")
    result = adapted("[{time: 1, pose: reach}, {time: 2, pose: reach}, {time: 3, pose: standing}]")
    motion, elbow = result.motion, robot.joint_index("left_elbow")
    assert motion.source_time is None
    assert motion.positions[200:401, elbow] == pytest.approx(-2.0, abs=2e-3)
    assert np.abs(np.delete(motion.positions - robot.standing[BASE:], elbow, axis=1)).max() < 1e-6
    assert [key["shown_at"] for key in result.report["keyframes"]] == pytest.approx([1, 2, 3])


def test_hurried_keyframes_take_more_time_or_else_become_smaller():
    keys = "[{time: 0.15, pose: reach}, {time: 0.3, pose: standing}]"
    slowed, kept = adapted(keys), adapted(keys, max_stretch=1)
    assert slowed.report["stretch"] > 2 and slowed.report["keyframes"][0]["max"] < 0.05
    assert kept.motion.duration < 0.7 and kept.report["keyframes"][0]["max"] > 0.3


def test_the_report_says_how_far_an_unbalanced_keyframe_moved():
    robot, result = preset("humanoid30"), adapted("[{time: 1.5, pose: lean}]")
    asked = robot.standing[BASE:].copy()
    asked[[robot.joint_index(f"{side}_hip_pitch") for side in ("left", "right")]] = -1.2
    (key,) = result.report["keyframes"]
    assert key["max"] == pytest.approx(np.abs(result.motion.positions[-1] - asked).max())
    assert key["max"] > 0.1 and key["joint"] in result.notices[-1]


@pytest.mark.parametrize(
    ("keyframes", "first", "last", "steps"),
    [
        ("[{time: 2, pose: up, support: right}]", [1, 1], [0, 1], 0),
        ("[{time: 0, pose: up, support: right}, {time: 2, pose: standing}]", [0, 1], [1, 1], 1),
        ("[{time: 1, pose: up}, {time: 2, pose: standing}]", [1, 1], [1, 1], 1),
        ("[{time: 1.5, pose: wide}, {time: 3, pose: wide}]", [1, 1], [1, 1], 1),
        ("[{time: 1.5, pose: wide, support: both}]", [1, 1], [1, 1], 0),
        (
            "[{time: 1, pose: standing, support: left}, {time: 2, pose: standing, support: right}]",
            [1, 1],
            [0, 1],
            1,
        ),
    ],
)
def test_supports_are_kept_or_found(keyframes, first, last, steps):
    result = adapted(keyframes)
    assert result.motion.contacts[[0, -1]].tolist() == [first, last]
    assert result.report["steps"] == steps


def test_a_lone_pose_beyond_a_limit_is_approached_from_standing():
    robot = preset("humanoid30")
    result = adapt(robot, Motion([0.0], ["neck_yaw"], [[1.5]]))
    neck = robot.joint_index("neck_yaw")
    assert result.motion.positions[0] == pytest.approx(robot.standing[BASE:], abs=1e-6)
    assert result.motion.positions[-1, neck] == pytest.approx(robot.limits.upper[neck], abs=0.01)
    assert "pass the joint limits" in result.notices[0]


def test_a_greater_weight_lowers_the_momentum():
    keys = "[{time: 0.8, pose: lean}]"
    usual, weighted = (adapted(keys, momentum_weight=w, max_stretch=1).report for w in (0.2, 20))
    assert weighted["angular_momentum"] < 0.5 * usual["angular_momentum"]


def test_a_refusal_names_what_stands_in_the_way_and_whose_value_that_is():
    robot = preset("pointmass11")
    weak = replace(robot, limits=replace(robot.limits, torque=np.full(len(robot.joint_names), 0.5)))
    keys = Motion([0.4], ["left_elbow"], [[-0.4]])
    with pytest.raises(InfeasibleError, match=r"joint_torque of .*_knee.*the solver's attempt"):
        adapt(weak, keys, AdaptOptions(max_stretch=1))


def test_bad_input_and_cancellation():
    robot, cancel = preset("humanoid30"), threading.Event()
    with pytest.raises(InputError, match="no foot stands in the keyframe at 2 s"):
        adapt(robot, Motion([1, 2], ["neck_yaw"], [[0], [0]], contacts=[[1, 1], [0, 0]]))
    with pytest.raises(InputError, match="the limit is 1800 s"):
        adapt(robot, Motion([1e9], ["neck_yaw"], [[0.1]]))
    cancel.set()
    with pytest.raises(CancelledError):
        adapt(robot, Motion([1.0], ["neck_yaw"], [[0.1]]), cancel=cancel)


def test_an_arm_that_is_too_heavy_is_bent_and_not_shaken():
    robot = preset("talos")
    path = data_file("patterns/talos/talos_motions.yaml")
    result = adapt(robot, path, AdaptOptions(motion="picture_pose_low"))
    assert np.abs(result.motion.accelerations[:, robot.joint_index("torso_2_joint")]).max() < 0.2
    assert (np.abs(result.motion.efforts) < 0.9 * robot.limits.torque).all()


@pytest.mark.parametrize("name", ["bow", "squat"])
def test_talos_stays_up_at_three_times_the_speed(name, tmp_path, capsys):
    pytest.importorskip("mujoco")
    poses = read_poses(data_file("patterns/talos/talos_motions.yaml"), preset("talos"), name).poses
    points = [
        {"positions": angles.tolist(), "time_from_start": time / 3}
        for time, angles in zip(poses.time.tolist(), poses.positions, strict=True)
    ]
    given, output = tmp_path / "fast.yaml", str(tmp_path / "fast.csv")
    given.write_text(
        json.dumps({"motions": {name: {"joints": poses.joint_names, "points": points}}})
    )
    assert main(["adapt", str(given), "--robot", "talos", "--motion", name, "-o", output]) == 0
    assert "point 1 of" in capsys.readouterr().out
    assert read_motion(output).duration < 1.5 * poses.time[-1] / 3
    assert main(["simulate", output, "--robot", "talos"]) == 0
