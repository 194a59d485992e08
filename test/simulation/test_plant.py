from dataclasses import replace

import mujoco
import numpy as np
import pinocchio as pin
import pytest
from support import data_file, preset

from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.servo import Servo
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import GRAVITY
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.plant import Plant, PlantOptions


def standing_command(robot):
    return Track.still(robot, robot.standing).at(0.0).command


@pytest.mark.parametrize("name", ["humanoid30", "talos", "g1"])
def test_the_model_has_the_robots_kinematics_and_inertia(name):
    robot, rng = preset(name), np.random.default_rng(0)
    q, v = robot.standing + rng.normal(0, 0.2, robot.tree.size), rng.normal(size=robot.tree.size)
    q[2] += 1.0
    plant, expected, model = Plant(robot, q=q, v=v), Kinematics(robot, q[None]), robot.tree.model
    np.testing.assert_allclose(plant.truth().soles, expected.soles[0], atol=1e-9)
    np.testing.assert_allclose(plant.truth().com, expected.com[0], atol=1e-6)
    mujoco.mj_energyVel(plant.model, plant.data)
    energy = pin.computeKineticEnergy(model, model.createData(), q, v)
    energy += robot.actuators.rotor_inertia @ v[BASE:] ** 2 / 2
    assert plant.data.energy[1] == pytest.approx(energy, rel=2e-3)


@pytest.mark.parametrize(("name", "sink"), [("humanoid30", 0.0003), ("g1", 0.002)])
def test_soles_sink_as_stated_and_bear_the_weight(name, sink):
    robot = preset(name)
    plant = Plant(robot, PlantOptions(sole_sink=sink))
    plant.step(1.0)
    truth = plant.truth()
    centres = truth.soles[:, 2] @ [*robot.soles[0].centre, 0, 1]
    np.testing.assert_allclose(centres, -sink / 2, rtol=0.05)
    assert truth.wrenches[:, 2].sum() == pytest.approx(robot.weight, rel=1e-3)
    np.testing.assert_allclose(truth.zmp, truth.com[:2], atol=2e-3)
    assert not plant.fallen


def test_the_total_mass_is_off_by_the_stated_share_either_way():
    robot = preset("humanoid30")
    plants = [Plant(robot, PlantOptions(mass_error=0.1, seed=seed)) for seed in range(6)]
    assert {round(p.model.body_mass.sum() / robot.mass, 5) for p in plants} == {0.9, 1.1}


def test_the_actuators_are_the_servo_with_its_saturation():
    robot = preset("humanoid30")
    plant, command = Plant(robot), standing_command(robot)
    command = replace(command, positions=command.positions + np.linspace(-0.1, 0.1, 30))
    plant.send(command)
    plant.step(0.01)
    before = plant.truth()
    plant.step(0.001)
    expected = Servo(robot).torque(command, before.positions, before.velocities)
    np.testing.assert_allclose(plant.truth().torques, expected, atol=1e-8)
    assert 0 < np.isclose(np.abs(expected), robot.limits.torque).sum() < 30


def test_a_command_acts_after_the_delay_and_is_held_when_none_follows():
    robot = preset("humanoid30")
    plant, command = Plant(robot, PlantOptions(delay=0.005)), standing_command(robot)
    neck = robot.joint_index("neck_yaw")
    plant.send(replace(command, velocities=np.eye(30)[neck]))
    plant.step(0.005)
    assert abs(plant.truth().torques[neck]) < 0.01
    plant.step(0.001)
    assert plant.truth().torques[neck] > 1
    plant.step(0.5)
    assert abs(plant.truth().positions[neck]) < 2e-3


def test_in_the_air_only_gravity_and_the_push_act():
    robot = preset("humanoid30")
    plant = Plant(robot, q=robot.standing + 5 * np.eye(robot.tree.size)[2])
    plant.push(np.array([100.0, -50.0, 0.0]), 0.051)
    plant.step(0.2)
    before = plant.truth()
    plant.step(0.001)
    expected = [5.1 / robot.mass, -2.55 / robot.mass, -0.2 * GRAVITY]
    np.testing.assert_allclose((plant.truth().com - before.com) / 0.001, expected, atol=2e-3)
    assert before.zmp is None


def test_noise_is_seeded_and_leaves_the_truth_alone():
    robot = preset("humanoid30")
    plants = [Plant(robot, PlantOptions(noise=1, seed=seed)) for seed in (1, 1, 2)]
    same, again, other = (plant.read().positions for plant in plants)
    np.testing.assert_array_equal(same, again)
    assert 1e-4 < np.std(same - other) < 2e-3
    np.testing.assert_array_equal(plants[0].truth().positions, robot.standing[BASE:])


def test_mimic_fingers_follow_and_stay_calm():
    robot = load_robot(data_file("robots/jvrc1.urdf"), sole_size=(0.2, 0.1, 0.1))
    plant, command = Plant(robot), standing_command(robot)
    thumb = np.eye(len(robot.joint_names))[robot.joint_index("R_UTHUMB")]
    plant.send(replace(command, positions=command.positions + 0.3 * thumb))
    plant.step(1.0)
    truth = plant.truth()
    expected = robot.tree.axis_positions(np.r_[np.zeros(BASE), truth.positions])[BASE:]
    actual = [plant.data.joint(name).qpos[0] for name in list(robot.tree.model.names)[BASE + 1 :]]
    np.testing.assert_allclose(actual, expected, atol=1e-3)
    assert truth.positions @ thumb == pytest.approx(command.positions @ thumb + 0.3, abs=0.01)
    assert np.abs(truth.velocities).max() < 0.05


@pytest.mark.parametrize("drive", ["position", "effort"])
def test_a_drive_takes_only_its_part_of_a_command(drive):
    robot = preset("humanoid30")
    plant, servo = Plant(robot, PlantOptions(drive=drive)), Servo(robot)
    command = standing_command(robot)
    command = replace(command, positions=command.positions + 1e-3, velocities=np.full(30, 0.1))
    plant.send(command)
    plant.step(0.005)
    before = plant.truth()
    plant.step(0.001)
    bent = servo.kp * (command.positions - before.positions) - servo.kd * before.velocities
    expected = bent if drive == "position" else command.efforts
    np.testing.assert_allclose(plant.truth().torques, expected, atol=1e-8)


def test_commands_are_lost_at_the_stated_rate_and_in_one_gap_a_second():
    robot = preset("humanoid30")
    plant = Plant(robot, PlantOptions(command_loss=0.1, command_gap=0.02))
    command, arrived = standing_command(robot), []
    for count in range(1000):
        before = plant.data.ctrl[-1]
        plant.send(replace(command, efforts=command.efforts + 1e-6 * (count + 1)))
        plant.step(0.002)
        arrived.append(plant.data.ctrl[-1] != before)
    gaps = np.diff(np.flatnonzero(arrived)) - 1
    assert (gaps >= 10).sum() == 2
    assert np.mean(arrived) == pytest.approx(0.9 * 0.98, abs=0.03)
