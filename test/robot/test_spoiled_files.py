"""A robot file that does not describe the robot is refused, or fails a strict check."""

import re

import numpy as np
import pytest
from robot_files import RobotFiles, moving
from robot_variants import VARIANTS
from support import preset

from humanoid_motion_opt import InputError, check, load_robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.robot.urdf_xml import numbers, put

ROBOTS = ("humanoid30", "biped12", "talos", "g1")


def leg_joint(files, rng):
    index = rng.choice(files.original.leg_joints)
    return index, files.original.joint_names[index]


def long_soles(files, rng):
    files.with_soles(lambda corners, _: {"corners": corners * [rng.uniform(1.4, 3), 1]})


def wide_soles(files, rng):
    files.with_soles(lambda corners, _: {"corners": corners * [1, rng.uniform(1.6, 3)]})


def shifted_soles(files, rng):
    shift = np.eye(3)[rng.integers(2)] * rng.choice([-1, 1]) * rng.uniform(0.035, 0.1)
    files.with_soles(lambda _, xyz: {"xyz": xyz + shift})


def soles_at_another_height(files, rng):
    shift = [0, 0, rng.choice([-1, 1]) * rng.uniform(0.012, 0.1)]
    files.with_soles(lambda _, xyz: {"xyz": xyz + shift})


def tilted_soles(files, rng):
    pitch = rng.choice([-1, 1]) * rng.uniform(0.25, 0.5)
    files.with_soles(lambda *_: {"rpy": [0, pitch, 0]})


def range_in_degrees(files, rng):
    index, name = leg_joint(files, rng)
    limits = files.original.limits
    lower, upper = np.degrees([limits.lower[index], limits.upper[index]]).tolist()
    files.with_joint(name, lower=lower, upper=upper)


def speed_in_degrees(files, rng):
    index, name = leg_joint(files, rng)
    speed = np.degrees(files.original.limits.speed[index]) * rng.uniform(0.3, 1)
    files.with_joint(name, speed=float(speed))


def standing_in_degrees(files, rng):
    pattern = rng.choice([key for key, angle in files.spec["standing"].items() if abs(angle) > 0.1])
    files.spec["standing"][pattern] *= 180 / np.pi


def rpy_in_degrees(files, rng):
    rpy = np.eye(3)[rng.integers(3)] * rng.choice([-90, 10, 45, 180])
    files.spec["sensors"] = {"imu": {"link": files.original.tree.link_name(5), "rpy": rpy.tolist()}}


def absurd_friction(files, rng):
    files.spec["friction"] = float(10 ** rng.uniform(0.35, 2))


def widened_limit(files, rng):
    (index, name), key = (
        leg_joint(files, rng),
        str(rng.choice(["lower", "upper", "speed", "torque"])),
    )
    value = getattr(files.original.limits, key)[index]
    more = rng.uniform(0.02, 1) * max(abs(value), 1)
    files.with_joint(name, **{key: float(value - more if key == "lower" else value + more)})


def massless_link(files, rng):
    robot = files.original
    role = rng.choice(
        [r for r in ("chest", "pelvis", "left_knee", "right_hip") if r in robot.bodies]
    )
    axis = robot.bodies[role].axis
    if role == "right_hip":  # the thigh
        axis = robot.tree.parents[robot.bodies["right_knee"].axis]
    link = files.link(robot.tree.link_name(axis))
    if rng.random() < 0.5:
        link.remove(link.find("inertial"))
    else:
        put(link.find("inertial"), "mass", value=10 ** rng.uniform(-6, -2.5))


def reversed_knee(files, rng):
    knee = files.joint(files.original.joint_names[files.original.knees[rng.integers(2)].joint])
    put(knee, "axis", xyz=-numbers(knee, "axis", "xyz", "1 0 0"))
    del files.spec["standing"]


def urdf_rpy_in_degrees(files, rng):
    name = files.original.joint_names[files.original.legs[0][-1]]
    put(files.joint(name), "origin", rpy=np.array([0, 0, 2 * np.pi * rng.integers(7, 30)]))


def high_friction(files, rng):
    files.spec["friction"] = float(rng.uniform(1.25, 2))


def masses_in_grams(files, _):
    for mass in files.robot.iter("mass"):
        mass.set("value", str(1000 * float(mass.get("value"))))


def swollen_inertia(files, rng):
    link = files.link(files.original.tree.link_name(BASE + leg_joint(files, rng)[0]))
    put(link.find("inertial"), "inertia", **dict.fromkeys(("ixx", "iyy", "izz"), 3e3))


def mass_at_millimetres(files, rng):
    xyz = np.eye(3)[2] * rng.uniform(10, 300)
    if rng.random() < 0.5:
        files.spec["payloads"] = [{"body": "pelvis", "mass": 0.1, "xyz": xyz.tolist()}]
    else:
        put(files.link(files.original.tree.link_name(BASE)).find("inertial"), "origin", xyz=xyz)


def window_in_milliseconds(files, rng):
    window = float(rng.choice([1000, 5000, 60000]))
    files.with_joint(leg_joint(files, rng)[1], continuous_torque=20.0, rms_window=window)


def widened_beside_a_meant_limit(files, rng):
    files.with_joint("*", speed=1.0, beyond_urdf=True)
    widened_limit(files, rng)


def narrower_commands(files, rng):
    (index, name), limits = leg_joint(files, rng), files.original.limits
    kind, key, value = [
        ("position", "max", limits.upper[index] - 0.1),
        ("velocity", "min", -0.9 * limits.speed[index]),
        ("effort", "max", 0.9 * limits.torque[index]),
    ][rng.integers(3)]
    files.adding(commands(name, kind, key, value))


def commands(joint, kind, key, value):
    return f"""<ros2_control name="legs" type="system"><joint name="{joint}">
        <command_interface name="{kind}"><param name="{key}">{value}</param></command_interface>
        </joint></ros2_control>"""


REFUSED = {
    long_soles: "past the (front|back) of the foot's shape",
    wide_soles: "past the (left|right) of the foot's shape",
    shifted_soles: "past the .* of the foot's shape",
    soles_at_another_height: "(above|below) the underside",
    tilted_soles: "foot's shape",
    range_in_degrees: "looks like degrees",
    speed_in_degrees: "looks like degrees",
    standing_in_degrees: "degrees",
    rpy_in_degrees: "looks like degrees",
    absurd_friction: "friction: no sole has",
}
DOUBTED = {
    widened_limit: "widens the URDF's limit",
    massless_link: "next to no mass",
    reversed_knee: "knees .* are no mirror images|not mirror images at",
    urdf_rpy_in_degrees: "looks like degrees",
    high_friction: "few soles have",
    masses_in_grams: "is it grams",
    swollen_inertia: "far too large for the mass",
    mass_at_millimetres: "far off the robot",
    window_in_milliseconds: "looks like milliseconds",
    widened_beside_a_meant_limit: "widens the URDF's limit",
    narrower_commands: "ros2_control> bounds the commands",
}
# These do not depend on a robot's shapes, so the two that load quickly suffice.
ANY_ROBOT = list(DOUBTED)[4:]


def spoiled(spoil, folder):
    for seed, name in enumerate(ROBOTS[:2] * 2 if spoil in ANY_ROBOT else ROBOTS + ROBOTS[:2]):
        files = RobotFiles(folder, name)
        spoil(files, np.random.default_rng(seed))
        yield files


@pytest.mark.parametrize("spoil", REFUSED)
def test_an_impossible_file_is_refused(spoil, tmp_path):
    for files in spoiled(spoil, tmp_path):
        with pytest.raises(InputError, match=REFUSED[spoil]):
            files.load()


@pytest.mark.parametrize("spoil", DOUBTED)
def test_a_doubtful_file_warns_and_fails_a_strict_check(spoil, tmp_path):
    for files in spoiled(spoil, tmp_path):
        robot = files.load()
        assert re.search(DOUBTED[spoil], " ".join(robot.doubts))
        assert set(robot.doubts) <= set(robot.warnings)
        if robot.name == "biped12":
            assert check(robot, moving(robot, 0.1))["robot_description"].status == "unchecked"
            strict = check(robot, moving(robot, 0.1), strict=True)
            assert strict["robot_description"].status == "failed"


@pytest.mark.parametrize("name", [*ROBOTS, "pointmass11"])
def test_the_presets_raise_no_doubt(name, tmp_path):
    assert not preset(name).warnings and not RobotFiles(tmp_path, name).load().warnings


@pytest.mark.parametrize("name", VARIANTS)
def test_other_builds_raise_no_doubt(name):
    assert not load_robot(urdf=VARIANTS[name]().text).doubts


def test_a_massless_link_is_found_without_shapes(tmp_path):
    files = RobotFiles(tmp_path).without_shapes()
    assert "no shape to hold its sole against" in files.load().doubts[0]
    assert not files.with_soles(lambda *_: {"beyond_urdf": True}).load().doubts
    files.link("left_shank")[:] = []
    assert "left_shank is large" in files.load().doubts[0]
    assert not files.load(payloads=[{"body": "left_shank", "mass": 2.0}]).doubts


def test_a_sole_slightly_too_large_is_doubted_and_a_smaller_one_is_not(tmp_path):
    def scaled(factor):
        return RobotFiles(tmp_path).with_soles(lambda corners, _: {"corners": factor * corners})

    assert "reaches 6 mm past the front" in scaled(1.05).load().doubts[0]
    assert not scaled(0.7).load().warnings


def test_beyond_urdf_says_that_it_is_meant(tmp_path):
    files = RobotFiles(tmp_path).with_joint("neck_yaw", upper=7.0, torque=99.0, beyond_urdf=True)
    robot = files.with_soles(lambda c, _: {"corners": 1.5 * c, "beyond_urdf": True}).load()
    assert not robot.warnings and robot.limits.upper[robot.joint_index("neck_yaw")] == 7


def test_beyond_urdf_does_not_cover_the_degrees_of_another_entry(tmp_path):
    files = RobotFiles(tmp_path).with_joint("neck_*", torque=99.0, beyond_urdf=True)
    with pytest.raises(InputError, match="looks like degrees"):
        files.with_joint("neck_yaw", upper=45.0).load()


def test_command_bounds_that_cut_nothing_raise_no_doubt(tmp_path):
    files = RobotFiles(tmp_path).adding(commands("neck_yaw", "position", "max", 0.3))
    files.adding(commands("neck_pitch", "effort", "max", "${most}"))
    assert not files.with_joint("neck_yaw", upper=0.3).load().warnings


def test_a_torso_of_a_hundred_grams_is_doubted(tmp_path):
    files = RobotFiles(tmp_path)
    put(files.link("torso").find("inertial"), "mass", value=0.15)
    assert any("torso is large" in doubt for doubt in files.load().doubts)


def test_a_joint_without_speed_is_locked_where_it_stands(tmp_path):
    robot = RobotFiles(tmp_path).setting("left_elbow", "limit", velocity=0.0).load()
    elbow = robot.joint_index("left_elbow")
    assert robot.limits.lower[elbow] == robot.limits.upper[elbow] == robot.standing[BASE + elbow]
    assert robot.standing[BASE + elbow] == -0.52
