"""`hmo walk`, with footprints measured on the written file by Pinocchio's own model."""

import numpy as np
import pinocchio as pin
import pytest
from robot_variants import VARIANTS
from support import preset

from humanoid_motion_opt.arrays import runs
from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.cli.main import execute
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.dynamics.momentum import angular_momentum
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.methods.optimize import optimize
from humanoid_motion_opt.methods.walk import WalkOptions, walk
from humanoid_motion_opt.robot.load import load_robot

ROBOT = preset("humanoid30")
FOOTSTEPS = """\
version: 1
footsteps:
  - {foot: left, x: 0.15, y: 0.11, yaw: 0.2}
  - {foot: right, x: 0.3, y: -0.07, duration: 1.2, height: 0.08}
"""


@pytest.fixture
def walked(tmp_path):
    def run(*flags):
        outcome = execute(["walk", *map(str, flags), "-o", str(tmp_path / "walk.csv")])
        assert outcome.status == 0, outcome.error
        motion = read_motion(tmp_path / "walk.csv", ROBOT)
        assert check(ROBOT, motion).ok
        return motion

    return run


def sole(motion, row, foot):
    """x, y, z and yaw."""
    model = pin.buildModelFromXML(ROBOT.urdf, pin.JointModelFreeFlyer())
    columns = [motion.joint_names.index(name) for name in list(model.names)[2:]]
    data, spec = model.createData(), (ROBOT.spec.soles.left, ROBOT.spec.soles.right)[foot]
    pin.framesForwardKinematics(
        model, data, np.r_[motion.base[row], motion.positions[row, columns]]
    )
    pose = data.oMf[model.getFrameId(spec.link)]
    return np.r_[pose.act(np.array(spec.xyz)), pin.rpy.matrixToRpy(pose.rotation)[2]]


def landings(motion):
    """The times, feet and places of the landings, in order."""
    found = sorted((b, foot) for foot in (0, 1) for _, b in runs(~motion.contacts[:, foot]))
    rows, feet = map(list, zip(*found, strict=True))
    return motion.time[rows], feet, np.array([sole(motion, *landing) for landing in found])


@pytest.mark.parametrize("length", [0.2, -0.1])
def test_a_straight_walk_has_its_length_and_time(walked, length):
    motion = walked("--steps", 3, "--step-length", length, "--step-time", 0.9)
    times, feet, places = landings(motion)
    assert feet == [1, 0, 1]
    np.testing.assert_allclose(np.diff(times), 0.9, atol=0.005)
    np.testing.assert_allclose(places[:, 0], np.array([1, 2, 2]) * length, atol=1e-6)
    np.testing.assert_allclose(places[:, 2:], 0, atol=1e-6)
    np.testing.assert_allclose(motion.positions[[0, -1]], [ROBOT.standing[6:]] * 2, atol=1e-4)


def test_a_curved_walk_follows_a_circle(walked):
    _, feet, places = landings(walked("--steps", 3, "--step-length", 0.15, "--step-turn", 0.25))
    assert feet == [0, 1, 0]
    np.testing.assert_allclose(places[:, 3], [0.25, 0.5, 0.5], atol=1e-6)
    radius = 0.15 / (2 * np.sin(0.125))
    on_circle = radius * np.array([np.sin(0.5), 1 - np.cos(0.5)])
    np.testing.assert_allclose(places[1:, :2].mean(axis=0), on_circle, atol=1e-6)


def test_a_sideways_walk_leads_with_the_outer_foot(walked):
    motion = walked("--steps", 2, "--step-sideways", -0.1, "--rate", 333)
    _, feet, places = landings(motion)
    assert feet == [1, 0]
    moved = places - [sole(motion, 0, foot) for foot in feet]
    np.testing.assert_allclose(moved, [[0, -0.1, 0, 0]] * 2, atol=1e-6)
    np.testing.assert_allclose(np.diff(motion.time), 1 / 333, atol=1e-9)


def test_a_footsteps_file_is_followed(walked, tmp_path):
    (tmp_path / "steps.yaml").write_text(FOOTSTEPS)
    motion = walked("--footsteps", tmp_path / "steps.yaml")
    times, feet, places = landings(motion)
    assert feet == [0, 1] and np.diff(times) == pytest.approx(1.2)
    np.testing.assert_allclose(places, [[0.15, 0.11, 0, 0.2], [0.3, -0.07, 0, 0]], atol=1e-6)
    (swing,) = runs(~motion.contacts[:, 1])
    assert sole(motion, sum(swing) // 2, 1)[2] == pytest.approx(0.08, abs=1e-3)


def test_a_weight_on_angular_momentum_lowers_it():
    def momentum(result):
        q = configurations(ROBOT, result.motion)
        v = np.gradient(q, result.motion.time, axis=0)
        return angular_momentum(ROBOT, q, v)[:, :2].std()

    plain, calm = (walk(ROBOT, WalkOptions(steps=2, momentum_weight=w)) for w in (0, 3))
    assert momentum(calm) < 0.8 * momentum(plain)
    assert not plain.notices and "the optimizer adjusted the pattern" in calm.notices[0]


@pytest.mark.parametrize(
    ("old", "new", "status", "cause"),
    [
        ("x: 0.15", "x: 1.5", 1, "cannot reach"),
        ("x: 0.15", "x: 150", 2, "metres"),
        ("yaw: 0.2", "yaw: 20", 2, "radians"),
        ("y: 0.11", "y: -0.05", 1, "on the other foot"),
        ("foot: left", "foot: middle", 2, "line 3"),
        ("height", "hieght", 2, "height"),
        ("version: 1", "", 2, "version"),
    ],
)
def test_bad_footsteps_are_refused_with_their_cause(tmp_path, old, new, status, cause):
    (tmp_path / "steps.yaml").write_text(FOOTSTEPS.replace(old, new))
    output = tmp_path / "walk.csv"
    outcome = execute(["walk", "--footsteps", str(tmp_path / "steps.yaml"), "-o", str(output)])
    assert outcome.status == status and cause in outcome.error
    assert not output.exists()


def test_legs_of_five_joints_walk_and_are_optimized(tmp_path):
    (tmp_path / "robot.urdf").write_text(VARIANTS["no_hip_yaw"]().text)
    robot = load_robot(tmp_path / "robot.urdf")
    report = optimize(robot, walk(robot, WalkOptions(steps=3)).motion).report
    assert report["after"]["squared_torque"] < 0.5 * report["before"]["squared_torque"]
