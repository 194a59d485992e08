"""The numbers of serialized messages, for topics that carry one message each control period.

Building rclpy's message objects costs more than the balance law does. In the serialized form
(CDR), the numbers lie at places that follow from the message's strings and lengths alone.
"""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.subscription import Subscription

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.ros.inbox import unread

_LITTLE_ENDIAN, _DOUBLE = b"\0\1", np.dtype("<f8")
# The encoding, seconds and nanoseconds; and the length of a string or a sequence.
_STAMP, _COUNT = struct.Struct("<4xiI"), struct.Struct("<I")


def placeholders(*sizes: int) -> list[list[float]]:
    """Runs of numbers that occur nowhere else, to mark the fields of a `Template`."""
    return [(np.pi * 1e9 * (k + 1) + np.arange(size)).tolist() for k, size in enumerate(sizes)]


class Template:
    """A message that rclpy serializes once, and whose numbers are then written in place.

    `fields` are views of the places at which the message holds `marks`, which are `placeholders`.
    """

    def __init__(self, message: Any, marks: Sequence[Sequence[float]]) -> None:
        self._data = data = bytearray(serialize_message(message))
        self.fields = [
            np.frombuffer(data, float, len(mark), data.index(np.array(mark).tobytes()))
            for mark in marks
        ]

    def stamp(self, seconds: float) -> None:
        """Set the time with which the message begins."""
        struct.pack_into("=iI", self._data, 4, *divmod(round(seconds * 1e9), 10**9))

    def __bytes__(self) -> bytes:
        return bytes(self._data)


def unread_bytes(subscription: Subscription) -> list[bytes]:
    """The messages of a raw subscription, in the encoding that the functions below read."""
    return [
        data
        if data.startswith(_LITTLE_ENDIAN)
        else serialize_message(deserialize_message(data, subscription.msg_type))
        for data in unread(subscription)
    ]


def stamp_of(data: bytes) -> float:
    """The time with which a message begins, s."""
    seconds, nanoseconds = _STAMP.unpack_from(data)
    return seconds + 1e-9 * nanoseconds


def after_header(data: bytes, count: int) -> Array:
    """The first `count` numbers of a message that has a header and then only float64."""
    return np.frombuffer(data, _DOUBLE, count, _aligned(_string_end(data, _STAMP.size), 8))


class JointStateReader:
    """Reads `sensor_msgs/JointState`. Names are decoded only when they change."""

    def __init__(self) -> None:
        self._block, self._names = _COUNT.pack(0), list[str]()

    def read(self, data: bytes) -> tuple[list[str], Array, Array]:
        """The names, positions and velocities."""
        start = _aligned(_string_end(data, _STAMP.size), 4)
        if not data.startswith(self._block, start):
            end, names = start + 4, []
            for _ in range(_COUNT.unpack_from(data, start)[0]):
                first, end = _aligned(end, 4) + 4, _string_end(data, end)
                names.append(data[first : end - 1].decode(errors="replace"))
            self._block, self._names = data[start:end], names
        positions, end = _sequence(data, start + len(self._block))
        return self._names, positions, _sequence(data, end)[0]


def _aligned(offset: int, size: int) -> int:
    """Alignment counts from the end of the four bytes that name the encoding."""
    return offset + (4 - offset) % size


def _string_end(data: bytes, offset: int) -> int:
    offset = _aligned(offset, 4)
    return offset + 4 + _COUNT.unpack_from(data, offset)[0]


def _sequence(data: bytes, offset: int) -> tuple[Array, int]:
    """A float64[] and its end. An empty one has no padding."""
    offset = _aligned(offset, 4)
    (count,) = _COUNT.unpack_from(data, offset)
    start = _aligned(offset + 4, 8) if count else offset + 4
    return np.frombuffer(data, _DOUBLE, count, start), start + 8 * count
