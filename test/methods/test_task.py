"""Tasks are judged on the samples' positions, through Pinocchio and plain differences."""

import json
from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from support import preset
from task_samples import changed, solved

from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.certificate.figures import figures
from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.errors import InfeasibleError
from humanoid_motion_opt.methods.task.method import TaskOptions, solve_task
from humanoid_motion_opt.methods.task.outcome import Outcome
from humanoid_motion_opt.methods.task.script import Script
from humanoid_motion_opt.methods.task.source import load_task, parse_task
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.simulate import simulate

ROBOT = preset("humanoid30")
STEP = """
version: 1
fixed_joints: {waist_yaw: 0.1}
planes: [{body: right_hand, point: [null, -0.33, null], normal: [0, -1, 0]}]
end: {left_elbow: -1.2, "*_knee": 1.0}
phases:
  - {name: shift, duration: 0.8}
  - {name: step, support: left, landing: {x: 0.15, y: -0.1, yaw: -0.2}, duration: [0.5, 0.6]}
  - {name: settle, duration: 0.7}
"""
PUNCH = """
version: 1
sagittal: true
start: free
end: free
phases:
  - name: punch
    goals:
      - {body: right_hand, at: 0, position: [0.1, null, 0.9]}
      - {body: right_hand, at: 0.5, speed: 0.8, direction: [1, 0, 0]}
      - {body: right_hand, position: [0.45, null, 1.0], orientation: [0, -1.2, 0]}
"""


def poses(motion, body, robot=ROBOT):
    model, frame, found = robot.tree.model, robot.frame(body), []
    data = model.createData()
    for q in configurations(robot, motion):
        pin.forwardKinematics(model, data, q)
        found.append(data.oMi[frame.axis + 1].homogeneous @ frame.frame_to_link)
    return np.array(found)


def path(motion, body):
    """Positions and velocities."""
    places = poses(motion, body)[:, :3, 3]
    return places, np.gradient(places, motion.time, axis=0)


def angles(motion, joint):
    return motion.positions[:, motion.joint_names.index(joint)]


@pytest.mark.parametrize(
    ("robot", "name"),
    [
        *(("humanoid30", name) for name in ("kick", "throw", "lift")),
        ("g1", "kick"),
        ("talos", "lift"),
    ],
)
def test_a_shipped_task_is_fast_goes_from_standing_to_standing_and_stays_up(robot, name):
    result, standing = solved(name, robot), preset(robot).standing[BASE:]
    np.testing.assert_allclose(result.motion.positions[[0, -1]], [standing] * 2, atol=1e-6)
    assert result.report["phases"][1]["duration"] < 1.3
    assert simulate(preset(robot), result.motion).ok
    assert any("is scaled" in notice for notice in result.notices) == (robot != "humanoid30")


def test_the_foot_passes_the_ball_at_speed():
    places, velocities = path(solved("kick").motion, "right_foot")
    at_ball = np.abs(places - [0.12, -0.095, 0.07]).max(axis=1) < 0.01
    assert velocities[at_ball, 0].max() >= 1.5


def test_the_hand_reaches_its_speed():
    assert (path(solved("throw").motion, "right_hand")[1] @ [0.866, 0, 0.5]).max() >= 3.0


def test_the_load_goes_from_knee_to_shoulder_in_the_sagittal_plane():
    motion = solved("lift").motion
    knee, shoulder = (
        ROBOT.standing_pose(ROBOT.frame(f"left_{b}"))[2, 3] for b in ("knee", "shoulder")
    )
    places, velocities = path(motion, "left_hand")
    rests = np.linalg.norm(velocities, axis=1) < 0.005
    assert [places[rests, 2].min(), places[rests, 2].max()] == pytest.approx(
        [knee, shoulder], abs=0.005
    )
    assert motion.wrenches[0, :, 2].sum() == pytest.approx((ROBOT.mass + 8) * 9.81)
    sideways = [i for i, name in enumerate(motion.joint_names) if name.endswith(("roll", "yaw"))]
    assert np.ptp(motion.positions[:, sideways], axis=0).max() < 1e-4


def test_a_lift_without_actuator_limits_fails_the_certificate():
    heavy, none = parse_task(changed("lift", "hand: 4", "hand: 9"), "lift"), np.full(30, np.inf)
    limitless = replace(
        ROBOT,
        limits=replace(ROBOT.limits, speed=none, torque=none),
        actuators=replace(ROBOT.actuators, voltage=none),
    )
    broken = {
        item.constraint for item in check(ROBOT, solve_task(limitless, heavy).motion).violations
    }
    assert broken and broken <= {"joint_speed", "joint_torque", "voltage"}
    assert check(ROBOT, solve_task(ROBOT, heavy).motion).ok


def test_a_motion_without_friction_costs_more_under_the_full_model():
    motors = replace(ROBOT.actuators, dry_friction=np.zeros(30), viscous_friction=np.zeros(30))
    motion = solve_task(replace(ROBOT, actuators=motors), load_task("lift")).motion
    assert (
        figures(gather(ROBOT, motion))["energy"] > 1.01 * solved("lift").report["after"]["energy"]
    )


def test_durations_planes_fixed_joints_a_landing_and_a_given_end_are_kept():
    result = solved(STEP)
    motion, (shift, step, settle) = result.motion, (p["duration"] for p in result.report["phases"])
    assert (shift, settle) == pytest.approx((0.8, 0.7), abs=0.006)
    assert 0.495 <= step <= 0.605
    assert np.ptp(motion.time[~motion.contacts[:, 1]]) == pytest.approx(step, abs=0.011)
    assert np.all(angles(motion, "waist_yaw") == pytest.approx(0.1))
    assert path(motion, "right_hand")[0][:, 1].max() == pytest.approx(-0.33, abs=0.001)
    assert [angles(motion, j)[-1] for j in ("left_elbow", "left_knee")] == pytest.approx(
        [-1.2, 1.0], abs=1e-4
    )
    sole = poses(motion, "right_foot")[-1]
    assert [*sole[:2, 3], np.arcsin(sole[1, 0])] == pytest.approx([0.15, -0.1, -0.2], abs=1e-4)


def test_each_objective_wins_by_its_own_measure_between_free_ends():
    energy, time, speed = (solved(f"{PUNCH}objective: {o}") for o in ("energy", "time", "speed"))
    assert energy.report["after"]["energy"] < min(
        r.report["after"]["energy"] for r in (time, speed)
    )
    assert time.motion.duration < 0.9 * min(energy.motion.duration, speed.motion.duration)
    assert (
        path(speed.motion, "right_hand")[1][:, 0].max()
        > 1.5 * path(energy.motion, "right_hand")[1][:, 0].max()
    )
    hand = poses(energy.motion, "right_hand")
    np.testing.assert_allclose(hand[[0, -1]][:, [0, 2], 3], [[0.1, 0.9], [0.45, 1.0]], atol=0.005)
    turn = hand[-1, :3, :3] @ ROBOT.standing_pose(ROBOT.frame("right_hand"))[:3, :3].T
    assert pin.log3(turn) == pytest.approx([0, -1.2, 0], abs=0.03)


def test_a_fast_task_is_certified_at_the_lowest_rate():
    motion = solve_task(ROBOT, load_task("throw"), TaskOptions(rate=50)).motion
    np.testing.assert_allclose(np.diff(motion.time), 0.02)
    assert check(ROBOT, motion).ok


def test_ipopt_agrees_on_the_cost():
    pytest.importorskip("cyipopt")
    text = PUNCH.replace("start: free", "").replace(
        "at: 0, position: [0.1, null, 0.9]", "at: 0.3, position: [0.15, null, null]"
    )
    reference = solve_task(ROBOT, parse_task(text, "punch"), TaskOptions(solver="ipopt"))
    assert solved(text).report["cost"] == pytest.approx(reference.report["cost"], rel=0.02)


def test_a_motion_that_misses_its_goal_fails():
    motion = solved("throw").motion
    ends = [0.0, *(p["start"] + p["duration"] for p in solved("throw").report["phases"])]
    script = Script.of(ROBOT, parse_task(changed("throw", "speed: 3.0", "speed: 3.5"), "throw"))
    source = np.interp(motion.time, ends, [0.0, *(phase.end for phase in script.phases)])
    outcome = Outcome(script, gather(ROBOT, replace(motion, source_time=source)))
    assert {check.name: check.status for check in outcome.checks()}["speed"] == "failed"


def test_a_target_out_of_reach_is_named():
    with pytest.raises(
        InfeasibleError, match=r"out of reach in phase 'lift': position of \w+_hand"
    ):
        solved(changed("lift", "[0.3, null", "[1.5, null"))


def test_a_footprint_out_of_reach_is_named():
    with pytest.raises(InfeasibleError, match=r"out of reach: .* footprint"):
        solved(STEP.replace("x: 0.15", "x: 3").replace("end: {", "# {"))


def test_a_load_too_heavy_is_refused_by_its_joint_and_nothing_is_written(tmp_path, capsys):
    (tmp_path / "heavy.yaml").write_text(changed("lift", "hand: 4", "hand: 100"))
    assert (
        main(["task", str(tmp_path / "heavy.yaml"), "-o", str(tmp_path / "out.csv"), "--json"]) == 1
    )
    worst = json.loads(capsys.readouterr().out)["violations"][0]
    assert worst["constraint"] == "joint_torque" and worst["joint"] in ROBOT.joint_names
    assert not (tmp_path / "out.csv").exists()


def test_a_lift_whose_first_solution_touches_at_the_wrist_still_meets_its_goals():
    result = solve_task(preset("talos"), load_task("lift"))
    assert result.certificate["position"].status == "passed"
    assert result.certificate["self_collision"].status == "passed"
