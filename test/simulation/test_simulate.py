import json
from dataclasses import replace

import numpy as np
import pytest
from support import data_file, preset
from walks import ROUGH, short_walk

from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.formats.motion_file import write_motion
from humanoid_motion_opt.methods.walk import WalkOptions, walk
from humanoid_motion_opt.motion.motion import Motion, select
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.simulation.simulate import SimulateOptions, simulate


def run(name, motion=None, **options):
    return simulate(preset(name), motion or short_walk(name), SimulateOptions(**options))


def test_an_exact_robot_spends_what_was_planned_and_feed_forward_helps():
    report = run("humanoid30")
    assert report.ok
    assert report.spent.energy == pytest.approx(report.planned.energy, rel=0.05)
    assert report.spent.positive_work == pytest.approx(report.planned.positive_work, rel=0.08)
    assert report.tracking.com_max < 0.005
    assert report.zmp_margin.low > 0.03
    plain, bare = (run("humanoid30", stabilizer=False, feed_forward=on) for on in (True, False))
    assert bare.tracking.joint_rms > 3 * plain.tracking.joint_rms


@pytest.mark.parametrize("name", ["humanoid30", "talos"])
def test_a_rough_robot_walks(name):
    report = run(name, seed=1, **ROUGH)
    assert report.ok
    assert report.tracking.com_max < 0.02


def test_g1_walks_without_foot_sensors_and_not_without_the_stabilizer():
    assert preset("g1").spec.sensors.feet is None
    report, alone = (run("g1", stabilizer=on, **ROUGH) for on in (True, False))
    assert report.ok
    assert report.tracking.com_max < 0.025
    assert not alone.ok or alone.tracking.com_max > 0.05


@pytest.mark.parametrize("drive", ["position", "effort"])
def test_a_rough_g1_walks_on_other_drives_through_lost_commands(drive):
    report = run("g1", drive=drive, command_loss=0.1, command_gap=0.02, **ROUGH)
    assert report.ok
    assert report.tracking.com_max < 0.025


def test_servos_that_take_only_positions_at_a_low_rate():
    assert run("humanoid30", feed_forward=False, control_rate=200, foot_sensors=False, **ROUGH).ok


def test_a_small_robot_with_a_shared_hip_joint_walks_on_its_defaults():
    robot = load_robot(data_file("robots/nao.urdf"))
    report = simulate(
        robot,
        walk(robot, WalkOptions(steps=2)).motion,
        SimulateOptions(noise=1, mass_error=0.1, delay=0.004),
    )
    assert report.ok
    assert report.tracking.com_max < 0.015


def test_a_longer_step_saves_the_robot_from_a_push():
    motion = select(short_walk("humanoid30"), slice(240, None))
    push = [(0.1, 280.0, 0.0, 0.1)]
    stepped = run("humanoid30", motion, pushes=push)
    assert stepped.ok
    assert stepped.tracking.drift > 0.03
    assert not run("humanoid30", motion, pushes=push, step_reach=0, lean_limit=0).ok


def test_a_fall_after_the_motions_end_counts():
    robot = preset("humanoid30")
    still = Track.still(robot, robot.standing).motion
    leaning = still.positions.copy()
    for side in ("left", "right"):
        leaning[0, robot.joint_index(f"{side}_ankle_pitch")] -= 0.2
    motion = Motion(np.array([10.0]), robot.joint_names, leaning)
    report = run("humanoid30", motion, stabilizer=False)
    assert 10.3 < report.fall_time < 14
    assert run("humanoid30", replace(still, time=motion.time), stabilizer=False).ok


@pytest.fixture
def hmo(tmp_path, capsys):
    write_motion(select(short_walk("humanoid30"), slice(40)), tmp_path / "a.csv")

    def hmo(flags):
        status = main(["simulate", str(tmp_path / "a.csv"), *flags.split(), "--json"])
        return status, json.loads(capsys.readouterr().out)

    return hmo


def test_the_command_exits_by_whether_the_robot_fell(hmo):
    status, answer = hmo("--push 0,20,0,0.1 --push 0.2,0,-20,0.1")
    assert (status, answer["ok"], answer["violations"]) == (0, True, [])
    assert answer["report"]["spent"]["energy"] > 0
    status, answer = hmo("--no-stabilizer --push 0.1,-900,0,0.1")
    assert (status, answer["ok"], answer["violations"][0]["constraint"]) == (1, False, "fall")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--push 1,2,3", "T,FX,FY,DURATION"),
        ("--push 1,nan,0,0.1", "finite"),
        ("--push 1,10,0,0", "lasts"),
        ("--push 900,10,0,0.1", "long after"),
        ("--mass-error 10", "mass_error"),
        ("--drive torque", "impedance"),
        ("--plant nowhere.xml", "nowhere.xml"),
    ],
)
def test_bad_flags_name_their_cause(hmo, flags, cause):
    status, answer = hmo(flags)
    assert status == 2
    assert cause in answer["error"]
