"""Each check fails on a motion, or a robot, that is spoiled in that one way."""

from dataclasses import replace

import numpy as np
import pytest
from support import preset
from walks import short_walk

from humanoid_motion_opt import InputError, Motion, check
from humanoid_motion_opt.arrays import smoothstep
from humanoid_motion_opt.dynamics.completion import configurations, sole_poses
from humanoid_motion_opt.motion.motion import select
from humanoid_motion_opt.planning.inverse_kinematics import place_feet

ROBOT = preset("humanoid30")
TIME = np.arange(401) / 200
KNEE, NECK = ROBOT.joint_index("left_knee"), ROBOT.joint_index("neck_yaw")


def walk():
    return short_walk("humanoid30")


def failed(motion, robot=ROBOT):
    return {item.name for item in check(robot, motion).checks if item.status == "failed"}


def bump(time=TIME, centre=1.0, width=1.0):
    return smoothstep(1 - np.abs(time - centre) / width)


def standing(time=TIME, **moves):
    """On both feet, with joints or base coordinates moved from the standing pose."""
    q = np.tile(ROBOT.standing, (len(time), 1))
    soles = sole_poses(ROBOT, q)
    for name, change in moves.items():
        q[:, "xyz".index(name) if len(name) == 1 else 6 + ROBOT.joint_index(name)] += change
    return motion_of(time, place_feet(ROBOT, q, soles)[0], np.ones((len(time), 2)))


def motion_of(time, q, contacts):
    return Motion(time, ROBOT.joint_names, q[:, 6:], ROBOT.tree.root_poses(q[:, :6]), contacts)


def with_limit(kind, joint, value):
    values = getattr(ROBOT.limits, kind).copy()
    values[joint] = value
    return replace(ROBOT, limits=replace(ROBOT.limits, **{kind: values}))


def with_friction(friction):
    return replace(ROBOT, spec=ROBOT.spec.model_copy(update={"friction": friction}))


def test_sound_motions_pass_every_check():
    for motion in (walk(), standing(neck_yaw=0.3 * bump())):
        assert {item.status for item in check(ROBOT, motion).checks} == {"passed"}


def test_joint_position_names_joint_time_and_excess():
    limit = ROBOT.limits.upper[NECK]
    certificate = check(ROBOT, standing(neck_yaw=(limit + 0.01) * bump()))
    (violation,) = certificate.violations
    assert (violation.constraint, violation.joint) == ("joint_position", "neck_yaw")
    assert (violation.time, violation.value, violation.limit) == pytest.approx(
        (1.0, limit + 0.01, limit)
    )
    assert certificate["joint_position"].margin == pytest.approx(-0.01)


def test_a_limit_broken_only_between_samples():
    time = np.arange(22) / 10
    motion = standing(time, neck_yaw=0.5 * np.sin(np.pi * time / 2.1) ** 4)
    robot = with_limit("upper", NECK, motion.positions[:, NECK].max() + 1e-3)
    assert failed(motion, robot) == {"joint_position"}


@pytest.mark.parametrize(("kind", "field"), [("speed", "velocities"), ("torque", "efforts")])
def test_speed_and_torque(kind, field):
    peak = np.abs(getattr(walk(), field)[:, KNEE]).max()
    assert failed(walk(), with_limit(kind, KNEE, 0.99 * peak)) == {f"joint_{kind}"}
    assert not failed(walk(), with_limit(kind, KNEE, 1.01 * peak))


def test_voltage():
    weak = replace(ROBOT.actuators, voltage=ROBOT.actuators.voltage / 4)
    assert failed(walk(), replace(ROBOT, actuators=weak)) == {"voltage"}


def test_a_limit_that_is_not_known_is_unchecked():
    certificate = check(with_limit("torque", KNEE, np.inf), walk())
    assert certificate.ok
    assert certificate["joint_torque"].status == "unchecked"
    assert "left_knee" in certificate["joint_torque"].note


def test_leaning_past_the_toes():
    time = np.arange(801) / 100
    assert not failed(standing(time, x=0.09 * bump(time, 4, 4), z=-0.03 * bump(time, 4, 4)))
    tipped = failed(standing(time, x=0.16 * bump(time, 4, 4), z=-0.03 * bump(time, 4, 4)))
    assert tipped >= {"zmp", "centre_of_pressure"}


def test_one_foots_pressure_off_its_sole_with_the_zmp_inside():
    motion = walk()
    wrenches = motion.wrenches.copy()
    wrenches[:, :, 4] += 60 * bump(motion.time, 0.3, 0.3)[:, None] * [1, -1]
    assert "centre_of_pressure" in (
        found := failed(replace(motion, wrenches=wrenches, efforts=None))
    )
    assert "zmp" not in found


def test_dropping_faster_than_gravity():
    assert "unilateral_contact" in failed(standing(z=-0.1 * bump(width=0.2)))


def test_friction():
    assert "friction" in failed(walk(), with_friction(0.08))


def test_torsion_from_a_twist_of_the_waist():
    twist = standing(waist_yaw=0.3 * bump(width=0.35))
    assert not failed(twist)
    assert "torsion" in failed(twist, with_friction(0.04))


@pytest.mark.parametrize(
    ("axis", "shift", "name"),
    [(0, 1.2e-3, "stance_slip"), (2, 1.2e-3, "stance_height"), (2, -1.2e-3, "floor")],
)
def test_soles_that_slide_float_or_sink(axis, shift, name):
    motion = standing()
    base = motion.base.copy()
    base[:, axis] += shift * (bump() if axis == 0 else 1.0)
    assert failed(replace(motion, base=base)) == {name}


def test_no_support():
    contacts = np.ones((len(TIME), 2))
    contacts[200:210] = 0
    assert "support" in failed(replace(standing(), contacts=contacts))


def test_a_wobble_of_the_base_cannot_fake_balance():
    """The base's stated path has no say: the stance sole is held still."""
    motion = walk()
    shaken = motion.base.copy()
    shaken[:, 0] += 3e-4 * np.sin(60 * motion.time)
    margins = [check(ROBOT, replace(motion, base=b))["zmp"].margin for b in (motion.base, shaken)]
    assert margins[1] == pytest.approx(margins[0], abs=1e-4)


def test_the_clocks_origin_does_not_matter():
    motion = replace(walk(), efforts=None, wrenches=None)
    margins = [
        check(ROBOT, replace(motion, time=motion.time + t))["zmp"].margin for t in (0, 1.7e9)
    ]
    assert margins[1] == pytest.approx(margins[0], abs=1e-3)


def test_torque_jump():
    lag = (TIME - 1.0).clip(0.0)
    jerked = standing(neck_yaw=100 * lag**2 * (1 - smoothstep(lag / 0.06)))
    assert "torque_continuity" in failed(jerked)


def test_a_change_of_support_with_no_double_support():
    motion = walk()
    q, contacts = configurations(ROBOT, motion), motion.contacts.copy()
    first, second = np.flatnonzero(np.diff(contacts.all(axis=1)))[1:3]
    middle = (first + second) // 2
    contacts[first:middle], contacts[middle : second + 1] = contacts[first], contacts[second + 1]
    assert "force_continuity" in failed(motion_of(motion.time, q, contacts))


def test_ends_that_are_not_at_rest():
    assert failed(standing(neck_yaw=0.1 * TIME)) == {"rest_speed"}
    assert failed(standing(neck_yaw=0.1 * (1 - np.cos(np.pi * TIME)))) == {"rest_acceleration"}


@pytest.mark.parametrize(
    ("field", "index", "change", "name"),
    [
        ("velocities", (NECK,), 0.1, "stated_velocity"),
        ("accelerations", (NECK,), 2.0, "stated_acceleration"),
        ("efforts", (KNEE,), 8.0, "stated_effort"),
        ("wrenches", (0, 2), 10.0, "stated_force"),
        ("wrenches", (0, 5), 2.0, "stated_moment"),
    ],
)
def test_stated_values_that_the_positions_do_not_bear_out(field, index, change, name):
    motion = walk()
    values = getattr(motion, field).copy()
    values[(slice(None), *index)] += change * bump(motion.time, 0.3, 0.3)
    assert failed(replace(motion, **{field: values})) == {name}


@pytest.mark.parametrize(
    ("field", "name"), [("velocities", "stated_velocity"), ("accelerations", "stated_acceleration")]
)
def test_a_rough_column_does_not_excuse_itself(field, name):
    values = np.zeros((len(TIME), len(ROBOT.joint_names)))
    values[:, KNEE] = 3 * (-1) ** np.arange(len(TIME))
    assert failed(replace(standing(), **{field: values})) == {name}


def test_speeds_may_be_one_sided_differences_but_not_biased():
    motion = walk()
    backward = np.diff(motion.positions, axis=0, prepend=motion.positions[:1]) * 200
    assert not failed(replace(motion, velocities=backward))
    assert failed(replace(motion, velocities=motion.velocities + 0.04)) == {"stated_velocity"}


def test_samples_too_far_apart_are_refused():
    with pytest.raises(InputError, match="adapt"):
        check(ROBOT, select(walk(), slice(None, None, 100)))
