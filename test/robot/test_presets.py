"""The shipped robots, with MuJoCo as a second opinion on humanoid30."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest
from support import preset

from humanoid_motion_opt.robot.layout import Layout
from humanoid_motion_opt.robot.spec import PayloadSpec
from humanoid_motion_opt.robot.tree import BASE

PRESETS = ("humanoid30", "biped12", "talos", "g1")


def in_mujoco(robot, **compiler):
    mujoco = pytest.importorskip("mujoco")
    urdf = ET.fromstring(robot.urdf)
    ET.SubElement(ET.SubElement(urdf, "mujoco"), "compiler", fusestatic="false", **compiler)
    model = mujoco.MjModel.from_xml_string(ET.tostring(urdf, encoding="unicode"))
    return mujoco, model, mujoco.MjData(model)


def holding_torques(robot, angles):
    """With the pelvis held, by MuJoCo, in the robot's joint order."""
    mujoco, model, data = in_mujoco(robot)
    order = [model.joint(name).id for name in robot.joint_names]
    for name, angle in angles.items():
        data.joint(name).qpos = angle
    mujoco.mj_forward(model, data)
    return model, data, data.qfrc_bias[order].copy(), order


@pytest.mark.parametrize("name", PRESETS)
def test_stands_over_the_middle_of_its_soles_with_bent_knees(name):
    robot = preset(name)
    com = Layout(robot.tree, robot.standing).com
    assert com[:2] == pytest.approx(robot.soles[0].centre, abs=0.005)
    assert len(robot.knees) == 2
    for joint, sign, straight in robot.knees:
        assert sign * (robot.standing[BASE + joint] - straight) > np.radians(40)
    assert robot.warnings == ()


@pytest.mark.parametrize("name", PRESETS)
def test_motors_reach_the_speed_limit_and_the_torque_limit(name):
    limits, motors = preset(name).limits, preset(name).actuators
    assert (motors.rotor_inertia > 0).all()
    assert (motors.winding_voltage(0.0, limits.speed) < motors.voltage).all()
    assert (motors.winding_voltage(limits.torque, 0.7 * limits.speed) < motors.voltage).all()
    assert (motors.dry_friction < 0.4 * limits.torque).all()


def test_humanoid30_has_the_published_size():
    robot = preset("humanoid30")
    mujoco, model, data = in_mujoco(robot)
    mujoco.mj_forward(model, data)
    head = model.body("head_link").geomadr[0]
    height = data.geom_xpos[head, 2] + model.geom_size[head, 0] - data.body("left_sole").xpos[2]
    assert (len(robot.joint_names), robot.mass, height) == pytest.approx((30, 58.0, 1.54))
    assert np.ptp(robot.soles[0].corners, axis=0) == pytest.approx([0.217, 0.138])


def test_humanoid30_has_the_inertias_of_its_shapes():
    _, stated, _ = in_mujoco(preset("humanoid30"))
    _, derived, _ = in_mujoco(preset("humanoid30"), inertiafromgeom="true")
    heavy = stated.body_mass > 0
    assert heavy.sum() == 31
    np.testing.assert_allclose(stated.body_ipos[heavy], derived.body_ipos[heavy], atol=1e-5)
    gyrations = [
        np.sort(m.body_inertia[heavy]) / m.body_mass[heavy, None] for m in (stated, derived)
    ]
    np.testing.assert_allclose(*gyrations, rtol=1e-4)


def test_humanoid30_does_not_touch_itself_when_standing_or_striding():
    robot = preset("humanoid30")
    standing = dict(zip(robot.joint_names, robot.standing[BASE:], strict=True))
    stride = {"left_hip_pitch": -1.0, "left_knee": 1.4, "right_hip_pitch": 0.2}
    sway = {"left_hip_roll": -0.2, "right_hip_roll": -0.2, "left_ankle_roll": 0.2}
    for change in ({}, stride, sway, stride | sway):
        assert holding_torques(robot, standing | change)[1].ncon == 0


@pytest.mark.parametrize(
    ("mass", "ahead", "least", "most"),
    [(4.0, 0.0, 0.7, 0.9), (0.7, 0.65, 0.3, 0.5)],
    ids=["half of an 8 kg lift", "a 2 m bar"],
)
def test_humanoid30_holds_the_papers_loads_at_arms_length(mass, ahead, least, most):
    robot = preset("humanoid30")
    model, data, torques, order = holding_torques(robot, {"left_shoulder_pitch": -np.pi / 2})
    load = data.body("left_palm").xpos + np.array([0.1 + ahead, 0, 0])
    arm = robot.tree.joints_between(robot.bodies["chest"], robot.bodies["left_hand"])
    for index in arm:
        lever = load - data.xanchor[order[index]]
        torques[index] += data.xaxis[order[index]] @ np.cross(lever, -mass * model.opt.gravity)
    assert least < np.abs(torques / robot.limits.torque)[arm].max() < most


def test_a_payload_moves_the_centre_of_mass_and_leaves_the_robot_unchanged():
    robot = preset("humanoid30")
    loaded = robot.carrying([PayloadSpec(body="head", mass=2.0)])
    head = robot.standing_pose(robot.bodies["head"])[2, 3]
    assert loaded.com_height == pytest.approx((58 * robot.com_height + 2 * head) / 60)
    assert robot.mass == pytest.approx(58.0)
