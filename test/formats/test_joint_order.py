"""Files that label neither their joints nor their quaternion."""

import xml.etree.ElementTree as ET
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from motion_samples import assert_same, columns, waving
from scipy.spatial.transform import Rotation
from support import data_file, preset

import humanoid_motion_opt as hmo
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.formats.joint_orders import G1_ORDERS, ROBOT_ORDERS, robot_order

KEPT = ("time", "positions", "base")
# The places of G1's joints, counted as in its URDF, in the order in which Isaac Lab lists them.
ISAAC = [0, 6, 12, 1, 7, 13, 2, 8, 14, 3, 9, 15, 22, 4, 10, 16, 23, 5, 11, 17, 24, 18, 25, 19, 26]
ISAAC += [20, 27, 21, 28]


@pytest.fixture
def read(tmp_path):
    def read(robot, base, positions, **options):
        np.savetxt(tmp_path / "m.csv", np.hstack([base, positions]), "%.9f", ",")
        with collect_notices() as read.notices:
            return hmo.read_motion(tmp_path / "m.csv", robot, fps=50, **options)

    return read


@cache
def g1_with_23_joints():
    urdf, kept = ET.fromstring(preset("g1").urdf), G1_ORDERS["g1-23dof"][1]
    for link in urdf.findall("link"):
        link[:] = link.findall("inertial")
    for joint in urdf.findall("joint"):
        if joint.get("name") not in kept:
            joint.set("type", "fixed")
    return hmo.load_robot(urdf=ET.tostring(urdf, encoding="unicode"), sole_size=(0.17, 0.06, 0.035))


def test_the_usual_orders():
    g1, talos = preset("g1"), preset("talos")
    assert robot_order(g1, "urdf") == robot_order(g1, "depth-first") == G1_ORDERS["g1-29dof"][1]
    assert robot_order(g1, "breadth-first") == tuple(robot_order(g1, "urdf")[i] for i in ISAAC)
    assert robot_order(talos, "pinocchio") == talos.joint_names
    assert len({robot_order(talos, name) for name in ROBOT_ORDERS}) == len(ROBOT_ORDERS)


@pytest.mark.parametrize("name", ["g1", "talos", "humanoid30", "biped12"])
@pytest.mark.parametrize("order", ROBOT_ORDERS)
def test_an_order_is_found_or_asked_for_and_is_taken_by_name(read, name, order):
    robot = preset(name)
    motion = waving(robot)
    table = motion.base, columns(motion, robot_order(robot, order))
    assert_same(read(robot, *table, joint_order=order), motion, KEPT, 1e-8)
    try:
        assert_same(read(robot, *table), motion, KEPT, 1e-8)
    except hmo.InputError as error:
        assert name == "talos" and order == "depth-first"  # its legs are placed as in the URDF
        assert order in str(error)


def test_the_feet_tell_an_order_that_keeps_the_limits_either_way(read):
    robot = preset("g1")
    motion = waving(robot)
    positions = np.zeros_like(motion.positions)
    positions[:, robot.leg_joints] = motion.positions[:, robot.leg_joints] / 5
    found = read(robot, motion.base, positions[:, ISAAC])
    assert_same(found, replace(motion, positions=positions), KEPT, 1e-8)
    assert "breadth-first (as in Isaac Lab)" in read.notices[0]


def test_an_order_that_nothing_shows_is_asked_for(read):
    robot = preset("g1")
    motion = waving(robot)
    positions = np.zeros_like(motion.positions)
    assert not read(robot, motion.base, positions).positions.any()  # the same in any order
    positions[:, robot.joint_index("left_elbow_joint")] = np.sin(3 * motion.time)
    with pytest.raises(hmo.InputError, match=r"--joint-order .*breadth-first"):
        read(robot, motion.base, positions[:, ISAAC])


def test_a_joint_past_its_limit_does_not_change_the_order(read):
    robot = preset("humanoid30")
    motion = waving(robot)
    for joint in robot.upper_body[::2]:
        positions = motion.positions.copy()
        positions[:20, joint] = robot.limits.upper[joint] + 0.3
        broken = replace(motion, positions=positions)
        found = read(robot, motion.base, columns(broken, robot_order(robot, "urdf")))
        assert_same(found, broken, KEPT, 1e-8)


@pytest.mark.parametrize("name", ["g1_forward", "talos_curve"])
def test_planned_walks_in_each_order(read, name):
    robot = preset(name.partition("_")[0])
    motion = hmo.read_motion(data_file(f"planned/{name}.csv"), robot)
    for order in ROBOT_ORDERS:
        found = read(robot, motion.base, columns(motion, robot_order(robot, order)))
        np.testing.assert_allclose(columns(found, motion.joint_names), motion.positions, atol=1e-8)


def test_the_two_sets_of_23_joints_of_g1_are_named_and_one_is_asked_for(read):
    motion, small = waving(preset("g1")), g1_with_23_joints()
    no_wrists = [name for name in motion.joint_names if "wrist" not in name]
    for robot in (small, preset("g1")):
        with pytest.raises(hmo.InputError, match=r"g1-23dof \(.* or g1-no-wrists \("):
            read(robot, motion.base, columns(motion, no_wrists))
        found = read(robot, motion.base, columns(motion, no_wrists), joint_order="g1-no-wrists")
        np.testing.assert_allclose(found.positions, columns(motion, found.joint_names), atol=1e-8)
        assert "lacks left_wrist_roll_joint" in read.notices[-1]
    own = waving(small)
    assert_same(read(small, own.base, own.positions), own, KEPT, 1e-8)
    found = read(small, motion.base, motion.positions, joint_order="g1-29dof")
    np.testing.assert_allclose(found.positions, columns(motion, small.joint_names), atol=1e-8)


def test_names_of_orders(read):
    robot = preset("g1")
    motion = waving(robot)
    for name in ("isaac-lab", "IsaacLab", "breadth_first"):
        found = read(robot, motion.base, motion.positions[:, ISAAC], joint_order=name)
        assert_same(found, motion, KEPT, 1e-8)
    with pytest.raises(hmo.InputError, match="unknown joint order 'mujoko'; did you mean mujoco"):
        read(robot, motion.base, motion.positions, joint_order="mujoko")
    with pytest.raises(hmo.InputError, match="needs a --robot"):
        read(None, motion.base, motion.positions, joint_order="mujoco")


@pytest.mark.parametrize("order", [list(range(29)), ISAAC], ids=["urdf", "breadth first"])
def test_w_first_is_read_with_the_flag_that_the_message_names(read, order):
    robot = preset("g1")
    motion = waving(robot, yaw=0.3)
    table = motion.base[:, [0, 1, 2, 6, 3, 4, 5]], motion.positions[:, order]
    with pytest.raises(hmo.InputError, match="give --quaternion wxyz"):
        read(robot, *table)
    assert_same(read(robot, *table, quaternion="wxyz"), motion, KEPT, 1e-8)


def test_the_feet_tell_w_first_where_it_only_turns_the_robot_round(read):
    robot = preset("biped12")
    walk = hmo.walk(robot, hmo.WalkOptions(steps=4, rate=50)).motion
    turn = Rotation.from_euler("z", np.pi)
    quaternions = (turn * Rotation.from_quat(walk.base[:, 3:])).as_quat()
    base = np.hstack([turn.apply(walk.base[:, :3]), np.roll(quaternions, 1, axis=1)])
    with pytest.raises(hmo.InputError, match=r"feet slide.*give --quaternion wxyz"):
        read(robot, base, columns(walk, robot_order(robot, "urdf")))
    read(robot, base, columns(walk, robot_order(robot, "urdf")), quaternion="xyzw")
    assert "feet slide" in read.notices[-1]
