"""An MJCF gives the robot that MuJoCo makes of it."""

import random
import xml.etree.ElementTree as ET

import numpy as np
import pinocchio as pin
import pytest
from collision_support import cube_stl
from fuzzing import ROUNDS, mutated
from support import data_file

import humanoid_motion_opt as hmo
from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.dynamics.inverse_dynamics import mass_matrix
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.mjcf.file import read_mjcf
from humanoid_motion_opt.robot.tree import BASE

mujoco = pytest.importorskip("mujoco")

# In degrees, with inertias from geoms, several joints in a body, anchors and a reference.
LEG = """
<body name="{s}_thigh" pos="0 {y} -0.1">
  <joint name="{s}_yaw" axis="0 0 1"/><joint name="{s}_roll" axis="1 0 0"/>
  <joint name="{s}_pitch" range="-100 60" pos="0 0 -0.01"/>
  <geom type="capsule" fromto="0 0 -0.08 0 0 -0.25" size="0.04"/>
  <body name="{s}_shank" pos="0 0 -0.35">
    <joint name="{s}_knee" range="8 150" ref="10" pos="0 0 0.04" armature="0.05"/>
    <geom type="cylinder" pos="0 0 -0.1" size="0.03 0.1"/>
    <body name="{s}_foot" pos="0 0 -0.27" euler="0 0 90">
      <joint name="{s}_ankle" axis="1 0 0" range="-60 60"/><joint name="{s}_tilt" axis="0 -1 0"/>
      <geom type="box" pos="0 -0.03 -0.05" size="0.05 0.1 0.01"/>
</body></body></body>"""
MOTORS = "".join(
    f'<motor joint="{side}_{part}" gear="40" ctrlrange="-2 {2 + i}"/>'
    for side in "lr"
    for i, part in enumerate(("yaw", "roll", "pitch", "ankle", "tilt"))
)
BIPED = f"""<?xml version="1.0"?>
<!-- not a <robot> -- but a biped -->
<mujoco model="biped">
<option><flag sensornoise="enable"/></option>
<default>
  <joint axis="0 1 0" range="-30 30" armature="0.02" damping="0.3" frictionloss="0.4"/>
</default>
<asset>
  <texture name="skin" type="2d" file="absent.png"/><material name="skin" texture="skin"/>
</asset>
<worldbody>
  <geom name="floor" type="plane" size="1 1 1"/>
  <body name="ball" pos="1 0 1"><freejoint/><geom size="0.1"/></body>
  <body name="trunk" pos="0 0 0.8"><freejoint/><site name="imu" pos="0.01 0 0.1"/>
    <geom type="ellipsoid" pos="0 0 0.15" size="0.08 0.12 0.2" material="skin"/>
    <body name="head" pos="0 0 0.45"><joint name="neck" axis="0 0 1" actuatorfrcrange="-3 4"/>
      <geom name="skull" size="0.06"/>
      <body name="visor" pos="0.1 0 0"><joint name="visor" range="-90 90" ref="5"/>
        <geom size="0.01" pos="0.01 0 0"/></body>
    </body>
    {LEG.format(s="l", y=0.09)}{LEG.format(s="r", y=-0.09)}
  </body>
</worldbody>
<equality><joint joint1="visor" joint2="neck" polycoef="0.1 -2 0 0 0"/></equality>
<contact><exclude body1="head" body2="l_foot"/><pair geom1="skull" geom2="ceiling"/></contact>
<actuator>{MOTORS}
  <position joint="l_knee" kp="100" kv="5" gear="2" forcerange="-60 70" ctrlrange="0 4"/>
  <position joint="r_knee" kp="100" kv="5" gear="2" forcerange="-60 70" ctrlrange="0 4"/>
  <motor joint="neck"/>
</actuator>
</mujoco>"""


def load(folder, *replacements, name="biped.xml"):
    text = BIPED
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (folder / name).write_text(text)
    return hmo.load_robot(folder / name)


def posed_in_mujoco(robot, path, q):
    with collect_notices():
        model = read_mjcf(path).compile()
    data, tree = mujoco.MjData(model), robot.tree
    names = list(tree.model.names)[1 + BASE :]
    for name, position in zip(names, tree.axis_positions(q)[BASE:], strict=True):
        data.joint(name).qpos = position
    root = model.jnt_qposadr[model.body(tree.link_name(BASE - 1)).jntadr[0]]
    data.qpos[root : root + 7] = np.r_[q[:3], np.roll(tree.root_poses(q[None, :BASE])[0, 3:], 1)]
    mujoco.mj_forward(model, data)
    return model, data, [model.joint(name).dofadr[0] for name in names]


@pytest.mark.parametrize("public", [False, True])
def test_poses_masses_and_inertias_are_mujocos(public, tmp_path):
    path = data_file("plants/g1_29dof.xml") if public else tmp_path / "biped.xml"
    robot = hmo.load_robot(path) if public else load(tmp_path)
    tree, q = robot.tree, np.random.default_rng(0).uniform(-1, 1, robot.tree.size)
    model, data, dofs = posed_in_mujoco(robot, path, q)
    root, links = model.body(tree.link_name(BASE - 1)), tree.link_poses(q[None])[:, 0]
    assert robot.mass == pytest.approx(root.subtreemass[0], rel=1e-12)
    for body in map(data.body, np.flatnonzero(model.body_rootid == root.id)):
        frame = tree.frame(body.name)
        pose = links[frame.axis] @ frame.frame_to_link
        np.testing.assert_allclose(pose[:3, 3], body.xpos, atol=1e-9)
        np.testing.assert_allclose(pose[:3, :3].ravel(), body.xmat, atol=1e-9)
    speeds, momenta = np.zeros((2, len(robot.joint_names), model.nv))
    speeds[:, dofs] = tree.drives[BASE:].T
    for speed, momentum in zip(speeds, momenta, strict=True):
        mujoco.mj_mulM(model, data, momentum, speed)
    ours = mass_matrix(tree, q)[BASE:, BASE:] + np.diag(robot.actuators.rotor_inertia)
    np.testing.assert_allclose(ours, speeds @ momenta.T, atol=1e-7)


def test_urdfdom_reads_every_shape_and_an_endless_joint(tmp_path):
    robot = load(tmp_path, '<joint name="neck"', '<joint limited="false" name="neck"')
    model = pin.buildModelFromXML(robot.urdf)
    assert model.joints[model.getJointId("neck")].nq == 2
    shapes = pin.buildGeomFromUrdfString(model, robot.urdf, pin.GeometryType.COLLISION)
    ours = collision_model(robot).shapes
    assert shapes.ngeoms == len(ours) and sum(shape.kind == "capsule" for shape in ours) == 3


def test_limits_friction_and_gains_are_on_the_joints_side(tmp_path):
    robot = load(tmp_path)
    limits, motors = robot.limits, robot.actuators
    knee, pitch, neck = map(robot.joint_index, ("l_knee", "r_pitch", "neck"))
    assert limits.torque[[knee, pitch, neck]].tolist() == [120, 80, 3]
    assert (limits.lower[knee], limits.upper[knee]) == pytest.approx((np.radians(8), 2.0))
    assert (motors.kp[knee], motors.kd[knee]) == (400, 20) and np.isnan(motors.kp[pitch])
    assert (motors.dry_friction[knee], motors.viscous_friction[knee]) == (0.4, 0.3)
    assert "visor" not in robot.joint_names and limits.doubted_speed.all() and not robot.doubts
    assert robot.tree.axis_positions(np.zeros(robot.tree.size)).max() == pytest.approx(
        0.1 + np.radians(5)
    )
    assert collision_model(robot).left_out["MJCF"] == 1
    np.testing.assert_allclose(np.ptp(robot.soles[0].corners, axis=0), [0.2, 0.1])


@pytest.mark.parametrize("mass", ['mass="0"', ""])
def test_a_mesh_lies_where_mujoco_puts_it(tmp_path, mass):
    (tmp_path / "parts").mkdir()
    cube_stl(tmp_path / "parts" / "cube.stl", 0.04)
    mesh = '<mesh file="cube.stl" scale="1 2 3" refpos="0.01 0.02 0" refquat="1 1 0 0"/>'
    geom = f'<geom name="hat" type="mesh" mesh="cube" pos="0 0 0.2" euler="10 20 30" {mass}/>'
    robot = load(
        tmp_path,
        *("<asset>", f'<compiler meshdir="parts"/><asset>{mesh}'),
        *('<geom name="skull"', f'{geom}<geom name="skull"'),
    )
    model, data, _ = posed_in_mujoco(robot, tmp_path / "biped.xml", robot.standing)
    theirs = model.mesh_vert @ data.geom("hat").xmat.reshape(3, 3).T + data.geom("hat").xpos
    (shape,) = (shape for shape in collision_model(robot).shapes if shape.kind == "mesh")
    link = robot.tree.link_poses(robot.standing[None])[shape.axis, 0]
    ours = shape.to_link(shape.mesh.reshape(-1, 3)) @ link[:3, :3].T + link[:3, 3]
    assert np.linalg.norm(ours[:, None] - theirs, axis=2).min(axis=1).max() < 1e-6
    assert robot.mass == pytest.approx(model.body("trunk").subtreemass[0])


def test_a_missing_mesh_is_borne_unless_a_mass_comes_from_it(tmp_path):
    def with_mesh(mass):
        geom = f'<geom type="mesh" mesh="lost" {mass}/><geom name="skull"'
        return load(
            tmp_path, "<asset>", '<asset><mesh file="lost.stl"/>', '<geom name="skull"', geom
        )

    assert "no meshes for head" in collision_model(with_mesh('density="0"')).estimate_note
    with pytest.raises(hmo.InputError, match=r"'head' takes its inertia from .*lost\.stl"):
        with_mesh("")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('name="l_tilt" axis="0 -1 0"', 'name="l_tilt" type="ball" range="0 30"', "is a ball"),
        ("<equality>", '<equality><connect body1="l_foot" body2="trunk" anchor="0 0 0"/>', "loops"),
        ("0.1 -2 0 0 0", "0 1 1 0 0", "'visor' is coupled, but not linearly"),
        ("<worldbody>", '<include file="arms.xml"/><worldbody>', "cannot find .*arms.xml"),
        ("<worldbody>", '<worldbody><replicate count="99999999"/>', "copies"),
        ('size="0.06"', 'size="wide"', "MuJoCo refuses it: .*line 17"),
    ],
)
def test_what_cannot_be_used_is_named(tmp_path, old, new, cause):
    with pytest.raises(hmo.InputError, match=rf"biped\.xml.*{cause}"):
        load(tmp_path, old, new)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('<motor joint="l_yaw" gear="40" ctrlrange="-2 2"/>', "", "nothing drives l_yaw"),
        ('name="neck"', 'name="neck" stiffness="3"', "springs of neck"),
        (
            "<contact>",
            '<tendon><fixed range="0 1"><joint joint="neck" coef="1"/></fixed></tendon><contact>',
            "tendons on neck",
        ),
    ],
)
def test_what_is_left_out_is_a_doubt(tmp_path, old, new, words):
    assert words in load(tmp_path, old, new).doubts[0]


def test_it_goes_wherever_a_urdf_goes(tmp_path):
    direct = load(tmp_path, name="biped.mjcf")
    assert (
        main(["robot", "init", str(tmp_path / "biped.mjcf"), "-o", str(tmp_path / "r.yaml")]) == 0
    )
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "body.xml").write_text(BIPED.replace(' sensornoise="enable"', ""))
    (tmp_path / "scene.xml").write_text(
        '<mujoco><include file="parts/body.xml"/></mujoco>', "utf-16"
    )
    for robot in (
        hmo.load_robot(tmp_path / "r.yaml"),
        hmo.load_robot(tmp_path / "r.yaml", urdf=BIPED),
        hmo.load_robot(urdf=BIPED),
        hmo.load_robot(urdf=direct.urdf),
        hmo.load_robot(tmp_path / "scene.xml"),
    ):
        assert robot.joint_names == direct.joint_names
        np.testing.assert_allclose(robot.standing, direct.standing, atol=1e-4)
        np.testing.assert_array_equal(robot.actuators.kp, direct.actuators.kp)
    assert hmo.walk(direct, hmo.WalkOptions(steps=1)).certificate.ok


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:Inertia matrix")
def test_a_damaged_file_is_read_or_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, refused, root = random.Random(0), 0, ET.fromstring(BIPED.partition("-->")[2])
    values = [(e, key) for e in root.iter() for key in e.attrib]
    for turn in range(ROUNDS):
        element, key = rng.choice(values)
        old, words = element.get(key), element.get(key).split()
        words[rng.randrange(len(words))] = rng.choice(
            ["0", "-1", "1e30", "nan", "inf", "1e-30", "neck"]
        )
        element.set(key, " ".join(words))
        data = mutated(BIPED.encode(), rng) if turn % 2 else ET.tostring(root)
        element.set(key, old)
        (tmp_path / "biped.xml").write_bytes(data)
        try:
            with collect_notices():
                assert np.isfinite(hmo.load_robot(tmp_path / "biped.xml").standing).all()
        except hmo.InputError:
            refused += 1
    assert 0 < refused < ROUNDS
    assert [path.name for path in tmp_path.iterdir()] == ["biped.xml"]


def test_a_trunk_that_collides_only_at_one_spot_counts_with_its_look(tmp_path):
    spot = '<geom size="0.03" pos="0.2 0 0.3" mass="0"/><geom contype="0" conaffinity="0" type="ell'
    shapes = collision_model(load(tmp_path, '<geom type="ell', spot)).shapes
    assert {s.source for s in shapes if s.link == "trunk"} == {"collision", "visual"}
