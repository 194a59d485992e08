from dataclasses import replace

import numpy as np
import pytest
from scenes import box, placed
from support import preset
from walks import short_walk

from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.motion.motion import select
from humanoid_motion_opt.robot.scene import Scene
from humanoid_motion_opt.simulation.plant import Plant
from humanoid_motion_opt.simulation.simulate import SimulateOptions, simulate

UP = np.array([0.0, 0.0, 0.6])


def on_platform(folder, **more):
    robot = placed(preset("humanoid30"), folder, [box("stage", (-1, 2), 0.6, **more)])
    return robot, robot.standing + np.r_[UP, np.zeros(robot.tree.size - 3)]


def test_a_walk_on_a_platform_goes_as_on_the_floor_and_without_the_scene_is_told(tmp_path):
    motion = select(short_walk("humanoid30"), slice(-400, None))
    raised = replace(motion, base=motion.base + np.r_[UP, np.zeros(4)], com=None, zmp=None)
    options = SimulateOptions(mass_error=0.1, delay=0.004)
    high = simulate(on_platform(tmp_path)[0], raised, options)
    low = simulate(preset("humanoid30"), motion, options)
    assert high.ok
    assert high.tracking.com_max == pytest.approx(low.tracking.com_max, abs=0.001)
    assert high.zmp_margin.median == pytest.approx(low.zmp_margin.median, abs=0.002)
    with collect_notices() as notices:
        simulate(preset("humanoid30"), select(raised, slice(1)), SimulateOptions(stabilizer=False))
    assert "0.60 m above the ground" in notices[0]


def test_a_mesh_bears_the_robot(tmp_path):
    robot, q = on_platform(tmp_path)
    robot = replace(robot, scene=Scene((replace(robot.scene.solids[0], kind="mesh"),)))
    plant = Plant(robot, q=q)
    plant.step(0.4)
    np.testing.assert_allclose(plant.truth().soles[:, 2, 3], UP[2], atol=0.001)
    assert not Track.still(robot, q).at(0.0).level


@pytest.mark.parametrize(("friction", "slides"), [({}, False), ({"friction": 0.05}, True)])
def test_a_solid_has_its_own_friction(tmp_path, friction, slides):
    robot, q = on_platform(tmp_path, **friction)
    plant = Plant(robot, q=q)
    plant.push(np.array([0.0, 0.1 * robot.weight, 0.0]), 1.0)
    plant.step(0.4)
    assert (plant.truth().soles[:, 1, 3].mean() > 0.01) == slides
