from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import data_file, preset
from walks import short_walk

import humanoid_motion_opt as hmo
from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.dynamics.completion import configurations, sole_corners, sole_poses
from humanoid_motion_opt.methods.optimize import Plan, formulate
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.motion import select
from humanoid_motion_opt.solver.backends import solve
from humanoid_motion_opt.solver.problem import Settings
from humanoid_motion_opt.transcription.solve import Strategy, solve_motion


@cache
def one_step():
    return hmo.walk(preset("humanoid30"), hmo.WalkOptions(steps=1)).motion


@cache
def optimized(**options):
    return hmo.optimize(preset("humanoid30"), one_step(), hmo.OptimizeOptions(**options))


def formulated(plan):
    options = hmo.OptimizeOptions(objective="torque")
    return formulate(Plan.of(preset("humanoid30"), plan, options), options)


def test_the_result_keeps_what_the_plan_fixes():
    robot, plan = preset("humanoid30"), short_walk("humanoid30")
    result = hmo.optimize(robot, plan, hmo.OptimizeOptions(corridor=0.03))
    motion, held = result.motion, np.setdiff1d(np.arange(len(robot.joint_names)), robot.leg_joints)
    assert hmo.check(robot, motion).ok
    assert (
        result.report["after"]["squared_torque"] < 0.7 * result.report["before"]["squared_torque"]
    )
    np.testing.assert_allclose(motion.time, plan.time, atol=1e-9)
    np.testing.assert_array_equal(motion.contacts, plan.contacts)
    np.testing.assert_allclose(motion.positions[:, held], plan.positions[:, held], atol=1e-9)
    np.testing.assert_allclose(motion.positions[[0, -1]], plan.positions[[0, -1]], atol=1e-6)
    assert np.abs(motion.base - plan.base)[:, :3].max() < 0.0305
    soles, planned = (sole_poses(robot, configurations(robot, m)) for m in (motion, plan))
    np.testing.assert_allclose(soles[plan.contacts], planned[plan.contacts], atol=1e-6)
    for foot in (0, 1):
        ours, theirs = (
            sole_corners(robot, poses[:, foot], foot)[..., 2].min(axis=1).max()
            for poses in (soles, planned)
        )
        assert ours > theirs - 5e-4


@pytest.mark.parametrize(("name", "saving"), [("talos", 0.45), ("g1", 0.3)])
def test_balanced_is_better_on_every_count(name, saving):
    robot = preset(name)
    result = hmo.optimize(robot, hmo.walk(robot).motion)
    before, after = result.report["before"], result.report["after"]
    assert after["squared_torque"] < (1 - saving) * before["squared_torque"]
    assert after["positive_work"] < before["positive_work"]
    assert after["peak_ground_force"] < 1.05 * before["peak_ground_force"]
    assert after["peak_torque"] < 1.1 * before["peak_torque"]
    assert after["peak_torque"] == pytest.approx(np.abs(result.motion.efforts).max(), rel=0.01)
    assert after["zmp_margin"] > 0.5 * robot.soles[0].half_width


def test_balanced_adds_no_work_to_a_short_walk():
    robot = preset("talos")
    report = hmo.optimize(robot, hmo.walk(robot, hmo.WalkOptions(steps=2)).motion).report
    assert report["after"]["positive_work"] <= report["before"]["positive_work"]
    assert report["after"]["squared_torque"] < 0.8 * report["before"]["squared_torque"]


def test_each_figure_that_got_worse_is_named():
    result = optimized(objective="torque")
    before, after = result.report["before"], result.report["after"]
    assert after["peak_ground_force"] > 1.02 * before["peak_ground_force"]
    assert "peak_ground_force" in result.report["worse"]
    assert "squared_torque" not in result.report["worse"]
    assert "peak ground force" in result.notices[-1]


def test_balanced_gives_up_its_wider_reserve_and_says_so():
    """The end poses are kept, and these leave a quarter of the half-width and no more."""
    robot, names = preset("humanoid30"), ("left_ankle_pitch", "right_ankle_pitch")
    time, standing = np.arange(101) / 100, robot.standing[6 + robot.joint_index(names[0])]
    for lean in np.arange(0.1, 0.2, 0.001):
        plan = hmo.Motion(time, names, np.full((101, 2), standing - lean))
        if gather(robot, select(plan, slice(2))).zmp_margin[0] < 0.298 * robot.soles[0].half_width:
            break
    assert any("wider sole reserve" in text for text in hmo.optimize(robot, plan).notices)


def test_the_reserves_are_kept():
    robot, result = preset("humanoid30"), optimized(sole_reserve=0.5, torque_reserve=0.55)
    assert result.certificate["zmp"].margin > 0.49 * robot.soles[0].half_width
    assert np.abs(result.motion.efforts / robot.limits.torque).max() < 0.455


@pytest.mark.parametrize(("objective", "figure"), [("work", "positive_work"), ("energy", "energy")])
def test_each_objective_is_best_at_its_own_figure(objective, figure):
    ours, default = (optimized(objective=o).report["after"] for o in (objective, "torque"))
    assert ours[figure] < default[figure]
    assert ours["squared_torque"] > default["squared_torque"]


def test_free_all_moves_the_upper_body_and_costs_less():
    free, default = optimized(objective="torque", free="all"), optimized(objective="torque")
    assert np.ptp(free.motion.positions[:, free.motion.joint_names.index("waist_pitch")]) > 0.01
    assert free.report["after"]["squared_torque"] < default.report["after"]["squared_torque"]


@pytest.mark.parametrize("backend", ["ipopt", "auglag"])
def test_the_banded_solver_is_within_two_percent_of(backend):
    if backend == "ipopt":
        pytest.importorskip("cyipopt")
    formulation = formulated(one_step())
    problem = formulation.problem(formulation.first_spline())
    ours, theirs = (solve(problem, name, Settings(), Monitor()) for name in ("banded", backend))
    assert ours.converged and theirs.converged
    assert ours.cost == pytest.approx(theirs.cost, rel=0.02)


def test_windows_cost_what_one_solve_does():
    formulation = formulated(short_walk("humanoid30"))
    whole, parts = (
        (solve_motion(formulation, 200, Monitor(), Strategy(window=w)).motion.efforts ** 2).sum()
        for w in (100.0, 2.0)
    )
    assert parts == pytest.approx(whole, rel=0.02)


def test_an_infeasible_problem_names_constraint_joint_and_time():
    with pytest.raises(hmo.InfeasibleError) as caught:
        optimized(torque_reserve=0.95)
    worst = caught.value.violations[0]
    assert worst.constraint == "joint_torque"
    assert worst.joint in str(caught.value)
    assert abs(worst.value) > abs(worst.limit)
    assert 0 <= worst.time <= one_step().duration


@pytest.mark.parametrize(
    ("name", "saving"),
    [("talos_curve", 0.6), ("talos_turn", 0.6), ("g1_forward", 0.45)],
)
def test_planned_walks_out_of_balance(name, saving):
    robot = preset(name.split("_")[0])
    plan = hmo.read_motion(data_file(f"planned/{name}.csv"), robot)
    assert hmo.check(robot, plan)["zmp"].status == "failed"
    report = hmo.optimize(robot, plan, hmo.OptimizeOptions(objective="torque")).report
    assert report["after"]["squared_torque"] < (1 - saving) * report["before"]["squared_torque"]


def test_a_hurried_plan_is_mended_where_its_torques_would_jump():
    robot, stages = preset("talos"), []
    plan = hmo.read_motion(data_file("planned/talos_forward.csv"), robot)
    hurried = replace(plan, time=0.5 * plan.time)
    options = hmo.OptimizeOptions(objective="torque")
    result = hmo.optimize(robot, hurried, options, progress=lambda now: stages.append(now.stage))
    assert result.certificate.ok
    assert stages.count("certify") > 1


def test_a_plan_of_joints_alone_gives_the_same_motion():
    bare = hmo.Motion(one_step().time, one_step().joint_names, one_step().positions)
    result = hmo.optimize(preset("humanoid30"), bare)
    assert result.report["after"]["squared_torque"] == pytest.approx(
        optimized().report["after"]["squared_torque"], rel=0.05
    )


@pytest.mark.parametrize("rate", [50, 333, 1000])
def test_other_rates_are_certified(rate):
    motion = optimized(rate=rate).motion
    np.testing.assert_allclose(np.diff(motion.time), 1 / rate)
    assert hmo.check(preset("humanoid30"), motion).ok


def test_a_result_cannot_hold_a_failed_certificate():
    result = optimized()
    failed = hmo.Certificate(
        (hmo.Check("zmp", "failed", violations=(hmo.Violation("zmp", 0, 1, 0, "m"),)),)
    )
    with pytest.raises(hmo.InfeasibleError, match="zmp"):
        replace(result, certificate=failed)
