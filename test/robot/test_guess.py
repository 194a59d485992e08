from functools import cache

import numpy as np
import pytest
from robot_variants import VARIANTS, Variant
from support import data_file, preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.autodetect.guess import guess_robot
from humanoid_motion_opt.robot.autodetect.guess_yaml import limbs, robot_yaml
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.layout import Layout
from humanoid_motion_opt.robot.load import find_robot_file, load_robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.robot.urdf_cleaning import clean_urdf
from humanoid_motion_opt.robot.urdf_file import read_urdf
from humanoid_motion_opt.robot.urdf_xml import put

EXAMPLES = "package://example-robot-data/robots"


@cache
def plain():
    return load_robot(urdf=Variant().text)


def points(robot):
    return {role: robot.standing_pose(frame)[:3, 3] for role, frame in robot.bodies.items()}


def assert_stands(robot):
    positions = robot.standing[BASE:]
    assert ((robot.limits.lower < positions) & (positions < robot.limits.upper)).all()
    for sole in robot.soles:
        np.testing.assert_allclose(robot.standing_pose(sole.frame)[:3, :3], np.eye(3), atol=1e-4)
    com = Layout(robot.tree, robot.standing).com
    assert com[:2] == pytest.approx(robot.soles[0].centre, abs=0.005)
    at = points(robot)
    for side in ("left", "right"):
        assert at[f"{side}_knee"][0] > max(at[f"{side}_hip"][0], at[f"{side}_ankle"][0])
    assert [0.45 < sign * (positions[i] - zero) < 0.9 for i, sign, zero in robot.knees] == [1, 1]


@pytest.mark.parametrize("name", VARIANTS)
def test_other_builds_of_one_robot_are_recognized(name):
    robot = load_robot(urdf=VARIANTS[name]().text)
    scale = 0.5 if name == "half_size" else 1.0
    assert_stands(robot)
    assert len(robot.bodies) == {"no_arms": 10, "legs_only": 9}.get(name, 19)
    for role, point in points(robot).items():
        assert point == pytest.approx(scale * points(plain())[role], abs=0.03), role
    assert np.sort(robot.soles[0].corners, axis=0) == pytest.approx(
        scale * np.sort(preset("humanoid30").soles[0].corners, axis=0), abs=1e-3
    )


@pytest.mark.parametrize(
    ("seed", "root"), [(0, "pelvis"), (1, "head_link"), (2, "right_foot_link")]
)
def test_frames_names_and_the_root_make_no_difference(seed, root):
    variant = Variant().scrambled(seed).rooted(root).anonymous(seed)
    robot = load_robot(urdf=variant.text)
    for limb, names in limbs(plain()).items():
        assert set(limbs(robot)[limb]) == {variant.names[name] for name in names}
    for role, point in points(robot).items():
        assert point == pytest.approx(points(plain())[role], abs=1e-3), role


def test_geometry_outvotes_swapped_names():
    text = Variant().text.replace("left", "#").replace("right", "left").replace("#", "right")
    assert load_robot(urdf=text).spec.soles.left.link == "right_foot_link"


def test_a_foot_that_is_tilted_in_the_zero_pose_is_levelled():
    variant = Variant().setting("ankle_pitch", "origin", rpy=np.array([0, 0.2, 0]))
    robot = load_robot(urdf=variant.text)
    shift = robot.standing - plain().standing
    assert shift[BASE + robot.joint_index("left_ankle_pitch")] == pytest.approx(-0.2, abs=5e-3)
    assert shift[:BASE] == pytest.approx(0, abs=1e-3)


def test_a_foot_with_no_flat_shape_needs_only_its_size():
    round_feet = Variant()
    for side in ("left", "right"):
        for geometry in round_feet.link(f"{side}_foot_link").iter("geometry"):
            geometry.clear()
            put(geometry, "sphere", radius=0.025)
    for variant in (Variant().without_shapes(), round_feet):
        with pytest.raises(InputError, match="--sole-size"):
            load_robot(urdf=variant.text)
        robot = load_robot(urdf=variant.text, sole_size=(0.2, 0.1))
        assert np.ptp(robot.soles[1].corners, axis=0) == pytest.approx([0.2, 0.1])
        assert points(robot)["left_ankle"][2] == pytest.approx(0.105)
    higher = load_robot(urdf=round_feet.text, sole_size=(0.2, 0.1, 0.12))
    assert points(higher)["left_ankle"][2] == pytest.approx(0.12)
    with pytest.raises(InputError, match="in metres"):
        load_robot(urdf=round_feet.text, sole_size=(200, 100))


def test_a_robot_with_no_legs_is_refused():
    with pytest.raises(InputError, match="no legs"):
        load_robot(urdf=Variant().without("left_hip_yaw", "right_hip_yaw").text)
    with pytest.raises(InputError, match="no two legs"):
        load_robot(urdf=Variant().without("waist_yaw", "right_hip_yaw").text)


@pytest.mark.parametrize(
    ("file", "size", "knee", "elbow", "unchecked"),
    [
        ("sr1.urdf", None, "LLEG_KNEE", "LARM_ELBOW", ["speed", "torque"]),
        ("nao.urdf", None, "LTibia", "LForeArm", []),
        ("booster_t1.urdf", None, "Shank_Left", "left_hand_link", []),
        ("hrp4c.urdf", (0.24, 0.11), "L_KNEE_P_LINK", "L_ELBOW_P_LINK", ["torque"]),
        ("jvrc1.urdf", (0.2, 0.08), "L_KNEE_S", "L_ELBOW_P_S", ["torque"]),
        (
            f"{EXAMPLES}/romeo_description/urdf/romeo_small.urdf",
            None,
            "LKneePitchLink",
            "LElbowYawLink",
            [],
        ),
        (
            f"{EXAMPLES}/icub_description/robots/icub.urdf",
            None,
            "l_lower_leg",
            "l_elbow_1",
            ["speed"],
        ),
    ],
)
def test_real_robots(file, size, knee, elbow, unchecked, tmp_path):
    path = find_robot_file(file) if "://" in file else data_file(f"robots/{file}")
    guess = guess_robot(read_urdf(path), size)
    (tmp_path / "robot.yaml").write_text(robot_yaml(guess, str(path)))
    robot = load_robot(tmp_path / "robot.yaml")
    assert_stands(robot)
    np.testing.assert_allclose(robot.standing, guess.robot.standing, atol=1e-12)
    links = [robot.tree.link_name(robot.bodies[f"left_{part}"].axis) for part in ("knee", "elbow")]
    assert links == [knee, elbow]
    length, width = np.ptp(robot.soles[0].corners, axis=0)
    assert length > 1.5 * width
    doubted = {"speed": robot.limits.doubted_speed, "torque": robot.limits.doubted_torque}
    assert [kind for kind, joints in doubted.items() if joints.any()] == unchecked


def test_odd_names_stay_text_in_the_yaml(tmp_path):
    text = Variant().text
    odd = {"left_knee": "k: [1]*", "right_knee": "null", "left_shank": "a&#10;b: ü #", "torso": "1"}
    for old, new in odd.items():
        text = text.replace(f'"{old}"', f'"{new}"')
    (tmp_path / "odd.urdf").write_text(text, encoding="utf-8")
    guess = guess_robot(clean_urdf(text))
    (tmp_path / "odd.yaml").write_text(robot_yaml(guess, "odd.urdf"), encoding="utf-8")
    robot = load_robot(tmp_path / "odd.yaml")
    assert [robot.joint_names[knee.joint] for knee in robot.knees] == ["k: [1]*", "null"]
    np.testing.assert_allclose(robot.standing, guess.robot.standing)


def test_arms_open_until_they_clear_wide_hips():
    variant = Variant()
    put(variant.link("pelvis").find("collision/geometry"), "box", size=np.array([0.3, 0.6, 0.17]))
    robot = load_robot(urdf=variant.text)
    model = collision_model(robot)
    assert points(robot)["left_hand"][1] > points(plain())["left_hand"][1] + 0.03
    assert not any(model.touches_standing(*p) for pairs in model.pairs.values() for p in pairs)


def test_legs_with_no_ankle_roll_give_a_warning():
    assert "only one roll joint" in load_robot(urdf=VARIANTS["no_ankle_roll"]().text).warnings[-1]
    assert len(load_robot(urdf=VARIANTS["no_hip_yaw"]().text).warnings) == 1
