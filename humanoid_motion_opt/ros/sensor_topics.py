"""The sensor topics, from both ends."""

from array import array
from collections.abc import Mapping, Sequence

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import WrenchStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, JointState

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.execution.senses import FEET, IMU, JOINTS, Senses
from humanoid_motion_opt.control.signals import Reading
from humanoid_motion_opt.ros.inbox import no_callback, unread
from humanoid_motion_opt.ros.motion_messages import to_seconds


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
        if names != self._names:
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
        self.joints = node.create_subscription(JointState, topics[JOINTS], no_callback, latest(8))
        self._imu = node.create_subscription(Imu, topics[IMU], no_callback, latest())
        self._feet = {
            name: node.create_subscription(WrenchStamped, topics[name], no_callback, latest())
            for name in (FEET if feet else ())
        }
        self._senses, self._names, self._order = senses, joint_names, JointOrder(joint_names)
        self._state = np.zeros((2, len(joint_names)))
        self._missing = np.ones(len(joint_names), bool)

    def read(self) -> bool:
        """Take what has come. True if that completes a new state of the joints."""
        hear = self._senses.hear
        for imu in unread(self._imu):
            turn, spin = imu.orientation, imu.angular_velocity
            values = np.array([turn.x, turn.y, turn.z, turn.w, spin.x, spin.y, spin.z])
            if imu.orientation_covariance[0] == -1:
                self._senses.reject(IMU, "gives no orientation; put an IMU filter in between")
            else:
                hear(IMU, values, to_seconds(imu.header.stamp))
        for name, subscription in self._feet.items():
            for message in unread(subscription):
                force, moment = message.wrench.force, message.wrench.torque
                values = np.array([force.x, force.y, force.z, moment.x, moment.y, moment.z])
                hear(name, values, to_seconds(message.header.stamp))
        return sum(self._hear_joints(message) for message in unread(self.joints)) > 0

    def _hear_joints(self, message: JointState) -> bool:
        theirs, ours = self._order.find(message.name)
        if not len(ours):
            return False
        if not len(message.name) == len(message.position) == len(message.velocity):
            self._senses.reject(JOINTS, "must have a position and a velocity for each name")
            return False
        self._state[:, ours] = np.array([message.position, message.velocity])[:, theirs]
        self._missing[ours] = False
        if self._missing.any():
            self._senses.lacks(JOINTS, self._names[int(self._missing.argmax())])
            return False
        self._missing[:] = True
        self._senses.hear(JOINTS, self._state.flatten(), to_seconds(message.header.stamp))
        return True


class SensorPublisher:
    """Publishes readings. The joints go last, since they set off a stabilizer's step."""

    def __init__(self, node: Node, joint_names: Sequence[str], frames: Mapping[str, str]) -> None:
        """`frames` has the frame of the IMU and of each foot sensor that there is, by topic."""
        self._joints = JointState(name=list(joint_names))
        self._imu = Imu()
        self._imu.linear_acceleration_covariance[0] = -1.0
        self._feet = {name: WrenchStamped() for name in FEET if name in frames}
        self._topics = []
        for name, message in {IMU: self._imu, **self._feet, JOINTS: self._joints}.items():
            message.header.frame_id = frames.get(name, "")
            self._topics.append((node.create_publisher(type(message), name, 1), message))

    def publish(self, reading: Reading, stamp: Time) -> None:
        """One message on each topic."""
        self._joints.position = doubles(reading.positions)
        self._joints.velocity = doubles(reading.velocities)
        turn, spin = self._imu.orientation, self._imu.angular_velocity
        turn.x, turn.y, turn.z, turn.w = reading.orientation.tolist()
        spin.x, spin.y, spin.z = reading.angular_velocity.tolist()
        if reading.wrenches is not None:
            for message, values in zip(
                self._feet.values(), reading.wrenches.tolist(), strict=False
            ):
                force, moment = message.wrench.force, message.wrench.torque
                force.x, force.y, force.z, moment.x, moment.y, moment.z = values
        for publisher, message in self._topics:
            message.header.stamp = stamp
            publisher.publish(message)
