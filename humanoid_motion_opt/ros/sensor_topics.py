"""The sensor topics, from both ends."""

from array import array
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion, Vector3, Wrench, WrenchStamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Header

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.execution.senses import FEET, IMU, JOINTS, Senses
from humanoid_motion_opt.control.signals import Reading
from humanoid_motion_opt.ros.inbox import polled
from humanoid_motion_opt.ros.serialized import (
    JointStateReader,
    Template,
    after_header,
    placeholders,
    stamp_of,
    unread_bytes,
)

# Among the numbers of an Imu: orientation and angular velocity, and the orientation's variance.
_IMU_VALUES, _IMU_VARIANCE = np.array([0, 1, 2, 3, 13, 14, 15]), 4


def latest(depth: int = 1) -> QoSProfile:
    """Hears any publisher, reliable or not, and lets no backlog grow."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def to_stamp(seconds: float) -> Time:
    """To the nearest nanosecond."""
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def doubles(values: Array) -> "array[float]":
    """What a message's float64[] takes without looking at each element."""
    return array("d", values.tobytes())


class JointOrder:
    """Finds the robot's joints in messages that may have others, in any order."""

    def __init__(self, joint_names: Sequence[str]) -> None:
        self._index = {name: index for index, name in enumerate(joint_names)}
        self._names: list[str] = []
        self._found = np.zeros((2, 0), int)

    def find(self, names: list[str]) -> Array:
        """(2, k): where the robot's joints are in the message, and in the robot."""
        if names is not self._names and names != self._names:
            pairs = [
                (at, self._index[name]) for at, name in enumerate(names) if name in self._index
            ]
            self._names, self._found = names, np.array(pairs, int).reshape(-1, 2).T
        return self._found


class SensorListener:
    """Passes the sensor topics to `senses`. Several publishers may share the joints."""

    def __init__(
        self,
        node: Node,
        topics: Mapping[str, str],
        joint_names: Sequence[str],
        senses: Senses,
        feet: bool,
    ) -> None:
        self.joints = polled(node, JointState, topics[JOINTS], latest(8), raw=True)
        self._imu = polled(node, Imu, topics[IMU], latest(), raw=True)
        self._feet = {
            name: polled(node, WrenchStamped, topics[name], latest(), raw=True)
            for name in (FEET if feet else ())
        }
        self._reader = JointStateReader()
        self._senses, self._names, self._order = senses, list(joint_names), JointOrder(joint_names)
        self._state = np.zeros((2, len(joint_names)))
        self._missing = np.ones(len(joint_names), bool)

    def read(self) -> bool:
        """Take what has come. True if that completes a new state of the joints."""
        hear = self._senses.hear
        for data in unread_bytes(self._imu):
            values = after_header(data, 16)
            if values[_IMU_VARIANCE] == -1:
                self._senses.reject(IMU, "gives no orientation; put an IMU filter in between")
            else:
                hear(IMU, values[_IMU_VALUES], stamp_of(data))
        for name, subscription in self._feet.items():
            for data in unread_bytes(subscription):
                hear(name, after_header(data, 6), stamp_of(data))
        return sum(map(self._hear_joints, unread_bytes(self.joints))) > 0

    def _hear_joints(self, data: bytes) -> bool:
        names, positions, velocities = self._reader.read(data)
        theirs, ours = self._order.find(names)
        if not len(ours):
            return False
        if not len(names) == len(positions) == len(velocities):
            self._senses.reject(JOINTS, "must have a position and a velocity for each name")
            return False
        if names == self._names:  # the usual case, and a quick one
            self._senses.hear(JOINTS, np.concatenate([positions, velocities]), stamp_of(data))
            return True
        self._state[0][ours], self._state[1][ours] = positions[theirs], velocities[theirs]
        self._missing[ours] = False
        if self._missing.any():
            self._senses.lacks(JOINTS, self._names[int(self._missing.argmax())])
            return False
        self._missing[:] = True
        self._senses.hear(JOINTS, self._state.flatten(), stamp_of(data))
        return True


class SensorPublisher:
    """Publishes readings. The joints go last, since they set off a stabilizer's step."""

    def __init__(self, node: Node, joint_names: Sequence[str], frames: Mapping[str, str]) -> None:
        """`frames` has the frame of the IMU and of each foot sensor that there is, by topic."""
        self._topics: dict[str, tuple[Publisher, Template]] = {}

        def add(topic: str, message: Any, marks: list[list[float]]) -> None:
            message.header = Header(frame_id=frames.get(topic, ""))
            publisher = node.create_publisher(type(message), topic, 1)
            self._topics[topic] = publisher, Template(message, marks)

        (x, y, z, w), spin = marks = placeholders(4, 3)
        imu = Imu(orientation=Quaternion(x=x, y=y, z=z, w=w), angular_velocity=_vector(spin))
        imu.linear_acceleration_covariance[0] = -1.0
        add(IMU, imu, marks)
        (mark,) = placeholders(6)
        wrench = Wrench(force=_vector(mark[:3]), torque=_vector(mark[3:]))
        for name in FEET:
            if name in frames:
                add(name, WrenchStamped(wrench=wrench), [mark])
        marks = placeholders(len(joint_names), len(joint_names))
        add(JOINTS, JointState(name=list(joint_names), position=marks[0], velocity=marks[1]), marks)

    def publish(self, reading: Reading, seconds: float) -> None:
        """One message on each topic, with that stamp."""
        values: dict[str, Sequence[Array]] = {
            IMU: (reading.orientation, reading.angular_velocity),
            JOINTS: (reading.positions, reading.velocities),
        }
        if reading.wrenches is not None:
            values.update(zip(FEET, reading.wrenches[:, None], strict=True))
        for topic, (publisher, template) in self._topics.items():
            for field, numbers in zip(template.fields, values[topic], strict=True):
                field[:] = numbers
            template.stamp(seconds)
            publisher.publish(bytes(template))


def _vector(values: Sequence[float]) -> Vector3:
    return Vector3(x=values[0], y=values[1], z=values[2])
