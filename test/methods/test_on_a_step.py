"""walk, optimize, adapt and task on a stair."""

from functools import cache

import numpy as np
import pytest
import yaml
from scenes import box, scene_file, stairs
from support import preset

import humanoid_motion_opt as hmo
from humanoid_motion_opt.dynamics.completion import configurations, sole_poses
from humanoid_motion_opt.motion.motion import select

ROBOT = preset("humanoid30")
STEPS = {"steps": 2, "step_length": 0.3, "step_time": 1.2}


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return scene_file(tmp_path_factory.mktemp("stair"), stairs(1, rise=0.1))


@cache
def climbed(scene):
    return hmo.walk(ROBOT, hmo.WalkOptions(scene=scene, **STEPS))


def assert_ends_at(result, heights, robot=ROBOT):
    assert result.certificate["scene_clearance"].status == "passed"
    soles = sole_poses(robot, configurations(robot, result.motion))
    np.testing.assert_allclose(soles[-1, :, 2, 3], heights, atol=1e-3)


def test_walk_climbs_and_is_certified_only_in_its_scene(scene):
    assert_ends_at(climbed(scene), 0.1)
    assert hmo.check(ROBOT, climbed(scene).motion)["stance_height"].status == "failed"


def test_adapt_keeps_the_climb_of_a_bare_motion(scene):
    sparse = select(climbed(scene).motion, slice(None, None, 4))
    bare = hmo.Motion(0.8 * sparse.time, sparse.joint_names, sparse.positions, sparse.base)
    assert_ends_at(hmo.adapt(ROBOT, bare, hmo.AdaptOptions(scene=scene)), 0.1)


def test_a_task_lands_on_the_stair(scene, tmp_path):
    phases = [
        {"name": "shift", "support": "both"},
        {"name": "lift", "support": "right", "landing": {"x": 0.3, "y": 0.1}},
        {"name": "settle", "support": "both"},
    ]
    path = tmp_path / "task.yaml"
    path.write_text(yaml.safe_dump({"version": 1, "phases": phases, "end": "free"}))
    assert_ends_at(hmo.task(ROBOT, path, hmo.TaskOptions(scene=scene)), [0.1, 0.0])


def test_g1_goes_down_with_its_heel_clear_of_the_nose(tmp_path):
    robot, scene = preset("g1"), scene_file(tmp_path, stairs(1, down=True, start=0.14))
    plan = hmo.walk(robot, hmo.WalkOptions(scene=scene, **STEPS))
    assert_ends_at(hmo.optimize(robot, plan.motion, hmo.OptimizeOptions(scene=scene)), 0.0, robot)


def test_optimize_lifts_a_foot_over_a_kerb_that_the_plan_hits(tmp_path):
    plan = hmo.walk(ROBOT, hmo.WalkOptions(step_height=0.02, **STEPS)).motion
    scene = scene_file(tmp_path, [box("kerb", (0.155, 0.175), 0.025)])
    assert hmo.check(ROBOT, plan, scene=scene)["scene_clearance"].status == "failed"
    assert_ends_at(hmo.optimize(ROBOT, plan, hmo.OptimizeOptions(scene=scene)), 0.0)


def test_a_walk_through_a_wall_is_refused_by_its_name(tmp_path):
    scene = scene_file(tmp_path, [box("wall", (0.16, 0.162), 2.0)])
    with pytest.raises(hmo.InfeasibleError, match="and 'wall' meet"):
        hmo.walk(ROBOT, hmo.WalkOptions(scene=scene, steps=1, step_length=0.3))


@pytest.mark.parametrize(
    ("place", "error", "cause"),
    [
        ({"x": 0.2}, hmo.InfeasibleError, "across an edge"),
        ({"x": 0.3, "z": 0.2}, hmo.InputError, "has z 0.2"),
    ],
)
def test_a_footstep_that_the_scene_cannot_bear_is_refused(scene, place, error, cause):
    footsteps = [hmo.Footstep(foot="left", y=0.1, **place)]
    with pytest.raises(error, match=cause):
        hmo.walk(ROBOT, hmo.WalkOptions(scene=scene, footsteps=footsteps))
