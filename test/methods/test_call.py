"""What every method promises: strictness, reserves, the time limit, and honest refusals."""

import json
from dataclasses import replace

import numpy as np
import pytest
from robot_files import moving
from support import preset
from walks import short_walk

import humanoid_motion_opt as hmo
from humanoid_motion_opt.arrays import smoothstep
from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.call import method_call
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.simulation.simulate import SimulateOptions, simulate
from humanoid_motion_opt.terms.ankle_room import ROOM

ROBOT = preset("humanoid30")


def leaning(margin):
    """On its ankles, slowly forward until the ZMP is `margin` from the toes."""
    time, names = np.arange(401) / 100, ("left_ankle_pitch", "right_ankle_pitch")
    standing, lean = ROBOT.standing[6 + ROBOT.joint_index(names[0])], 0.1
    for _ in range(4):
        angles = standing - lean * smoothstep(time / 3.5)
        motion = hmo.Motion(time, names, np.c_[angles, angles])
        lean += (gather(ROBOT, motion).zmp_margin.min() - margin) / ROBOT.com_height
    return motion


def without_voltage():
    unknown = replace(ROBOT.actuators, voltage=np.full(len(ROBOT.joint_names), np.nan))
    return replace(ROBOT, actuators=unknown)


def test_strict_fails_what_is_unchecked():
    robot, motion = without_voltage(), short_walk("humanoid30")
    assert hmo.check(robot, motion).ok
    assert hmo.check(ROBOT, motion, strict=True).ok
    (violation,) = hmo.check(robot, motion, strict=True).violations
    assert "voltage: unchecked" in str(violation) and "motor constants" in str(violation)


def test_a_strict_method_refuses_before_it_works():
    stages = []
    with pytest.raises(hmo.InfeasibleError, match="voltage"):
        hmo.walk(without_voltage(), hmo.WalkOptions(strict=True), progress=stages.append)
    assert not stages


def test_check_strict_on_the_command_line(tmp_path, capsys):
    motion, path = moving(ROBOT), str(tmp_path / "held.csv")
    grips = np.zeros((len(motion.time), 2, 6))
    grips[:, 0, 0] = 5.0
    hmo.write_motion(replace(motion, grips=grips), path)
    assert main(["check", path]) == 0
    capsys.readouterr()
    assert main(["check", path, "--strict", "--json"]) == 1
    (violation,) = json.loads(capsys.readouterr().out)["violations"]
    assert violation["constraint"] == "grip_strength"


def test_check_warns_of_a_thin_margin_and_names_absent_joints():
    certificate = hmo.check(ROBOT, leaning(5e-4))
    assert certificate.ok
    absent, _, thin = certificate.notices
    assert "left_knee" in absent and "ankle_pitch" not in absent
    assert f"thin margin: the ZMP is {1e3 * certificate['zmp'].margin:.1f} mm" in thin
    assert not hmo.check(ROBOT, short_walk("humanoid30")).notices


def test_adapt_passes_through_only_what_keeps_the_reserves():
    assert "not changed" in hmo.adapt(ROBOT, leaning(0.03)).notices[0]
    result = hmo.adapt(ROBOT, leaning(5e-4))
    assert result.certificate["zmp"].margin > 0.125 * ROBOT.soles[0].half_width
    assert not result.notices
    pytest.importorskip("mujoco")
    assert simulate(ROBOT, result.motion).ok


def test_a_result_says_where_it_is_short_of_a_reserve():
    motion, options = leaning(5e-4), hmo.WalkOptions(torque_reserve=0.99)
    share = (np.abs(gather(ROBOT, motion).torques) / ROBOT.limits.torque).max()
    weak = replace(ROBOT, limits=replace(ROBOT.limits, torque=ROBOT.limits.torque * share / 0.9))
    with method_call(weak, options, None, None) as call:
        result = call.result(motion, hmo.check(weak, motion), gather(weak, motion), {})
    sole, torque = result.notices
    assert "half of the sole reserve" in sole and "to 4.00 s" in sole
    assert "half of the torque reserve" in torque


def test_a_loaded_ankle_keeps_off_its_stop_where_it_can():
    joint, plan = ROBOT.joint_index("left_ankle_roll"), short_walk("humanoid30")
    upper = ROBOT.limits.upper.copy()
    upper[joint] = plan.positions[plan.contacts[:, 0], joint].max() + 0.025
    robot = replace(ROBOT, limits=replace(ROBOT.limits, upper=upper))
    motion = hmo.walk(robot, hmo.WalkOptions(steps=3)).motion
    assert motion.positions[motion.contacts[:, 0], joint].max() < upper[joint] - 0.9 * ROOM


def test_one_leg_keyframes_stand_on_a_rough_g1():
    pytest.importorskip("mujoco")
    robot = preset("g1")
    names = [f"left_{part}_joint" for part in ("hip_pitch", "knee", "ankle_pitch")]
    down, up = robot.standing[[6 + robot.joint_index(n) for n in names]], [-0.9, 1.7, -0.8]
    contacts = [[1, 1], [0, 1], [0, 1], [1, 1]]
    keys = hmo.Motion([0.6, 1.5, 3.0, 4.0], names, [down, up, up, down], contacts=contacts)
    rough = SimulateOptions(mass_error=0.1, sole_sink=0.002, noise=1.0, delay=0.004)
    assert simulate(robot, hmo.adapt(robot, keys).motion, rough).ok


def test_the_time_limit_reaches_work_that_is_handed_no_monitor():
    with pytest.raises(hmo.TimeLimitError), Monitor(time_limit=0.0):
        Kinematics(ROBOT, ROBOT.standing[None])
    assert Kinematics(ROBOT, ROBOT.standing[None]).com[0, 2] == pytest.approx(ROBOT.com_height)


def test_keyframes_in_milliseconds_are_named_though_time_runs_out(tmp_path, capsys):
    path = tmp_path / "keys.yaml"
    path.write_text(
        "version: 1\nposes: {a: {neck_yaw: 0.4}}\n"
        "keyframes: [{time: 400, pose: a}, {time: 900, pose: standing}]"
    )
    assert main(["adapt", str(path), "--time-limit", "0.05"]) != 0
    assert "milliseconds" in capsys.readouterr().err


def test_a_refusal_says_that_its_values_are_the_solvers():
    with pytest.raises(hmo.InfeasibleError, match="the solver's value") as caught:
        hmo.walk(ROBOT, hmo.WalkOptions(steps=1, torque_reserve=0.95))
    assert all("solver's" in str(item) for item in caught.value.violations)
