"""A result's efforts and wrenches against MuJoCo, which reads the URDF itself."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import preset
from walks import short_walk

mujoco = pytest.importorskip("mujoco")


def floating_model(robot):
    urdf = ET.fromstring(robot.urdf)
    for parent in (urdf, *urdf.iter("link"), *urdf.iter("joint")):
        for child in list(parent):
            if child.tag in ("visual", "collision", "mujoco", "dynamics"):
                parent.remove(child)
    children = {child.get("link") for child in urdf.iter("child")}
    (root,) = {link.get("name") for link in urdf.findall("link")} - children
    ET.SubElement(urdf, "link", name="world")
    joint = ET.SubElement(urdf, "joint", name="free", type="floating")
    ET.SubElement(joint, "parent", link="world")
    ET.SubElement(joint, "child", link=root)
    options = ET.SubElement(urdf, "mujoco")
    ET.SubElement(options, "compiler", fusestatic="false", balanceinertia="true")
    return mujoco.MjModel.from_xml_string(ET.tostring(urdf, encoding="unicode"))


@pytest.mark.parametrize("name", ["humanoid30", "talos", "g1"])
def test_efforts_and_wrenches_move_the_robot_in_mujoco(name):
    robot, motion = preset(name), short_walk(name)
    model = floating_model(robot)
    data, step = mujoco.MjData(model), motion.time[1] - motion.time[0]
    dofs = np.array([model.joint(joint).dofadr[0] for joint in motion.joint_names])
    model.dof_armature[dofs] = robot.actuators.rotor_inertia
    qpos = np.zeros((len(motion.time), model.nq))
    qpos[:, :7], qpos[:, dofs + 1] = motion.base[:, [0, 1, 2, 6, 3, 4, 5]], motion.positions

    misses = []
    for row in range(1, len(qpos) - 1, 7):
        before, after = np.zeros((2, model.nv))
        mujoco.mj_differentiatePos(model, before, step, qpos[row - 1], qpos[row])
        mujoco.mj_differentiatePos(model, after, step, qpos[row], qpos[row + 1])
        data.qpos, data.qvel = qpos[row], (before + after) / 2
        data.qacc = (after - before) / step
        mujoco.mj_inverse(model, data)
        supplied = np.zeros(model.nv)
        friction = robot.actuators.own_torque(motion.velocities[row], 0.0)
        supplied[dofs] = motion.efforts[row] - friction
        soles = robot.spec.soles
        for sole, wrench in zip((soles.left, soles.right), motion.wrenches[row], strict=True):
            body = data.body(sole.link)
            link = body.xmat.reshape(3, 3)
            turn = link @ Rotation.from_euler("xyz", sole.rpy).as_matrix()
            point = body.xpos + link @ sole.xyz
            force, moment = turn @ wrench[:3], turn @ wrench[3:]
            mujoco.mj_applyFT(model, data, force, moment, point, body.id, supplied)
        misses.append(np.abs(data.qfrc_inverse - supplied).max())
    # Differencing the samples errs most where the jerk jumps, at a change of support.
    assert np.median(misses) < 1e-4 * robot.weight
    assert max(misses) < 5e-3 * robot.weight
