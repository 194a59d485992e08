import copy

import numpy as np
import pytest
from robot_variants import Variant
from support import preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.urdf import parse_tree
from humanoid_motion_opt.robot.urdf_cleaning import clean_urdf
from humanoid_motion_opt.robot.urdf_xml import put

PLAIN = Variant().text


def described(text):
    return load_robot("humanoid30", urdf=text)


def edited(old, new):
    assert old in PLAIN
    return PLAIN.replace(old, new, 1)


def on_virtual_joints():
    limit = '<axis xyz="0 0 1"/><limit lower="-9" upper="9" effort="0" velocity="0"/>'
    return Variant().adding(f"""<link name="a"/><link name="b"/>
        <joint name="z" type="prismatic"><parent link="a"/><child link="b"/>{limit}</joint>
        <joint name="w" type="revolute"><parent link="b"/><child link="pelvis"/>{limit}</joint>""")


@pytest.mark.parametrize(
    "text",
    [
        Variant().in_world("fixed").text,
        Variant().in_world("floating").text,
        Variant().in_world("planar").text.replace('"world"', '"anywhere"'),
        Variant().in_world("floating").text.replace('<link name="world" />', ""),
        Variant().adding('<link name="world"/>').text,
        on_virtual_joints().text,
        '\n <?xml version="1.0" encoding="ISO-8859-1"?>' + PLAIN,
        edited("<robot ", '<robot xmlns="http://www.ros.org" '),
        edited("</robot>", '<gazebo><sensor:camera gz:name="é"/></gazebo></robot>'),
        edited('<material name="shell" />', '<material name="undefined" />'),
        edited("</robot>", '<material name="shell"><color rgba="1 1 1 1"/></material></robot>'),
        edited("</visual>", "</visual><visual><geometry/></visual>"),
        edited('<axis xyz="0 0 1"', '<axis xyz=" 0  0 2.0 "'),
    ],
    ids=range(13),
)
def test_the_same_robot_in_other_words_loads_silently(text, capfd):
    robot, plain = described(text), preset("humanoid30")
    assert robot.joint_names == plain.joint_names
    assert robot.warnings == ()
    q = np.random.default_rng(0).normal(size=(1, plain.tree.size))
    np.testing.assert_allclose(robot.tree.link_poses(q), plain.tree.link_poses(q), atol=1e-12)
    assert robot.tree.link_name(5) == "pelvis"
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (PLAIN[:5000], r"line \d+: not valid XML.*cut off"),
        ("<sdf/>", "is SDF"),
        ('<!DOCTYPE r [<!ENTITY a "aa">]><robot name="&a;"/>', "entities"),
        ("<robot>" + "<a>" * 100, "nested"),
        ("<robot>" + " " * 11_000_000 + "</robot>", "10 MB"),
        ('<robot><xacro:include filename="a"/></robot>', "not expanded"),
        ("<robot>" + '<joint type="revolute"/>' * 300 + "</robot>", "300 joints"),
        (edited('<link name="left_sole"', '<link name="pelvis"'), "two links are named pelvis"),
        (edited('<parent link="pelvis"', '<parent link="pelvs"'), "did you mean pelvis"),
        (edited('<child link="left_sole"', '<child link="torso"'), "child of two joints"),
        (edited('type="revolute"', 'type="revolut"'), "left_hip_yaw.*did you mean revolute"),
        (edited('type="revolute"', 'type="floating"'), "left_hip_yaw' is floating"),
        (edited('"0 0.06 0"', '"0 0,06 0"'), "left_hip_yaw.*'0 0,06 0'.*3 numbers"),
        (edited('"0 0.06 0"', '"0 nan 0"'), "left_hip_yaw.*3 numbers"),
        (edited('"0 0.06 0"', '"0 60 0"'), "millimetres"),
        (edited('<axis xyz="0 0 1"', '<axis xyz="0 0 0"'), "zero length"),
        (edited('value="11.0"', 'value="-11.0"'), "pelvis' has a negative mass"),
        (PLAIN.replace("inertial>", "other>"), "no link has a mass"),
        (edited("<dynamics", '<mimic joint="left_hip_yaw"/><dynamics'), "circle"),
        (edited("<dynamics", '<mimic joint="left_knees"/><dynamics'), "did you mean left_knee"),
    ],
    ids=range(21),
)
def test_a_broken_urdf_is_refused_with_its_cause(text, cause, capfd):
    with pytest.raises(InputError, match=f"robot_description.*{cause}"):
        described(text)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("moments", [(0.1, 0.1, 0.3), (-0.01, 0.2, 0.2)])
def test_an_impossible_inertia_is_raised_with_a_warning(moments):
    variant = Variant()
    put(
        variant.link("torso").find("inertial"),
        "inertia",
        **dict(zip(("ixx", "iyy", "izz"), moments, strict=True)),
    )
    robot = described(variant.text)
    inertia = robot.tree.model.inertias[robot.tree.frame("torso").axis + 1].inertia
    a, b, c = np.linalg.eigvalsh(inertia)
    assert a >= 0 and a + b >= c and c == pytest.approx(moments[2])
    assert robot.warnings == ("the inertia of torso is impossible, and was raised to a valid one",)


def test_a_mimic_of_a_mimic_follows_the_first_joint():
    variant = Variant()
    for joint, leader, multiplier in (
        ("neck_yaw", "neck_pitch", 2),
        ("neck_pitch", "waist_yaw", -3),
    ):
        put(variant.joint(joint), "mimic", multiplier=multiplier, offset=0.1)
        variant.joint(joint).find("mimic").set("joint", leader)
    tree = parse_tree(clean_urdf(variant.text))
    q = np.full(tree.size, 0.5)
    angle = tree.axis_positions(q)[tree.model.getJointId("neck_yaw") - 1]
    assert angle == pytest.approx(2 * (-3 * 0.5 + 0.1) + 0.1)
    assert len(tree.joint_names) == 28


def test_damaged_urdfs_load_or_give_an_input_error(capfd):
    rng = np.random.default_rng(0)
    words = ["", "0", "-1", "1e308", "1e-320", "inf", "0 0 0", "1 2", "x", "pelvis", "fixed", "5"]
    refused = 0
    for _ in range(60):
        variant = Variant().without("neck_yaw", "left_shoulder_pitch", "right_shoulder_pitch")
        for _ in range(2):
            parents = [element for element in variant.robot.iter() if len(element)]
            parent = parents[rng.integers(len(parents))]
            child = parent[rng.integers(len(parent))]
            if (damage := rng.integers(4)) == 0:
                parent.remove(child)
            elif damage == 1:
                parent.append(copy.deepcopy(child))
            elif child.attrib:
                child.set(rng.choice(list(child.attrib)), str(rng.choice(words)))
        try:
            assert np.isfinite(load_robot(urdf=variant.text).standing).all()
        except InputError:
            refused += 1
    assert 0 < refused < 60
    assert capfd.readouterr() == ("", "")
