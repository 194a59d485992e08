import numpy as np
import pytest
from robot_variants import Variant

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.joint_settings import joint_settings
from humanoid_motion_opt.robot.spec import JointSpec
from humanoid_motion_opt.robot.urdf import parse_tree
from humanoid_motion_opt.robot.urdf_cleaning import clean_urdf


def settings(variant, joints=None):
    urdf = clean_urdf(variant.text)
    tree = parse_tree(urdf)
    specs = {pattern: JointSpec(**values) for pattern, values in (joints or {}).items()}
    return tree.joint_names.index, *joint_settings(specs, tree, urdf.text)


def mimicking_neck():
    variant = Variant().setting("neck_yaw", "mimic", multiplier=-2.0, offset=0.1)
    variant.joint("neck_yaw").find("mimic").set("joint", "waist_yaw")
    return variant


@pytest.mark.parametrize(
    ("joints", "stated", "limit", "enforced", "word"),
    [
        ("", {"effort": 0.0}, "torque", np.inf, "torque limit of every joint is missing"),
        ("knee", {"effort": -1.0}, "torque", np.inf, "torque limit of left_knee, right_knee"),
        ("knee", {"effort": 1e6}, "torque", 1e6, "torque"),
        ("", {"effort": 100.0}, "torque", 100, "torque limit of every joint looks like"),
        ("knee", {"velocity": np.inf}, "speed", np.inf, "speed"),
        ("", {"velocity": 10.0}, "speed", 10, "speed"),
        ("knee", {"lower": 0.0, "upper": 150.0}, "upper", 150, "position"),
        ("", {"lower": 0.0, "upper": 0.0}, "upper", np.inf, "position"),
        ("", {"lower": -3.14, "upper": 3.14}, "upper", 3.14, "position"),
    ],
)
def test_a_placeholder_is_enforced_and_doubted_until_the_yaml_sets_it(
    joints, stated, limit, enforced, word
):
    variant = Variant().setting(joints, "limit", **stated)
    doubted = "doubted_range" if limit == "upper" else f"doubted_{limit}"
    index, limits, _, warnings = settings(variant)
    assert getattr(limits, limit)[index("left_knee")] == enforced
    assert getattr(limits, doubted).sum() == (2 if joints else 30)
    assert len(warnings) == 1 and word in warnings[0]
    given = {"lower": -2.0, "upper": 2.0} if limit == "upper" else {limit: 20.0}
    _, limits, _, warnings = settings(variant, {f"*{joints}": given})
    assert getattr(limits, limit)[index("left_knee")] == given[limit]
    assert not getattr(limits, doubted).any() and not warnings


def test_degrees_are_refused_over_a_placeholder_too():
    variant = Variant().setting("", "limit", lower=-3.14, upper=3.14)
    with pytest.raises(InputError, match="`upper: 10` of neck_yaw looks like degrees"):
        settings(variant, {"neck_yaw": {"lower": 0, "upper": 10}})


def test_one_servo_everywhere_is_believed():
    _, limits, _, warnings = settings(Variant().setting("", "limit", effort=8.4, velocity=4.7))
    assert (limits.torque == 8.4).all() and (limits.speed == 4.7).all() and not warnings


@pytest.mark.parametrize(
    "zeros",
    [("lower", "upper"), ("velocity",), ("effort",), ("lower", "upper", "velocity", "effort")],
)
def test_a_zero_among_real_limits_locks_the_joint_until_the_yaml_frees_it(zeros):
    variant = Variant().setting("waist_yaw", "limit", **dict.fromkeys(zeros, 0.0))
    index, limits, _, warnings = settings(variant)
    assert np.flatnonzero(limits.locked).tolist() == [index("waist_yaw")]
    assert limits.upper[index("waist_yaw")] == 0 and "locks waist_yaw" in warnings[0]
    assert limits.speed.all() and limits.torque.all()
    assert limits.doubted_torque.any() == ("effort" in zeros)
    freed = {"lower": -0.5, "upper": 0.5, "speed": 1, "torque": 50, "beyond_urdf": True}
    _, limits, _, warnings = settings(variant, {"waist_yaw": freed})
    assert not limits.locked.any() and not warnings


def test_a_zero_among_placeholders_locks_nothing():
    variant = Variant().setting("", "limit", velocity=10.0).setting("knee", "limit", velocity=0.0)
    _, limits, _, _ = settings(variant)
    assert not limits.locked.any() and limits.doubted_speed.all()


@pytest.mark.parametrize(
    ("soft", "expected"),
    [
        ({"soft_lower_limit": -0.3, "soft_upper_limit": 0.2}, (-0.3, 0.2)),
        ({"soft_lower_limit": -3.0, "soft_upper_limit": 0.2}, (-0.7854, 0.2)),
        ({"soft_upper_limit": 0.2}, (-0.7854, 0.2)),
        ({"soft_lower_limit": 0.0, "soft_upper_limit": 0.0}, (-0.7854, 0.7854)),
    ],
)
def test_a_safety_controller_narrows_the_range(soft, expected):
    index, limits, _, _ = settings(Variant().setting("neck_yaw", "safety_controller", **soft))
    assert (limits.lower[index("neck_yaw")], limits.upper[index("neck_yaw")]) == expected


def test_a_continuous_joint_has_no_position_limit_and_no_warning():
    index, limits, _, warnings = settings(Variant().typed("continuous", "wrist_yaw"))
    wrist = index("left_wrist_yaw")
    assert (limits.lower[wrist], limits.upper[wrist], limits.speed[wrist]) == (-np.inf, np.inf, 6)
    assert not warnings


def test_a_mimic_joint_passes_its_limits_and_friction_to_its_leader():
    index, limits, actuators, _ = settings(mimicking_neck())
    waist = index("waist_yaw")
    assert -2 * limits.lower[waist] + 0.1 == pytest.approx(0.7854)
    assert -2 * limits.upper[waist] + 0.1 == pytest.approx(-0.7854)
    assert limits.speed[waist] == 5 / 2
    assert actuators.dry_friction[waist] == pytest.approx(2.2 + 2 * 0.2)
    with pytest.raises(InputError, match="mimics waist_yaw"):
        settings(mimicking_neck(), {"neck_yaw": {"speed": 1}})


def test_later_patterns_win_and_mistakes_are_named():
    index, limits, _, warnings = settings(
        Variant(), {"*_knee": {"speed": 1}, "left_*": {"speed": 2}, "neck_yaw": {"voltage": 24}}
    )
    assert (limits.speed[index("left_knee")], limits.speed[index("right_knee")]) == (2, 1)
    assert "voltage of neck_yaw stays unchecked" in warnings[0]
    with pytest.raises(InputError, match="lower limit of left_knee"):
        settings(Variant(), {"left_knee": {"lower": 3}})
