"""The solver's distances from a scene."""

import coal
import numpy as np
import pytest
from collision_support import Oracle, random_poses
from scenes import distances, placed
from support import assert_jacobian, preset
from walks import short_walk

from humanoid_motion_opt.motion.motion import select
from humanoid_motion_opt.terms.scene_clearance import SceneClearance
from humanoid_motion_opt.terms.state import Layout
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.plan import read_plan

CLUTTER = [
    {"name": "kerb", "box": [0.05, 1.0, 0.03], "xyz": [0.16, 0, 0.015], "rpy": [0, 0.1, 0.2]},
    {"name": "pole", "cylinder": [0.03, 2.0], "xyz": [0.1, 0.26, 1.0], "rpy": [0.05, 0, 0]},
    {"name": "ball", "sphere": 0.1, "xyz": [0.27, -0.1, 0.45]},
]


def first_step(robot, free_time=False):
    plain, motion = preset("humanoid30"), short_walk("humanoid30")
    landing = np.flatnonzero(np.diff(motion.contacts.all(axis=1)))[1]
    plan, schedule, _ = read_plan(plain, select(motion, slice(landing - 160, landing + 30)))
    layout = Layout(np.arange(len(robot.joint_names)), free_time)
    return Formulation(robot, schedule, plan, layout, [SceneClearance()], spacing=0.2)


@pytest.mark.parametrize("free_time", [False, True])
def test_rows_against_finite_differences(free_time, tmp_path):
    formulation = first_step(placed(preset("humanoid30"), tmp_path, CLUTTER), free_time)
    problem = formulation.problem(formulation.first_spline())
    control = problem.start + np.random.default_rng(0).normal(0, 1e-3, problem.start.shape)
    point = problem.linearize(control)
    near = (point.rows[0].quantity.value > -0.05).any(axis=0)
    assert near[:16].any()
    assert near[16:].sum() >= 2
    assert_jacobian(lambda x: problem.linearize(x).values, point.apply, control, tolerance=1e-4)


def test_there_are_no_rows_without_solids():
    formulation = first_step(preset("humanoid30"))
    state = formulation.state(formulation.first_spline(), np.array([0.1, 0.5]))
    assert not list(SceneClearance().rows(state))


def test_a_gap_is_never_below_the_true_distance_and_is_within_a_berth_of_it(tmp_path):
    robot, rng, compared = preset("humanoid30"), np.random.default_rng(1), 0
    oracle, formulation = Oracle(robot), first_step(robot)
    for q in random_poses(robot, 30, joints=robot.upper_body):
        xyz, rpy = rng.uniform([-0.4, -0.4, 0.5], [0.4, 0.4, 1.4]), rng.uniform(-3, 3, 3)
        thing = {"name": "thing", "box": [0.3, 0.3, 0.3], "xyz": xyz.tolist(), "rpy": rpy.tolist()}
        there = placed(robot, tmp_path, [thing])
        pose = there.scene.solids[0].solid_to_world
        true = min(distances(oracle, q, coal.Box(0.3, 0.3, 0.3), pose).values())
        if 0 < true < 0.05:
            state = formulation.state(formulation.first_spline(), np.array([0.0]))
            state.robot, state.q[0] = there, q
            gap = -next(SceneClearance().rows(state)).quantity.value[0, 16:].max()
            assert true - 5e-4 <= gap <= true + 0.012
            compared += 1
    assert compared >= 4
