from dataclasses import fields

import numpy as np
import pytest
from humanoid_motion_opt_interfaces.msg import Motion as MotionMessage
from rclpy.serialization import deserialize_message, serialize_message

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.motion.motion import JOINT_FIELDS, Motion
from humanoid_motion_opt.ros.motion_messages import (
    from_motion_message,
    to_duration,
    to_motion_message,
    to_trajectory,
)


@pytest.fixture
def motion():
    rng, count = np.random.default_rng(0), 5
    base = rng.normal(size=(count, 7))
    base[:, 3:] /= np.linalg.norm(base[:, 3:], axis=1, keepdims=True)
    return Motion(
        time=np.arange(count) / 3,
        joint_names=("a", "b", "c"),
        **{name: rng.normal(size=(count, 3)) for name in JOINT_FIELDS},
        base=base,
        contacts=rng.integers(2, size=(count, 2)),
        wrenches=rng.normal(size=(count, 2, 6)),
        com=rng.normal(size=(count, 3)),
        zmp=rng.normal(size=(count, 2)),
        source_time=np.arange(count) / 4,
    )


def test_every_field_survives_the_wire(motion):
    wire = serialize_message(to_motion_message(motion))
    back = from_motion_message(deserialize_message(wire, MotionMessage))
    np.testing.assert_allclose(back.time, motion.time, rtol=0, atol=1e-9)
    for field in fields(Motion)[1:]:
        np.testing.assert_array_equal(getattr(back, field.name), getattr(motion, field.name))


def test_values_land_in_the_fields_of_their_names(motion):
    message = to_motion_message(motion)
    assert message.base.points[2].transforms[0].rotation.w == motion.base[2, 6]
    assert message.wrench_right[3].torque.x == motion.wrenches[3, 1, 3]
    assert list(message.contact_left) == motion.contacts[:, 0].tolist()
    assert list(message.trajectory.points[1].effort) == motion.efforts[1].tolist()


def test_a_trajectory_takes_joints_by_name_and_may_leave_efforts_out(motion):
    back = from_motion_message(to_trajectory(motion, ["c", "a"], efforts=False))
    np.testing.assert_array_equal(back.positions, motion.positions[:, [2, 0]])
    assert back.efforts is back.base is back.contacts is None


def test_nanoseconds_carry_into_seconds():
    duration = to_duration(1.9999999999)
    assert (duration.sec, duration.nanosec) == (2, 0)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda m: m.trajectory.points.clear(), "no points"),
        (lambda m: m.trajectory.joint_names.clear(), "no joint names"),
        (lambda m: m.trajectory.points[2].positions.pop(), "point 2 has 2 values in positions"),
        (lambda m: setattr(m.trajectory.points[1], "effort", []), "point 1 has 0 values"),
        (lambda m: m.trajectory.points[1].positions.__setitem__(0, np.nan), "not a finite"),
        (lambda m: setattr(m.trajectory.points[4].time_from_start, "sec", 10**6), "the limit is"),
        (lambda m: m.base.points.pop(), "the base has 4 points"),
        (lambda m: m.base.points[0].transforms.clear(), "0 transforms"),
        (lambda m: setattr(m.base.points[1].time_from_start, "sec", 9), "base point 1 is at"),
        (lambda m: m.contact_right.clear(), "contact_right has 0 entries"),
        (lambda m: m.zmp.pop(), "zmp has 4 entries"),
    ],
)
def test_a_malformed_message_is_refused_with_its_cause(motion, spoil, cause):
    message = to_motion_message(motion)
    spoil(message)
    with pytest.raises(InputError, match=cause):
        from_motion_message(message)
