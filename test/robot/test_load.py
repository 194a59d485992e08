import sys

import numpy as np
import pytest
import yaml
from robot_variants import Variant
from scipy.spatial.transform import Rotation
from support import preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.resources import resource
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.paths import resolve

CORNERS = [[0.1, 0.05], [-0.1, 0.05], [-0.1, -0.05], [0.1, -0.05]]


@pytest.fixture
def changed(tmp_path):
    """Loads a preset's YAML with some sections replaced, or removed by None."""

    def load(base="humanoid30", **sections):
        content = (
            yaml.safe_load(resource("config", "robots", f"{base}.yaml").read_text()) | sections
        )
        kept = {key: value for key, value in content.items() if value is not None}
        (tmp_path / "robot.yaml").write_text(yaml.safe_dump(kept, sort_keys=False))
        return load_robot(tmp_path / "robot.yaml")

    return load


def soles(left="left_sole", right="right_sole", corners=CORNERS, **frame):
    own = {"corners": corners, **frame}
    return {"left": {"link": left, **own}, "right": {"link": right, **own}}


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"standing": {"left_knee": 0.3}}, "standing: the soles are not in one plane"),
        ({"standing": {"left_hip_roll": 0.02}}, r"tilted 1\.15 degrees"),
        ({"standing": {"*_knee": 45}}, "left_knee stands at 45, which looks like degrees"),
        ({"standing": {"left_kne": 0.1}}, "standing: .*did you mean left_knee"),
        ({"soles": soles("right_sole", "left_sole")}, "left sole is not left"),
        ({"soles": soles(rpy=[np.pi, 0, 0])}, "below its soles"),
        ({"soles": soles(right="left_sole")}, "no legs lie between"),
        ({"soles": soles(corners=[[0, 0], [0.1, 0], [0.2, 0]])}, "enclose no area"),
        ({"soles": soles(corners=[[0, 0], [100, 0], [0, 50]])}, "in metres"),
        ({"bodies": {"head": "heads_link"}}, "bodies: .*did you mean head_link"),
        ({"sensors": {"imu": "pelvis_"}}, "sensors: .*did you mean pelvis"),
        ({"payloads": [{"body": "hand", "mass": 1}]}, "payloads: unknown body"),
        ({"urdf": "missing.urdf"}, "cannot find missing.urdf"),
        ({"srdf": "package://nothing/a.srdf"}, "workspace that has nothing"),
        (
            {
                "standing": None,
                "joints": {"left_knee": {"lower": 2.5}, "right_knee": {"upper": 0.1}},
            },
            "limits of .*knee",
        ),
    ],
)
def test_a_mistake_in_the_yaml_is_named(changed, sections, cause):
    with pytest.raises(InputError, match=f"robot.yaml.*{cause}"):
        changed(**sections)


def test_a_pose_that_tips_over_gives_a_warning(changed):
    robot = changed(payloads=[{"body": "chest", "mass": 30, "xyz": [0.5, 0, 0]}])
    assert "centre of mass is outside the soles" in robot.warnings[0]


@pytest.mark.parametrize("name", ["humanoid30", "talos", "g1"])
def test_default_roles_agree_with_those_of_the_presets(changed, name):
    stated, robot = preset(name), changed(name, bodies=None)
    assert stated.bodies.keys() - robot.bodies.keys() == ({"head"} if name == "g1" else set())
    for role, frame in robot.bodies.items():
        error = robot.standing_pose(frame) - stated.standing_pose(stated.bodies[role])
        assert np.linalg.norm(error[:3, 3]) < (
            0.12 if role.endswith(("hand", "head", "chest")) else 0.01
        ), role
    assert np.array(robot.knees) == pytest.approx(np.array(stated.knees), abs=1e-3)


def test_a_missing_data_package_names_the_extra(monkeypatch):
    monkeypatch.setattr(sys, "path", [])
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    with pytest.raises(InputError, match=r"humanoid_motion_opt\[robots\]"):
        load_robot("talos")


def test_unknown_presets_and_misplaced_sole_sizes_are_refused():
    with pytest.raises(InputError, match="did you mean talos"):
        load_robot("tallos")
    with pytest.raises(InputError, match="states its own soles"):
        load_robot("humanoid30", sole_size=(0.2, 0.1))


def test_a_tilted_root_keeps_its_own_pose_in_files():
    rpy = (np.pi / 2, 0.0, 0.3)
    robot = load_robot(urdf=Variant().turned("pelvis", rpy).text)
    assert robot.standing[3:6] == pytest.approx(0, abs=1e-4)
    pose = robot.tree.root_poses(robot.standing[None, :6])
    assert Rotation.from_quat(pose[0, 3:]).as_euler("xyz") == pytest.approx(rpy, abs=1e-4)
    coordinates = np.random.default_rng(0).uniform(-1, 1, (5, 6))
    back = robot.tree.base_coordinates(robot.tree.root_poses(coordinates))
    np.testing.assert_allclose(back, coordinates, atol=1e-12)


@pytest.fixture
def package(tmp_path):
    """A downloaded ROS package, whose folder is not named as the package is."""
    folder = tmp_path / "mine-main"
    (folder / "urdf").mkdir(parents=True)
    (folder / "package.xml").write_text("<package><name>mine</name></package>")
    body = Variant().text.replace('"11.0"', '"${mass}"')
    (folder / "urdf/body.xacro").write_text(body)
    return folder


def write_xacro(package, content):
    path = package / "urdf/mine.urdf.xacro"
    path.write_text(f'<robot name="mine" xmlns:xacro="http://ros.org/wiki/xacro">{content}</robot>')
    return path


def test_a_xacro_is_expanded_with_no_ros(package):
    path = write_xacro(
        package,
        '<xacro:arg name="load" default="2"/>'
        '<xacro:property name="mass" value="${11+$(arg load)}"/>'
        '<xacro:include filename="$(find mine)/urdf/body.xacro"/>',
    )
    robot = load_robot(path)
    assert (robot.name, robot.mass) == ("mine", pytest.approx(60.0))
    assert resolve("package://mine/package.xml", path.parent) == package / "package.xml"


def test_a_fault_in_a_xacro_is_an_input_error(package, capfd):
    with pytest.raises(InputError, match=r"xacro failed.*'mass' is not defined"):
        load_robot(write_xacro(package, '<xacro:include filename="body.xacro"/>'))
    assert capfd.readouterr() == ("", "")
