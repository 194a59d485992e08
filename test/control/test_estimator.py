import numpy as np
import pytest
from support import preset
from walks import short_walk

from humanoid_motion_opt.control.estimator import measured_configuration
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.stabilizer import Stabilizer
from humanoid_motion_opt.simulation.plant import Plant, PlantOptions


@pytest.mark.parametrize("name", ["talos", "g1"])
def test_estimate_agrees_with_the_simulator_through_a_step_and_a_push(name):
    """TALOS has its IMU on the chest, and turned. G1 has no foot sensors."""
    robot = preset(name)
    track, stabilizer = Track(robot, short_walk(name)), Stabilizer(robot)
    first = track.at(0.8)
    plant, errors = Plant(robot, PlantOptions(), first.q, first.v), []
    plant.push(np.array([0.6, 0.4, 0.0]) * robot.mass, 0.1)
    for _ in range(600):
        truth = plant.truth()
        plant.send(stabilizer.step(plant.read(), track.at(0.8 + plant.time), 0.002))
        plant.step(0.002)
        estimate, speed = stabilizer.estimate, (plant.truth().com - truth.com) / 0.002
        gaps = estimate.com - truth.com, estimate.com_velocity - speed, estimate.zmp - truth.zmp
        errors.append(
            [np.linalg.norm(gap) for gap in (*gaps, estimate.base[:3, 3] - truth.base[:3])]
        )
    com, speed, zmp, base = np.percentile(errors, 80, axis=0)
    assert max(com, base) < 0.004
    assert speed < 0.015
    assert zmp < 0.015
    assert estimate.tilt < 0.05


def test_measured_configuration_ignores_where_the_robot_is_and_faces():
    robot = preset("humanoid30")
    q = robot.standing.copy()
    q[[0, 1, 3]] = 3.0, -1.0, 2.5
    np.testing.assert_allclose(
        measured_configuration(robot, Plant(robot, q=q).read()), robot.standing, atol=1e-6
    )
