import numpy as np
import pytest
from support import preset

from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.stabilizer import Stabilizer, StabilizerOptions
from humanoid_motion_opt.simulation.plant import Plant, PlantOptions


def pushed(name, speed, seconds, **options):
    """The plant after a push that gives this speed, m/s, and `recovering` at each step."""
    robot = preset(name)
    reference, flags = Track.still(robot, robot.standing).at(0.0), []
    plant = Plant(robot, PlantOptions(noise=1, delay=0.004))
    stabilizer = Stabilizer(robot, StabilizerOptions(**options))
    plant.push(np.array([*speed, 0.0]) * robot.mass / 0.1, 0.1)
    while plant.time < seconds and not plant.fallen:
        plant.send(stabilizer.step(plant.read(), reference, 0.002))
        plant.step(0.002)
        flags.append(stabilizer.recovering)
    moves = (plant.truth().soles - reference.soles)[:, :2, 3]
    return plant, flags, moves


@pytest.mark.parametrize(("name", "speed"), [("g1", (-0.6, 0.0)), ("humanoid30", (0.0, 0.8))])
def test_a_hard_push_is_caught_by_a_step_and_the_stance_is_regained(name, speed):
    plant, flags, moves = pushed(name, speed, 2.5)
    assert not plant.fallen
    assert any(flags) and not flags[-1]
    assert (moves @ speed > 0.1 * np.linalg.norm(speed)).all()
    left, right = plant.truth().soles
    planned = np.diff(Track.still(plant.robot, plant.robot.standing).at(0.0).soles[:, 1, 3])
    np.testing.assert_allclose((np.linalg.inv(left) @ right)[:2, 3], [0, *planned], atol=0.03)


def test_with_no_reach_the_same_push_fells_it():
    plant, flags, _ = pushed("g1", (-0.6, 0.0), 2.5, step_reach=0)
    assert plant.fallen and not any(flags)


def test_a_push_that_the_soles_can_take_moves_no_foot():
    plant, flags, moves = pushed("g1", (0.25, 0.2), 1.0)
    assert not plant.fallen and not any(flags)
    assert np.abs(moves).max() < 0.005


def test_a_reach_too_short_to_catch_a_push_leaves_it_to_the_lean():
    plant, flags, _ = pushed("humanoid30", (0.0, 0.6), 2.0, step_reach=0.1)
    assert not plant.fallen and not any(flags)
