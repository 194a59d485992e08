import xml.etree.ElementTree as ET

import numpy as np
import pytest
from support import data_file, preset
from walks import SOFT_G1, short_walk, with_gains

from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.sensors import FootSensors
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.robot.spec import PayloadSpec
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.model import model_xml
from humanoid_motion_opt.simulation.plant import Plant, PlantOptions
from humanoid_motion_opt.simulation.simulate import SimulateOptions, simulate

ROBOT = "humanoid30"


def named(root, tag, name):
    return root.find(f".//{tag}[@name='{name}']")


def body_of(root, joint):
    return root.find(f".//joint[@name='{joint}']/..")


def as_a_maker_writes_it():
    """No floor, MuJoCo's default options, 10% more mass, and position servos with limits."""
    robot = preset(ROBOT)
    root = ET.fromstring(model_xml(robot, np.full(robot.tree.model.nv, 1.1)))
    for tag in ("option", "sensor", "actuator"):
        root.remove(root.find(tag))
    root.find("worldbody").remove(root.find("worldbody/geom"))
    ET.SubElement(root.find("default"), "general", ctrlrange="-1 1", gear="1", dyntype="filter")
    actuators = ET.SubElement(root, "actuator")
    for name in robot.joint_names:
        ET.SubElement(actuators, "position", joint=name, kp="9", forcerange="-70 70")
    return root


@pytest.fixture
def load(tmp_path):
    def load(root, robot=None, q=None, **options):
        (tmp_path / "maker.xml").write_bytes(ET.tostring(root))
        options = PlantOptions(plant=str(tmp_path / "maker.xml"), **options)
        with collect_notices() as notices:
            return Plant(robot or preset(ROBOT), options, q), " ".join(notices)

    return load


def test_it_keeps_its_masses_and_limits_and_stands_on_the_robots_servos(load):
    robot, (plant, notices) = preset(ROBOT), load(as_a_maker_writes_it())
    plant.step(0.6)
    truth = plant.truth()
    assert not notices
    assert truth.wrenches[:, 2].sum() == pytest.approx(1.1 * robot.weight, rel=0.01)
    assert np.abs(truth.positions - robot.standing[BASE:]).max() < 0.01
    assert plant.model.actuator_forcerange.max() == 70
    sensed = FootSensors(robot).on_soles(plant.read().wrenches)
    np.testing.assert_allclose(sensed, truth.wrenches, atol=2.0)


def test_other_names_another_root_frame_and_a_fixed_root_change_nothing(load):
    robot, root = preset(ROBOT), as_a_maker_writes_it()
    world = root.find("worldbody")
    (pelvis,) = world
    pelvis.remove(pelvis.find("freejoint"))
    world.remove(pelvis)
    pelvis.attrib.update(pos="0.1 0.2 0.3", euler="0 0 1")
    outer = ET.SubElement(world, "body", euler="0 0 0.5707963")
    outer.append(pelvis)
    for element in root.iter():
        key = "name" if element.tag == "joint" else "joint"
        if key in element.attrib:
            element.set(key, f"{element.get(key).upper()}_joint")
    q = robot.standing + np.random.default_rng(0).normal(0, 0.1, robot.tree.size)
    q[2] += 1
    (theirs, notices), ours = load(root, q=q), Plant(robot, q=q)
    assert "set free" in notices
    for name in ("soles", "com", "positions"):
        np.testing.assert_allclose(
            getattr(theirs.truth(), name), getattr(ours.truth(), name), atol=1e-5
        )
    assert abs(theirs.read().orientation @ ours.read().orientation) == pytest.approx(1)


def test_a_foot_whose_mesh_is_missing_gets_the_robots_sole(load):
    root = as_a_maker_writes_it()
    ET.SubElement(ET.SubElement(root, "asset"), "mesh", file="foot.stl")
    foot = body_of(root, "left_ankle_roll")
    for geom in foot.findall("geom"):
        foot.remove(geom)
    ET.SubElement(foot, "geom", type="mesh", mesh="foot")
    plant, notices = load(root)
    plant.step(0.3)
    assert "missing" in notices and "left foot has no shape" in notices
    assert plant.truth().wrenches[0, 2] > 0.4 * plant.robot.weight


def test_mass_error_payloads_and_soft_soles_apply_to_it(load):
    robot = preset(ROBOT).carrying([PayloadSpec(body="pelvis", mass=3.0)])
    plant, _ = load(as_a_maker_writes_it(), robot, mass_error=0.2, sole_sink=0.002)
    mass = plant.model.body_mass.sum()
    assert abs(mass / (1.1 * preset(ROBOT).mass + 3) - 1) == pytest.approx(0.2)
    plant.step(1.0)
    centres = plant.truth().soles[:, 2] @ [*robot.soles[0].centre, 0, 1]
    assert centres.mean() == pytest.approx(-0.001 * mass / robot.mass, rel=0.1)


def without_joint(root, name):
    body_of(root, name).remove(named(root, "joint", name))
    root.find("actuator").remove(root.find(f"actuator/*[@joint='{name}']"))


def test_an_outer_joint_may_be_absent_and_a_further_one_is_held(load):
    robot, root = preset(ROBOT), as_a_maker_writes_it()
    without_joint(root, "neck_pitch")
    finger = ET.SubElement(body_of(root, "left_elbow"), "body")
    ET.SubElement(finger, "joint", name="finger", axis="0 1 0")
    ET.SubElement(finger, "geom", size="0.01", pos="0.05 0 0")
    ET.SubElement(root.find("actuator"), "motor", joint="finger")
    plant, notices = load(root)
    command, neck = (
        Track.still(robot, robot.standing).at(0.0).command,
        robot.joint_index("neck_pitch"),
    )
    command.positions[neck] = 0.1
    plant.send(command)
    plant.step(0.3)
    assert "lacks neck_pitch" in notices and "held still: finger" in notices
    assert plant.read().positions[neck] == pytest.approx(0.1, abs=0.02)
    assert abs(plant.data.joint("finger").qpos[0]) < 0.01


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda root: without_joint(root, "left_knee"), "lacks left_knee"),
        (lambda root: named(root, "joint", "right_knee").set("axis", "0 -1 0"), ": right_knee$"),
        (lambda root: body_of(root, "left_knee").set("pos", "0 0 -0.6"), "lie elsewhere"),
        (lambda root: ET.SubElement(root, "motors"), "MuJoCo refuses"),
    ],
)
def test_a_model_of_another_robot_is_refused_with_the_cause(load, change, cause):
    root = as_a_maker_writes_it()
    change(root)
    with pytest.raises(InputError, match=cause):
        load(root)


def test_g1_walks_on_unitrees_model_with_soft_servos():
    options = SimulateOptions(plant=str(data_file("plants/g1_29dof.xml")), delay=0.006, noise=1)
    report = simulate(with_gains("g1", SOFT_G1), short_walk("g1"), options)
    assert report.ok
    assert report.tracking.com_max < 0.015
