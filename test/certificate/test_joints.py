"""Every number that a robot's files state bounds the motion."""

import numpy as np
import pinocchio as pin
import pytest
from collision_support import posed
from robot_files import RobotFiles, moving
from support import assert_jacobian, preset

import humanoid_motion_opt as hmo
from humanoid_motion_opt.certificate.joints import windowed_rms
from humanoid_motion_opt.certificate.reserves import Reserves
from humanoid_motion_opt.control.feed_forward import with_feed_forward
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.stream.terms import spaced_gaps
from humanoid_motion_opt.methods.stream.verification import verify
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.terms.actuator_limits import ActuatorLimits
from humanoid_motion_opt.terms.state import Layout
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.plan import read_plan


def failed(robot, motion):
    return {violation.constraint: violation for violation in hmo.check(robot, motion).violations}


@pytest.mark.parametrize(
    ("stated", "check", "key", "motion"),
    [
        ({"velocity": 10.0}, "joint_speed", "speed", {"seconds": 0.1, "neck_yaw": 0.7}),
        ({"effort": 100.0}, "joint_torque", "torque", {"seconds": 0.15, "waist_yaw": 0.7}),
    ],
)
def test_a_placeholder_fails_what_passes_it_and_passes_nothing(
    tmp_path, stated, check, key, motion
):
    files = RobotFiles(tmp_path).setting("", "limit", **stated)
    robot = files.load()
    assert hmo.check(robot, moving(robot, neck_yaw=0.1))[check].status == "unchecked"
    fast = moving(robot, **motion)
    assert f"set `{key}` for" in str(failed(robot, fast)[check])
    overridden = files.with_joint("*", **{key: 90.0 if key == "speed" else 5000.0}).load()
    assert hmo.check(overridden, fast)[check].status == "passed" and not overridden.doubts


@pytest.mark.parametrize("zeros", [("lower", "upper"), ("velocity",), ("effort",)])
def test_a_locked_joint_must_not_move(tmp_path, zeros):
    robot = RobotFiles(tmp_path).setting("neck_yaw", "limit", **dict.fromkeys(zeros, 0.0)).load()
    assert not failed(robot, moving(robot, neck_pitch=0.2))
    assert "locks it" in failed(robot, moving(robot, neck_yaw=0.01))["joint_position"].note


def test_a_robot_with_a_locked_hip_still_walks(tmp_path):
    robot = RobotFiles(tmp_path, "biped12").setting("left_hip_yaw", "limit", velocity=0.0).load()
    motion = hmo.walk(robot, hmo.WalkOptions(steps=1)).motion
    assert np.abs(motion.positions[:, robot.joint_index("left_hip_yaw")]).max() < 1e-9
    assert motion.base[-1, 0] > 0.05


def test_soft_limits_hold_at_random_sizes(tmp_path):
    for soft in np.random.default_rng(0).uniform(0.1, 0.7, 3):
        files = RobotFiles(tmp_path)
        ends = {"soft_lower_limit": -soft, "soft_upper_limit": soft}
        robot = files.setting("neck_yaw", "safety_controller", **ends).load()
        assert not failed(robot, moving(robot, neck_yaw=0.98 * soft))
        assert list(failed(robot, moving(robot, neck_yaw=-1.02 * soft))) == ["joint_position"]


def braking_neck(folder, **gains):
    ends = {"soft_lower_limit": -0.5, "soft_upper_limit": 0.5}
    return RobotFiles(folder).setting("neck_yaw", "safety_controller", **ends, **gains).load()


def test_a_safety_controller_brakes_ahead_of_its_limit_and_adapt_obeys_it(tmp_path):
    robot = braking_neck(tmp_path, k_position=3.0)
    assert not failed(robot, moving(robot, 3.0, neck_yaw=0.4))
    rushed = moving(robot, 0.8, neck_yaw=0.45)
    assert list(failed(robot, rushed)) == ["safety_controller"]
    motion = hmo.adapt(robot, rushed).motion
    neck = motion.joint_names.index("neck_yaw")
    angles, speeds = motion.positions[:, neck], motion.velocities[:, neck]
    assert angles[-1] > 0.3 and (speeds <= 3 * (0.5 - angles) + 0.01).all()


def test_a_torque_that_k_velocity_would_cut_is_unchecked(tmp_path):
    for gain, status in ((20.0, "passed"), (0.01, "unchecked")):
        robot = braking_neck(tmp_path, k_velocity=gain)
        assert hmo.check(robot, moving(robot, neck_yaw=0.4))["safety_controller"].status == status


def static_torque(robot, joint, **goals):
    """By Pinocchio alone, N m."""
    model = robot.tree.model
    gravity = pin.computeGeneralizedGravity(model, model.createData(), posed(robot, **goals))
    return abs(gravity[BASE + robot.joint_index(joint)])


def test_a_mimic_joint_keeps_its_own_torque_limit(tmp_path):
    follower = "right_shoulder_pitch"
    files = RobotFiles(tmp_path).setting(follower, "mimic", multiplier=1.0)
    files.joint(follower).find("mimic").set("joint", "left_shoulder_pitch")
    needed = float(static_torque(preset("humanoid30"), follower, **{follower: -1.0}))
    weak = files.setting(follower, "limit", effort=0.9 * needed).load()
    motion = moving(weak, 4.0, left_shoulder_pitch=-1.0)
    ((name, violation),) = failed(weak, motion).items()
    assert (name, violation.joint) == ("mimic_torque", follower)
    assert abs(violation.value) == pytest.approx(needed, rel=0.01)
    assert not failed(files.with_joint(follower, torque=1.1 * needed).load(), motion)


def nodding_with_the_turn(folder):
    files = RobotFiles(folder).setting("neck_pitch", "mimic", multiplier=-0.5)
    files.joint("neck_pitch").find("mimic").set("joint", "neck_yaw")
    del files.spec["joints"]["neck_pitch"]
    return files


def test_a_mimic_joints_safety_controller_brakes_its_leader(tmp_path):
    soft = {"soft_lower_limit": -0.25, "soft_upper_limit": 0.5, "k_position": 3.0}
    robot = (
        nodding_with_the_turn(tmp_path).setting("neck_pitch", "safety_controller", **soft).load()
    )
    assert not failed(robot, moving(robot, 0.8, neck_yaw=-0.45))
    assert list(failed(robot, moving(robot, 0.8, neck_yaw=0.45))) == ["safety_controller"]


def test_a_mimic_joint_that_can_never_be_in_its_range_fails_a_strict_check(tmp_path):
    files = nodding_with_the_turn(tmp_path).setting("neck_pitch", "limit", lower=1.0, upper=1.2)
    robot = files.load()
    (violation,) = hmo.check(robot, moving(robot, 0.1), strict=True).violations
    assert "neck_pitch leaves no room to neck_yaw" in violation.note


def test_a_streamed_window_keeps_the_safety_controller_and_the_continuous_torque(tmp_path):
    def faults(robot, seconds):
        window = with_feed_forward(robot, moving(robot, seconds, neck_yaw=0.45))
        soles = Kinematics(robot, robot.standing[None]).soles
        gaps = spaced_gaps(robot, robot.standing[None], 0.0)
        return [v.constraint for v in verify(robot, window, soles, gaps, Reserves(0, 0)).violations]

    assert not faults(braking_neck(tmp_path, k_position=3.0), 4.0)
    assert faults(braking_neck(tmp_path, k_position=3.0), 0.8) == ["safety_controller"]
    weak = RobotFiles(tmp_path).with_joint("left_knee", continuous_torque=5.0).load()
    assert faults(weak, 0.8) == ["continuous_torque"]


def test_a_long_hold_near_the_peak_fails_and_a_short_one_passes(tmp_path):
    plain, goal = preset("humanoid30"), {"left_shoulder_roll": 1.4}
    peak = float(static_torque(plain, "left_shoulder_roll", **goal))
    files = RobotFiles(tmp_path)
    robot = files.with_joint(
        "left_shoulder_roll", continuous_torque=0.85 * peak, rms_window=6
    ).load()
    assert not failed(robot, moving(robot, 1.5, hold=0.5, back=True, **goal))
    long = failed(robot, moving(robot, 1.5, hold=7.0, back=True, **goal))
    assert list(long) == ["continuous_torque"]
    assert long["continuous_torque"].value == pytest.approx(peak, rel=0.01)
    assert list(failed(robot, moving(robot, 1.5, **goal))) == ["continuous_torque"]  # it stays so


def test_the_windowed_rms_of_a_sine_and_of_a_pulse():
    time = np.linspace(0, 10, 2001)
    values = np.column_stack([3 * np.sin(2 * np.pi * time), 2.0 * (abs(time - 5) < 0.5)])
    rms = windowed_rms(time, values, np.array([2.0, 4.0]), np.array([False, False]))
    np.testing.assert_allclose(rms[:, 0], 3 / np.sqrt(2), rtol=1e-3)
    assert rms[:, 1].max() == pytest.approx(1.0, rel=0.01)


def test_the_wrist_of_talos_is_checked_although_its_srdf_says_never():
    robot = preset("talos")
    violation = failed(robot, moving(robot, 2.0, arm_right_7_joint=-0.69))["self_collision"]
    assert violation.body == "arm_right_5_link and wrist_right_ft_link"


def test_the_pairs_that_are_left_out_are_counted(tmp_path):
    ignore = [["left_palm", "pelvis"], ["*_thumb", "head_link"]]
    robot = RobotFiles(tmp_path).load(collision={"ignore": ignore})
    check = hmo.check(robot, moving(robot, 0.1))["self_collision"]
    assert check.status == "passed" and check.note.startswith("3 of ")
    assert check.note.endswith("pairs of links are left out (robot YAML: 3)")


def test_adapt_lowers_a_hold_to_the_continuous_torque(tmp_path):
    goal = {"left_shoulder_roll": 1.4}
    rating = 0.8 * float(static_torque(preset("humanoid30"), "left_shoulder_roll", **goal))
    files = RobotFiles(tmp_path)
    robot = files.with_joint("left_shoulder_roll", continuous_torque=rating, rms_window=1).load()
    motion = hmo.adapt(robot, moving(robot, 1.0, hold=1.0, back=True, **goal)).motion
    joint = motion.joint_names.index("left_shoulder_roll")
    heat = np.convolve(motion.efforts[:, joint] ** 2, np.gradient(motion.time)[:200])
    assert 0.7 * rating < np.sqrt(heat.max()) <= rating and motion.positions[:, joint].max() > 1


def test_the_solvers_rows_against_finite_differences(tmp_path):
    files = RobotFiles(tmp_path).setting(
        "knee", "safety_controller", k_position=5.0, soft_upper_limit=2.0
    )
    robot = files.with_joint("*_knee", continuous_torque=30.0).load()
    plan, schedule, _ = read_plan(robot, moving(robot, 0.6, waist_yaw=0.2))
    layout, terms = Layout(robot.leg_joints, free_time=True), [ActuatorLimits(0.1)]
    formulation = Formulation(robot, schedule, plan, layout, terms, spacing=0.2)
    problem = formulation.problem(formulation.first_spline())
    control = problem.start + np.random.default_rng(0).normal(0, 1e-3, problem.start.shape)
    point = problem.linearize(control)
    parts = {block.name: part for block, part in zip(point.rows, point.parts, strict=True)}
    for part in (parts["safety_controller"], parts["continuous_torque"]):
        assert_jacobian(
            lambda x, part=part: problem.linearize(x).values[part],
            lambda step, part=part: point.apply(step)[part],
            control,
            step=1e-8,
        )
