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
    ("joints", "stated", "limit", "word"),
    [
        ("knee", {"effort": 0.0}, "torque", "torque limit of left_knee, right_knee"),
        ("knee", {"effort": -1.0}, "torque", "torque"),
        ("knee", {"effort": 1e6}, "torque", "torque"),
        ("", {"effort": 100.0}, "torque", "torque limit of every joint"),
        ("knee", {"velocity": np.inf}, "speed", "speed"),
        ("", {"velocity": 10.0}, "speed", "speed"),
        ("knee", {"lower": 0.0, "upper": 150.0}, "upper", "position"),
        ("", {"lower": 0.0, "upper": 0.0}, "upper", "position"),
        ("", {"lower": -3.14, "upper": 3.14}, "upper", "position"),
    ],
)
def test_a_placeholder_is_infinite_with_a_warning_until_the_yaml_sets_it(
    joints, stated, limit, word
):
    variant = Variant().setting(joints, "limit", **stated)
    index, limits, _, warnings = settings(variant)
    assert getattr(limits, limit)[index("left_knee")] == np.inf
    assert np.isinf(getattr(limits, limit)).sum() == (2 if joints else 30)
    assert len(warnings) == 1 and word in warnings[0]
    given = {"lower": -2.0, "upper": 2.0, "speed": 2.0, "torque": 200.0}
    _, limits, _, warnings = settings(variant, {"*": given})
    assert (getattr(limits, limit) == given[limit]).all() and not warnings


def test_one_servo_everywhere_is_believed():
    _, limits, _, warnings = settings(Variant().setting("", "limit", effort=8.4, velocity=4.7))
    assert (limits.torque == 8.4).all() and (limits.speed == 4.7).all() and not warnings


def test_a_joint_that_is_locked_on_purpose_stays_locked():
    index, limits, _, warnings = settings(Variant().setting("waist_yaw", "limit", lower=0, upper=0))
    assert limits.upper[index("waist_yaw")] == 0 and "no range" in warnings[0]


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
