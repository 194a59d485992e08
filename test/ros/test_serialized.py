"""The direct reading and writing of serialized messages, against rclpy's own."""

import struct

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Vector3, Wrench, WrenchStamped
from rclpy.serialization import deserialize_message, serialize_message
from ros_support import Client
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from humanoid_motion_opt.ros.inbox import polled
from humanoid_motion_opt.ros.serialized import (
    JointStateReader,
    Template,
    after_header,
    placeholders,
    stamp_of,
    unread_bytes,
)


def test_joint_states_of_any_shape_are_read_as_rclpy_reads_them():
    rng, reader = np.random.default_rng(0), JointStateReader()
    for _ in range(150):
        names = ["é" * rng.integers(2) + "j" * rng.integers(9) for _ in range(rng.integers(4))]
        for _ in range(3):
            header = Header(stamp=Time(sec=3, nanosec=5), frame_id="f" * rng.integers(10))
            position, velocity, effort = (rng.normal(size=rng.integers(4)).tolist() for _ in "pve")
            data = serialize_message(
                JointState(
                    header=header, name=names, position=position, velocity=velocity, effort=effort
                )
            )
            assert list(map(list, reader.read(data))) == [names, position, velocity]
            assert stamp_of(data) == pytest.approx(3 + 5e-9, abs=1e-12)


@pytest.mark.parametrize("length", range(9))
def test_a_template_gives_the_message_whatever_its_frame(length):
    (mark,) = placeholders(3)
    torque = Vector3(x=mark[0], y=mark[1], z=mark[2])
    message = WrenchStamped(header=Header(frame_id="f" * length), wrench=Wrench(torque=torque))
    template = Template(message, [mark])
    template.fields[0][:] = 1, 2, 3
    template.stamp(4.5)
    message.wrench.torque = Vector3(x=1.0, y=2.0, z=3.0)
    message.header.stamp = Time(sec=4, nanosec=500_000_000)
    assert deserialize_message(bytes(template), WrenchStamped) == message
    assert after_header(serialize_message(message), 6).tolist() == [0, 0, 0, 1, 2, 3]


def test_a_big_endian_publisher_is_understood():
    with Client("big_endian") as client:
        subscription = polled(client.node, WrenchStamped, "wrench", 1, raw=True)
        publisher = client.publisher(WrenchStamped, "wrench")
        publisher.publish(bytes(4) + struct.pack(">iII4s6d", 7, 0, 4, b"abc", *range(6)))
        (data,) = client.until(lambda: unread_bytes(subscription))
    assert (stamp_of(data), after_header(data, 6).tolist()) == (7, [0, 1, 2, 3, 4, 5])
