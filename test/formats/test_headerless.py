"""The formats that name no joints: OpenHRP patterns and the LAFAN1 CSV."""

import re
from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from motion_samples import random_motion
from support import preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.formats.motion_file import read_motion, write_motion

ORDER = "left_knee,left_toe,right_knee"


@pytest.fixture
def pattern(tmp_path):
    (tmp_path / "p.pos").write_text("5 0.5 0 0.6 \n5.005 0.5 0.1 0.7 \n")
    return tmp_path / "p.pos"


def test_a_listed_joint_that_the_robot_lacks_is_left_out_with_a_notice(pattern):
    with collect_notices() as notices:
        motion = read_motion(pattern, preset("humanoid30"), joint_order=ORDER)
    assert motion.joint_names == ("left_knee", "right_knee")
    np.testing.assert_array_equal(motion.positions, [[0.5, 0.6], [0.5, 0.7]])
    assert re.search("left out left_toe.*move by up to 0.1", notices[0])


def test_the_order_comes_from_the_robot_or_a_file(pattern):
    robot = preset("humanoid30")
    robot = replace(robot, spec=robot.spec.model_copy(update={"joint_order": ORDER.split(",")}))
    assert read_motion(pattern.with_suffix(""), robot).joint_names == ("left_knee", "right_knee")
    pattern.with_name("order.txt").write_text("# legs\n" + ORDER.replace(",", "\n"))
    assert (
        len(read_motion(pattern, joint_order=str(pattern.with_name("order.txt"))).joint_names) == 3
    )


@pytest.mark.parametrize(
    ("robot", "order", "cause"),
    [
        (None, None, "names no joints"),
        ("humanoid30", None, "3 joint columns, but robot humanoid30 has 30"),
        ("humanoid30", "left_knee,right_knee", "the joint order has 2"),
        ("humanoid30", "left_knee,waist_yaw,rihgt_knee", "did you mean right_knee"),
        ("humanoid30", "left_knee,waist_yaw,LEFT_KNEE", "given twice"),
    ],
)
def test_a_missing_or_wrong_order(pattern, robot, order, cause):
    with pytest.raises(InputError, match=cause):
        read_motion(pattern, robot and preset(robot), joint_order=order)


def test_waist_and_zmp_follow_the_urdf_convention_of_roll_pitch_yaw(pattern):
    position, angles, zmp = np.array([1, 2, 0.7]), [0.1, 0.2, 2.0], np.array([1.1, 2.05, 0])
    rotation = pin.rpy.rpyToMatrix(*angles)
    for suffix, row in {
        ".waist": [*position, *angles],
        ".zmp": rotation.T @ (zmp - position),
    }.items():
        np.savetxt(pattern.with_suffix(suffix), [[5, *row], [5.005, *row]])
    motion = read_motion(pattern, joint_order=ORDER)
    np.testing.assert_allclose(pin.XYZQUATToSE3(motion.base[0]).rotation, rotation, atol=1e-12)
    np.testing.assert_allclose(motion.zmp[0], zmp[:2])


@pytest.mark.parametrize(
    ("waist", "cause"),
    [
        ("5 0 0 1 0 0 0\n", "cut off"),
        ("5 0 0 1 0 0 0\n5.01 0 0 1 0 0 0\n", "line 2: time is 5.01"),
        ("5 0 0 1 0 0 0\n5.005 0 0 1 0 10 0\n", "line 2: .*degrees"),
        ("5 0 0 1\n5.005 0 0 1\n", "line 1: 4 values"),
    ],
)
def test_a_waist_file_that_does_not_fit(pattern, waist, cause):
    pattern.with_suffix(".waist").write_text(waist)
    with pytest.raises(InputError, match=rf"p\.waist.*{cause}"):
        read_motion(pattern, joint_order=ORDER)


def test_an_old_waist_file_is_not_left_to_pair_with_new_joints(tmp_path):
    write_motion(random_motion(), tmp_path / "p.pos")
    with pytest.raises(InputError, match="would be read with it"):
        write_motion(replace(random_motion(1), base=None), tmp_path / "p.pos")


def test_lafan1_columns_are_those_of_the_urdf_at_30_hz(tmp_path):
    robot = preset("g1")
    rows = np.tile([0, 0, 0.75, 0, 0, 0, 1, *robot.standing[6:]], (4, 1))
    rows[:, 7 + 3] = 1.25
    np.savetxt(tmp_path / "dance.csv", rows, "%.6f", ",")
    with collect_notices() as notices:
        motion = read_motion(tmp_path / "dance.csv", robot)
    assert motion.positions[0, motion.joint_names.index("left_knee_joint")] == 1.25
    assert motion.duration == pytest.approx(0.1)
    assert "30 Hz" in notices[-1]
    assert read_motion(tmp_path / "dance.csv", robot, fps=60).duration == pytest.approx(0.05)


def test_columns_in_another_order_than_the_urdfs_are_noticed(tmp_path):
    robot, motion = preset("g1"), random_motion(robot="g1")
    write_motion(motion, tmp_path / "p.pos", robot, joint_order=sorted(robot.joint_names))
    with pytest.raises(InputError, match="another order"):
        read_motion(tmp_path / "p.pos", robot)


def test_lafan1_is_resampled(tmp_path):
    motion = random_motion(rows=101)
    motion = replace(motion, positions=np.outer(np.sin(motion.time), np.ones(30)))
    write_motion(motion, tmp_path / "m.csv", format="lafan1")
    table = np.loadtxt(tmp_path / "m.csv", delimiter=",")
    np.testing.assert_allclose(table[:, 7], np.sin(np.arange(31) / 30), atol=1e-8)
