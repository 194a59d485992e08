"""The search gives the same starts, bit for bit, wherever and in however many parts it runs."""

import os
import signal
import threading
from functools import cache

import numpy as np
import pytest
from clusters import local_cluster
from scipy.interpolate import BSpline
from support import data_file, preset

from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.loads import Loads
from humanoid_motion_opt.errors import CancelledError, InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.methods.gait import GaitOptions
from humanoid_motion_opt.methods.gait.checkpoint import Checkpoint
from humanoid_motion_opt.methods.gait.guess import random_step
from humanoid_motion_opt.methods.gait.problem import GaitProblem
from humanoid_motion_opt.methods.gait.rrt import find_path
from humanoid_motion_opt.methods.gait.search import search
from humanoid_motion_opt.methods.gait.start import solve_start
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.robot.load import load_robot


def problem_of(robot="biped12", **options):
    settings = {"step_length": 0.3, "starts": 4, "workers": 1} | options
    return GaitProblem.of(preset(robot), GaitOptions(**settings))


@cache
def reference():
    return search(problem_of(), Monitor())


def assert_same(found):
    assert [start.index for start in found.starts] == list(range(len(found.starts)))
    for start, expected in zip(found.starts, reference().starts, strict=False):
        assert (start.work, start.converged) == (expected.work, expected.converged)
        np.testing.assert_array_equal(start.control, expected.control)


def test_the_report_gives_the_spread_of_the_minima():
    report = reference().report()
    assert (report["starts"], report["converged"], len(set(report["work"]))) == (4, 4, 4)
    assert min(report["work"]) == report["least"] < report["median"] < report["most"]
    assert reference().ranked()[0].work == report["least"]


def test_local_processes_give_the_same():
    assert_same(search(problem_of(starts=3, workers=2), Monitor()))


def test_a_cluster_that_loses_a_worker_gives_the_same():
    with local_cluster(workers=2) as client:
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker(progress):
            if progress.iteration == 1:
                killed.append(next(name for name, calls in client.processing().items() if calls))
                os.kill(pids[killed[0]], signal.SIGKILL)

        problem = problem_of(scheduler=client.scheduler.address)
        found = search(problem, Monitor(progress=kill_a_busy_worker))
        assert killed[0] not in client.nthreads()
    assert_same(found)


def test_an_interrupted_search_resumes(tmp_path):
    problem, cancel, counts = problem_of(starts=3, checkpoint=str(tmp_path)), threading.Event(), []
    with pytest.raises(CancelledError):
        search(
            problem, Monitor(progress=lambda p: p.iteration == 2 and cancel.set(), cancel=cancel)
        )
    torn = sorted(tmp_path.glob("*/*.json"))[1]
    torn.write_text(torn.read_text()[:100])
    with collect_notices() as notices:
        found = search(problem, Monitor(progress=lambda p: counts.append(p.iteration)))
    assert (found.resumed, counts) == (1, [1, 2, 3])
    assert "is damaged" in notices[0]
    assert_same(found)


def test_a_checkpoint_serves_only_its_own_search(tmp_path):
    Checkpoint(str(tmp_path), problem_of()).save(reference().starts[0])
    assert Checkpoint(str(tmp_path), problem_of(steps=20, starts=500, workers=8)).load(0)
    for other in ({"seed": 1}, {"step_time": 0.9}, {"sole_reserve": 0.5}, {"robot": "humanoid30"}):
        assert Checkpoint(str(tmp_path), problem_of(**other)).load(0) is None
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="as a checkpoint folder"):
        Checkpoint(str(tmp_path / "file"), problem_of())


@pytest.mark.parametrize("name", ["biped12", "humanoid30"])
def test_guesses_differ_and_keep_the_stance_foot_the_floor_and_the_other_leg(name):
    problem, heights = problem_of(name, step_length=0.2), set()
    for seed in range(5):
        spline = random_step(problem, np.random.default_rng(seed))
        q = problem.step().state(spline, np.linspace(0.0, 0.8, 41)).q
        kinematics = Kinematics(problem.robot, q)
        assert np.abs(kinematics.soles[:, 1] - problem.stepping.footprint(0)).max() < 0.01
        assert kinematics.soles[:, 0, 2, 3].min() > -0.005
        assert kinematics.soles[:, 0, 2, 3].max() > 0.018
        assert (problem.spacing.spacings(kinematics) > problem.spacing.least - 0.005).all()
        np.testing.assert_allclose(problem.mirror.positions(q[0, 6:]), q[-1, 6:], atol=0.02)
        heights.add(q[0, 2])
    assert len(heights) == 5


def test_with_an_instant_change_the_zmp_stays_in_the_one_stance_sole():
    problem = problem_of(double_support=0)
    step = BSpline(problem.stepping.knots(1), solve_start(problem, 0).control, 5)
    state = problem.step().state(step, np.linspace(0.0, 0.8, 161))
    zmp = Loads(state.kinematics, state.v, state.a, state.support).zmp
    in_sole = zmp - problem.stepping.footprint(0)[:2, 3]
    assert ((in_sole > [-0.07, -0.0475]) & (in_sole < [0.12, 0.0475])).all()
    ends = problem.stepping.footprint(-1), problem.stepping.footprint(1)
    np.testing.assert_allclose(state.kinematics.soles[[0, -1], 0], ends, atol=1e-3)


def test_the_rrt_finds_the_gap_in_a_wall_and_gives_up_on_a_closed_one():
    start, goal, box = np.array([0.0, 0.1]), np.array([1.0, 0.1]), (np.zeros(2), np.ones(2))

    def path_over(height):
        def is_free(points):
            return (np.abs(points[:, 0] - 0.5) > 0.1) | (points[:, 1] > height)

        return find_path(start, goal, box, is_free, np.random.default_rng(0))

    path = path_over(0.8)
    np.testing.assert_array_equal(path[[0, -1]], [start, goal])
    points = np.linspace(path[:-1], path[1:], 100).reshape(-1, 2)
    assert points[np.abs(points[:, 0] - 0.5) < 0.05, 1].min() > 0.8
    assert path_over(2.0) is None


def test_legs_that_share_a_joint_get_a_feasible_step():
    nao = load_robot(data_file("robots/nao.urdf"), sole_size=(0.15, 0.08))
    assert len(nao.leg_joints) == 11
    assert solve_start(GaitProblem.of(nao, GaitOptions()), 0).converged
