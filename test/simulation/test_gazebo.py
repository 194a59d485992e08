import shutil
import subprocess
import xml.etree.ElementTree as ET
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import yaml
from collision_support import cube_stl
from execution_rig import short_walk
from scenes import box, placed
from support import data_file, preset

from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.sensors import FootSensors
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.collision.meshes import read_mesh
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.spec import PayloadSpec
from humanoid_motion_opt.simulation.gazebo.export import export_gazebo
from humanoid_motion_opt.simulation.gazebo.model import viewable_urdf

needs_ign = pytest.mark.skipif(not shutil.which("ign"), reason="needs Debian's ignition-tools")
needs_dart = pytest.mark.skipif(not find_spec("dartpy"), reason="needs dartpy")


def ign_sdf(flag, path):
    return subprocess.run(["ign", "sdf", flag, path], capture_output=True, text=True, check=True)


def test_feed_forward_and_streamed_points_reach_the_joints(tmp_path):
    robot = preset("humanoid30")
    files = export_gazebo(robot, tmp_path)
    model, nodes = ET.parse(files.model), yaml.safe_load(files.controllers.read_text())
    controller = nodes["joint_trajectory_controller"]["ros__parameters"]
    commanded = {
        joint.get("name"): [each.get("name") for each in joint.findall("command_interface")]
        for joint in model.findall("ros2_control/joint")
    }
    assert commanded == dict.fromkeys(controller["joints"], controller["command_interfaces"])
    assert controller["command_interfaces"] == ["effort"]
    assert controller["allow_nonzero_velocity_at_trajectory_end"]
    assert all(controller["gains"][name]["p"] > 0 for name in robot.joint_names)
    clamps = [controller["gains"][name]["u_clamp_max"] for name in robot.joint_names]
    limits = [model.find(f"joint[@name='{name}']/limit") for name in robot.joint_names]
    assert clamps == [float(limit.get("effort")) for limit in limits] == list(robot.limits.torque)
    assert model.findtext("gazebo/plugin/parameters") == str(files.controllers)


@pytest.mark.parametrize(("name", "sensors"), [("humanoid30", 3), ("g1", 1)])
def test_every_sensor_is_bridged(tmp_path, name, sensors):
    files = export_gazebo(preset(name), tmp_path)
    topics = {topic.text for topic in ET.parse(files.model).findall("gazebo/sensor/topic")}
    bridged = {entry["gz_topic_name"] for entry in yaml.safe_load(files.bridge.read_text())}
    assert bridged == topics | {"/clock"}
    assert len(topics) == sensors


def test_no_collision_mesh_has_a_negative_scale_and_each_keeps_its_shape(tmp_path):
    robot, compared = preset("talos"), 0
    model = ET.parse(export_gazebo(robot, tmp_path).model)

    def surface(mesh):
        scale = np.array(mesh.get("scale", "1 1 1").split(), float)
        return read_mesh(Path(mesh.get("filename").removeprefix("file://"))) * scale, scale

    for link in viewable_urdf(robot).findall("link"):
        path, name = "collision/geometry/mesh", link.get("name")
        written = model.findall(f"link[@name='{name}']/{path}")
        for old, new in zip(link.findall(path), written, strict=False):
            if "-" in old.get("scale", ""):
                (before, scale), (after, _) = surface(old), surface(new)
                np.testing.assert_allclose(after.min((0, 1)), before.min((0, 1)), atol=1e-6)
                volume = np.sign(scale.prod()) * np.linalg.det(before).sum()
                assert np.linalg.det(after).sum() == pytest.approx(volume, rel=1e-3)
                compared += 1
    assert compared >= 8
    assert not any("-" in mesh.get("scale", "") for mesh in model.findall(f"link/{path}"))


def test_a_namespace_reaches_the_manager_and_the_sensors_but_not_the_clock(tmp_path):
    files = export_gazebo(preset("g1"), tmp_path, "/r1")
    assert ET.parse(files.model).findtext("gazebo/plugin/ros/namespace") == "/r1"
    manager = yaml.safe_load(files.controllers.read_text())["/r1/controller_manager"]
    assert manager["ros__parameters"]["use_sim_time"]
    topics = {entry["ros_topic_name"] for entry in yaml.safe_load(files.bridge.read_text())}
    assert topics == {"/clock", "/r1/imu"}


def test_the_world_has_the_scene_and_the_robot_starts_on_it(tmp_path):
    cube_stl(tmp_path / "cube.stl", 0.4)
    objects = [
        box("floor", (-1, 1), 0.3, friction=0.4),
        {"name": "a::b", "cylinder": [0.05, 2.0], "xyz": [2, 0, 1], "rpy": [0.1, 0.2, 0.3]},
        {"name": "ball", "sphere": 0.1, "xyz": [3, 0, 1]},
        {"name": "rock", "mesh": "cube.stl", "xyz": [4, 0, 0]},
    ]
    robot = preset("humanoid30")
    files = export_gazebo(placed(robot, tmp_path, objects), tmp_path / "out")
    _, stage, pole, ball, rock = ET.parse(files.world).findall("world/model")
    assert stage.findtext("link/collision/geometry/box/size") == "2 1 0.3"
    assert stage.findtext("link/collision/surface/friction/ode/mu") == "0.4"
    assert pole.findtext("pose") == "2 0 1 0.1 0.2 0.3"
    assert pole.findtext("link/visual/geometry/cylinder/length") == "2"
    assert ball.findtext("link/collision/geometry/sphere/radius") == "0.1"
    mesh = Path(rock.findtext("link/collision/geometry/mesh/uri").removeprefix("file://"))
    assert np.ptp(read_mesh(mesh)) == pytest.approx(0.4)
    moved = np.subtract(files.spawn, export_gazebo(robot, tmp_path).spawn)
    np.testing.assert_allclose(moved, [0, 0, 0.3, 0, 0, 0], atol=1e-9)
    if shutil.which("ign"):
        assert ign_sdf("-k", files.world).stdout.strip() == "Valid."


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    with pytest.raises(InputError, match="cannot make the folder"):
        export_gazebo(preset("humanoid30"), tmp_path / "no" / "such")


@needs_ign
@pytest.mark.parametrize("name", ["humanoid30", "talos", "g1", "nao.urdf", "hrp4c.urdf"])
def test_gazebos_converter_accepts_the_files_and_keeps_every_joint_and_all_mass(tmp_path, name):
    if name.endswith(".urdf"):
        robot = load_robot(data_file(f"robots/{name}"), sole_size=(0.16, 0.08, 0.06))
    else:
        robot = preset(name).carrying([PayloadSpec(body="chest", mass=2.0)])
    files = export_gazebo(robot, tmp_path)
    for path in files.model, files.world:
        assert ign_sdf("-k", path).stdout.strip() == "Valid."
    model = ET.fromstring(ign_sdf("-p", files.model).stdout).find("model")
    assert {joint.get("name") for joint in model.findall("joint")} >= set(robot.joint_names)
    mass = sum(float(each.text) for each in model.findall("link/inertial/mass"))
    assert mass == pytest.approx(robot.mass, abs=0.03)
    assert len(model.findall("link/sensor[@type='imu']")) == 1
    feet = model.findall("joint/sensor[@type='force_torque']")
    assert len(feet) == (2 if robot.spec.sensors.feet else 0)


@needs_ign
@needs_dart
def test_the_converted_model_reads_its_weight_and_walks_in_dart(tmp_path):
    from dart_replay import DartRobot, replay

    robot = preset("humanoid30")
    files = export_gazebo(robot, tmp_path)
    standing, command = DartRobot(files), Track.still(robot, robot.standing).at(0.0).command
    for _ in range(100):
        standing.step(command)
    loads = FootSensors(robot).on_soles(standing.read().wrenches)[:, 2]
    np.testing.assert_allclose(loads, robot.weight / 2, rtol=0.03)
    miss, error = replay(robot, files, short_walk(steps=2))
    assert miss < 0.03
    assert error < 0.01
