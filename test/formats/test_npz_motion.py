"""The archives of learned trackers. MuJoCo stands in for the simulators that load them."""

import random
import xml.etree.ElementTree as ET
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from fuzzing import ROUNDS, mutated
from motion_samples import assert_same, columns, waving
from scipy.spatial.transform import Rotation
from support import preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.formats.motion_file import read_motion, write_motion
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.load import load_robot

KEPT = ("time", "positions", "base")
TRACKER = "joint_pos joint_vel body_pos_w body_quat_w body_lin_vel_w body_ang_vel_w joint_names"
AMP = (
    "dof_positions dof_velocities body_positions body_rotations body_linear_velocities "
    "body_angular_velocities dof_names"
)
RATES = {"beyondmimic": 50, "mjlab": 50, "holosoma": 50, "amp": 60}
SPIN, DRIFT = np.array([0.3, -0.5, 2.5]), np.array([0.4, -0.2, 0.1])


def tumbling(robot, time):
    """A motion with a closed form, and the speeds of its joints."""
    speeds = np.linspace(1, 4, len(robot.joint_names))
    phases = np.outer(time, speeds)
    turn = Rotation.from_rotvec(np.outer(time + 1, SPIN))
    base = np.hstack([np.outer(time, DRIFT) + np.array([0, 0, 1]), turn.as_quat()])
    motion = Motion(time, robot.joint_names, robot.standing[6:] + 0.3 * np.sin(phases), base)
    return motion, 0.3 * speeds * np.cos(phases)


def mujoco_model(mujoco, robot, *, fuse):
    urdf = ET.fromstring(robot.urdf)
    for link in urdf.findall("link"):
        link[:] = link.findall("inertial")
    urdf[:] = urdf.findall("link") + urdf.findall("joint")
    ET.SubElement(ET.SubElement(urdf, "mujoco"), "compiler", fusestatic=str(fuse).lower())
    ET.SubElement(urdf, "link", name="world")
    free = ET.SubElement(urdf, "joint", name="free", type="floating")
    ET.SubElement(free, "parent", link="world")
    ET.SubElement(free, "child", link=robot.tree.link_name(5))
    return mujoco.MjModel.from_xml_string(ET.tostring(urdf, encoding="unicode"))


@pytest.mark.parametrize("name", ["g1", "humanoid30"])
@pytest.mark.parametrize("format", RATES)
def test_an_export_holds_what_mujoco_computes(tmp_path, format, name):
    mujoco, robot = pytest.importorskip("mujoco"), preset(name)
    write_motion(tumbling(robot, np.arange(201) / 200)[0], tmp_path / "m.npz", robot, format=format)
    stored, keys = np.load(tmp_path / "m.npz"), (AMP if format == "amp" else TRACKER).split()
    assert stored.files == ["fps", *keys, "body_names"]
    assert stored["fps"].tolist() == (60 if format == "amp" else [50])
    *arrays, joints, bodies = (stored[key] for key in stored.files[1:])
    assert all(array.dtype == np.float32 and len(array) == RATES[format] + 1 for array in arrays)

    model = mujoco_model(mujoco, robot, fuse=format in ("beyondmimic", "mjlab"))
    own_joints = [model.joint(index).name for index in range(1, model.njnt)]
    own_bodies = [model.body(index).name for index in range(model.nbody)]
    assert sorted(bodies) == sorted(own_bodies[format != "holosoma" :])
    if format in ("mjlab", "holosoma"):
        assert joints.tolist() == own_joints
    if format in ("mjlab", "beyondmimic"):  # these loaders go by place
        links = [model.body(model.joint(joint).bodyid[0]).name for joint in ("free", *joints)]
        assert bodies.tolist() == links

    motion, speeds = tumbling(robot, np.arange(RATES[format] + 1) / RATES[format])
    data, order = mujoco.MjData(model), [robot.joint_index(joint) for joint in own_joints]
    ids, twist = [model.body(body).id for body in bodies], np.zeros(6)
    for row in range(0, len(motion.time), 10):
        pose = motion.base[row]
        data.qpos = [*pose[:3], pose[6], *pose[3:6], *motion.positions[row, order]]
        data.qvel = [*DRIFT, *Rotation.from_quat(pose[3:]).inv().apply(SPIN), *speeds[row, order]]
        mujoco.mj_forward(model, data)
        positions, velocities, places, quaternions, linear, angular = (a[row] for a in arrays)
        if format == "holosoma":
            np.testing.assert_allclose(np.abs(positions[:7]), np.abs(data.qpos[:7]), atol=1e-6)
            np.testing.assert_allclose(velocities[:6], data.qvel[:6], atol=1e-5)
            positions, velocities = positions[7:], velocities[6:]
        np.testing.assert_allclose(positions, [data.joint(j).qpos[0] for j in joints], atol=1e-6)
        np.testing.assert_allclose(velocities, [data.joint(j).qvel[0] for j in joints], atol=1e-5)
        np.testing.assert_allclose(places, data.xpos[ids], atol=1e-6)
        np.testing.assert_allclose(np.abs((quaternions * data.xquat[ids]).sum(axis=1)), 1, 1e-6)
        for column, body in enumerate(ids):
            at_origin = format == "mjlab" or not model.body_mass[body]
            point = mujoco.mjtObj.mjOBJ_XBODY if at_origin else mujoco.mjtObj.mjOBJ_BODY
            mujoco.mj_objectVelocity(model, data, point, body, twist, 0)
            np.testing.assert_allclose([*angular[column], *linear[column]], twist, atol=1e-5)
    assert ((arrays[3][1:] * arrays[3][:-1]).sum(axis=2) > 0).all()


def stored_as(tmp_path, format, robot, motion):
    write_motion(motion, tmp_path / "m.npz", robot, format=format, fps=50)
    return dict(np.load(tmp_path / "m.npz"))


def read(tmp_path, arrays, robot, without=(), **options):
    np.savez(tmp_path / "in.npz", **{key: arrays[key] for key in arrays if key not in without})
    with collect_notices() as notices:
        return read_motion(tmp_path / "in.npz", robot, **options), " ".join(notices)


@pytest.mark.parametrize("format", RATES)
@pytest.mark.parametrize("name", ["g1", "talos"])
def test_each_layout_is_read_with_its_names_and_without(tmp_path, format, name):
    robot = preset(name)
    motion = waving(robot, yaw=1.0)
    arrays = stored_as(tmp_path, format, robot, motion)
    assert_same(read(tmp_path, arrays, robot)[0], motion, KEPT, 1e-6)
    np.testing.assert_allclose(read(tmp_path, arrays, None)[0].base, motion.base, atol=1e-6)
    found, notices = read(tmp_path, arrays, robot, ("joint_names", "dof_names", "body_names"))
    assert_same(found, motion, KEPT, 1e-6)
    assert "were taken in the joint order" in notices


def test_mimic_joints_are_written_as_simulators_list_them_and_left_out_again(tmp_path):
    urdf = ET.fromstring(preset("humanoid30").urdf)
    follower = urdf.find("joint[@name='right_gripper']")
    ET.SubElement(follower, "mimic", joint="left_gripper", multiplier="0.5", offset="0.1")
    robot = load_robot(urdf=ET.tostring(urdf, encoding="unicode"))
    motion = waving(robot)
    arrays = stored_as(tmp_path, "beyondmimic", robot, motion)
    stored = dict(zip(arrays["joint_names"], arrays["joint_pos"].T, strict=True))
    np.testing.assert_allclose(stored["right_gripper"], stored["left_gripper"] / 2 + 0.1, atol=1e-6)
    assert_same(read(tmp_path, arrays, robot, ["joint_names"])[0], motion, KEPT, 1e-6)


def test_a_file_with_the_root_alone_and_pickled_names(tmp_path):
    robot = preset("g1")
    motion = waving(robot)
    arrays = stored_as(tmp_path, "beyondmimic", robot, motion)
    arrays |= {key: arrays[key][:, :1] for key in ("body_pos_w", "body_quat_w")}
    arrays["joint_names"] = arrays["joint_names"].astype(object)
    found, notices = read(tmp_path, arrays, robot, ["body_names"])
    assert_same(found, motion, KEPT, 1e-6)
    assert "pickled" in notices and "breadth-first" in notices


def test_the_root_follows_from_another_link(tmp_path):
    robot = preset("g1")
    motion = waving(robot, yaw=1.0)
    arrays = stored_as(tmp_path, "amp", robot, motion)
    kept = [arrays["body_names"].tolist().index(name) for name in ("torso_link", "head_link")]
    arrays |= {key: arrays[key][:, kept] for key in ("body_positions", "body_rotations")}
    arrays["body_names"] = arrays["body_names"][kept]
    assert_same(read(tmp_path, arrays, robot)[0], motion, KEPT, 1e-6)


@pytest.mark.parametrize("shift", [0, 4], ids=["position first", "quaternion first"])
@pytest.mark.parametrize("with_object", [False, True])
def test_qpos(tmp_path, shift, with_object):
    robot = preset("g1")
    motion = waving(robot, rate=30, yaw=1.0)
    root = np.roll(motion.base[:, [0, 1, 2, 6, 3, 4, 5]], shift, axis=1)
    qpos = np.hstack([root, columns(motion, robot.joint_names), *[root] * with_object])
    found, notices = read(tmp_path, {"qpos": qpos, "fps": 30}, robot)
    assert_same(found, motion, KEPT)
    assert ("object" in notices) == with_object
    names = robot.joint_names[::-1]
    named = {"qpos": np.hstack([root, columns(motion, names)]), "dof_names": names, "fps": 30}
    assert_same(read(tmp_path, named, robot)[0], motion, KEPT)


@pytest.mark.parametrize("yaw", [0.0, 1.5, 3.1])
def test_quaternions_with_w_last_are_told_at_any_heading(tmp_path, yaw):
    robot = preset("g1")
    motion = waving(robot, yaw=yaw)
    arrays = stored_as(tmp_path, "beyondmimic", robot, motion)
    arrays["body_quat_w"] = np.roll(arrays["body_quat_w"], -1, axis=2)
    with pytest.raises(InputError, match="give --quaternion xyzw"):
        read(tmp_path, arrays, robot, ["joint_names"])
    assert_same(read(tmp_path, arrays, robot, quaternion="xyzw")[0], motion, KEPT, 1e-6)


def test_bodies_that_contradict_the_joint_order(tmp_path):
    robot = preset("g1")
    arrays = stored_as(tmp_path, "beyondmimic", robot, waving(robot))
    _, notices = read(tmp_path, arrays, robot, ["joint_names"], joint_order="urdf")
    assert "on average from the links of g1" in notices
    arrays["body_pos_w"] *= 1.3
    with pytest.raises(InputError, match="--joint-order"):
        read(tmp_path, arrays, robot, ["joint_names"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"fps": None}, "states no rate.*--fps"),
        ({"fps": 0.02}, "'fps' of 0.02.*--fps"),
        ({"body_quat_w": None}, "no array 'body_quat_w'"),
        ({"body_pos_w": np.zeros((3, 30, 3))}, r"not \(51, n, 3\)"),
        ({"joint_names": ["a", "b"]}, "names 2 joints, and holds 29"),
        ({"joint_pos": None}, "a robot's motion has 'joint_pos'"),
        ({"joint_pos": None, "poses": np.zeros((3, 156))}, "SMPL.*hmo imitate"),
        ({"joint_pos": None, "qpos": np.zeros((3, 36))}, "'qpos' must begin with the root's"),
    ],
)
def test_what_is_wrong_is_named(tmp_path, change, cause):
    robot = preset("g1")
    arrays = stored_as(tmp_path, "mjlab", robot, waving(robot)) | change
    with pytest.raises(InputError, match=cause):
        read(tmp_path, arrays, robot, [key for key in change if change[key] is None])


def test_an_export_infers_the_base_and_needs_the_robot(tmp_path):
    robot = preset("g1")
    motion = waving(robot)
    write_motion(replace(motion, base=None), tmp_path / "m.npz", robot)
    assert_same(read_motion(tmp_path / "m.npz", robot), motion, KEPT, 1e-5)
    with pytest.raises(InputError, match="give --robot"):
        write_motion(motion, tmp_path / "m.npz")


@pytest.mark.parametrize("format", ["beyondmimic", "holosoma", "amp", "qpos"])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_fuzzed_arrays_load_or_raise_input_error(tmp_path, format):
    robot, rng, refused = preset("biped12"), random.Random(0), 0
    arrays = stored_as(tmp_path, format.replace("qpos", "holosoma"), robot, waving(robot, 50, 0.04))
    if format == "qpos":
        arrays = {"fps": 30, "qpos": arrays["joint_pos"]}
    unread = ["joint_names"] * (format == "beyondmimic") + [key for key in arrays if "vel" in key]
    np.savez(tmp_path / "m.npz", **{key: arrays[key] for key in arrays if key not in unread})
    with zipfile.ZipFile(tmp_path / "m.npz") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(ROUNDS):
        name = rng.choice(list(members))
        data = members[name]
        if rng.random() < 0.7:  # other values in the same shape
            data = data[:128] + (mutated(data[128:], rng) + bytes(len(data)))[: len(data) - 128]
        with zipfile.ZipFile(tmp_path / "m.npz", "w") as archive:
            damaged = mutated(data, rng) if data is members[name] else data
            for member, content in (members | {name: damaged}).items():
                archive.writestr(member, content)
        try:
            with collect_notices():
                motion = read_motion(tmp_path / "m.npz", rng.choice([robot, robot, None]))
            assert np.isfinite(motion.base).all()
        except InputError as error:
            assert "m.npz" in str(error)
            refused += 1
    assert 0 < refused < ROUNDS
