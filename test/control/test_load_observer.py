from dataclasses import replace

import numpy as np
import pytest
from support import preset

from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.sensors import FootSensors
from humanoid_motion_opt.control.stabilizer import Stabilizer
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.spec import SensorSpec
from humanoid_motion_opt.simulation.plant import Plant

OFFSETS = np.array([[3.0, -2.0, 20.0, 2.0, -3.0, 0.5], [0.0, 1.0, -15.0, 1.0, -2.0, 0.0]])


def with_sensors(**feet):
    robot = preset("humanoid30")
    return replace(robot, spec=robot.spec.model_copy(update={"sensors": SensorSpec(feet=feet)}))


def settled(robot):
    plant = Plant(robot)
    plant.step(0.5)
    return plant


def estimate(stabilizer, reading):
    """After the filters have settled on one reading."""
    reference = Track.still(stabilizer.robot, stabilizer.robot.standing).at(0.0)
    for _ in range(60):
        stabilizer.step(reading, reference, 0.002)
    return stabilizer.estimate


def test_any_mount_and_sign_give_the_grounds_wrench():
    turned = {"link": "left_foot_link", "xyz": (0.01, 0.02, -0.05), "rpy": (3.1, 0.2, 1.0)}
    robot = with_sensors(left=turned, right="right_sole", sign=-1)
    plant = settled(robot)
    plant.push(np.array([30.0, 20.0, 0.0]), 1.0)
    plant.step(0.3)
    raw = plant.read().wrenches
    assert raw[1, 2] < -100
    np.testing.assert_allclose(FootSensors(robot).on_soles(raw), plant.truth().wrenches, atol=0.3)


def test_a_sensor_on_another_link_is_refused():
    with pytest.raises(InputError, match="'left_shank' is not fixed to the left sole"):
        Stabilizer(with_sensors(left="left_shank", right="right_sole"))


def test_a_hanging_tare_removes_all_offsets_and_outlives_a_reset():
    robot = preset("humanoid30")
    plant, stabilizer = settled(robot), Stabilizer(robot)
    reading = plant.read()
    own_weight = np.zeros((2, 6))
    own_weight[:, 2] = FootSensors(robot).offsets[:, 2]
    stabilizer.tare([replace(reading, wrenches=own_weight + OFFSETS)] * 3)
    stabilizer.reset()
    loads = estimate(stabilizer, replace(reading, wrenches=reading.wrenches + OFFSETS)).loads
    np.testing.assert_allclose(loads, plant.truth().wrenches[:, 2], atol=0.5)


def test_a_standing_tare_puts_the_zmp_under_the_com():
    robot = preset("humanoid30")
    reading, stabilizer = settled(robot).read(), Stabilizer(robot)
    reading = replace(reading, wrenches=reading.wrenches + OFFSETS)
    before = estimate(stabilizer, reading)
    stabilizer.tare([reading])
    after = estimate(stabilizer, reading)
    assert np.linalg.norm(before.zmp - before.com[:2]) > 0.008
    assert np.linalg.norm(after.zmp - after.com[:2]) < 5e-4


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda r: replace(r, wrenches=None), "no readings"),
        (lambda r: replace(r, wrenches=-r.wrenches), "sensors.feet.sign"),
        (lambda r: replace(r, wrenches=r.wrenches * np.nan), "finite"),
        (lambda r: replace(r, velocities=r.velocities + 1), "keeps still"),
    ],
)
def test_a_tare_that_would_mislead_is_refused(change, cause):
    robot = preset("humanoid30")
    with pytest.raises(InputError, match=cause):
        Stabilizer(robot).tare([change(Plant(robot).read())])
