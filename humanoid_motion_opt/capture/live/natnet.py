"""The packets of OptiTrack's NatNet, versions 3 and 4, as far as they concern bodies.

All is little-endian. A packet is a message's number, the payload's size and the payload. Frames
name bones by number, and descriptions give their names and parents. From 4.1 on, each part of a
packet states its size, so that unknown parts can be skipped.
"""

import ipaddress
import math
import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.live.frames import BodyFrame
from humanoid_motion_opt.capture.live.poses import composed
from humanoid_motion_opt.errors import InputError

_BODY = np.dtype([("id", "<u4"), ("pose", "<f4", 7), ("error", "<f4"), ("flags", "<u2")])
_TRACKED, _MODELS_CHANGED = 1, 2  # a body's flag, and a frame's
_MARKER_SET, _RIGID_BODY, _SKELETON = 0, 1, 2  # kinds of description


class Message(IntEnum):
    """NatNet's numbers."""

    CONNECT = 0
    SERVER_INFO = 1
    REQUEST_DESCRIPTIONS = 4
    DESCRIPTIONS = 5
    FRAME = 7
    KEEP_ALIVE = 10


def request(message: Message) -> bytes:
    """A packet for the server."""
    payload = b"Ping\0" if message is Message.CONNECT else b""
    return struct.pack("<HH", message, len(payload)) + payload


@dataclass(frozen=True)
class ServerInfo:
    """The protocol's version, and the group and port of the frames if they are multicast."""

    version: tuple[int, int]
    multicast: tuple[str, int] | None


@dataclass(frozen=True, eq=False)
class _Bone:
    name: str
    parent: int
    length: float


class _Reader:
    """Raises `InputError` rather than read past the end, whatever a count says."""

    def __init__(self, data: bytes) -> None:
        self._data, self.place = data, 0

    def take(self, size: int) -> bytes:
        if not 0 <= size <= len(self._data) - self.place:
            raise InputError("a NatNet packet is cut off or damaged")
        self.place += size
        return self._data[self.place - size : self.place]

    def fields(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(f"<{layout}", self.take(struct.calcsize(f"<{layout}")))

    def count(self) -> int:
        return int.from_bytes(self.take(4), "little")

    def text(self) -> str:
        end = self._data.find(b"\0", self.place)
        return self.take(end + 1 - self.place if end >= 0 else -1)[:-1].decode(errors="replace")

    def bodies(self, count: int) -> Array:
        return np.frombuffer(self.take(count * _BODY.itemsize), _BODY)


class NatNetDecoder:
    """Remembers what a server has said. `described` is false while that is out of date."""

    def __init__(self) -> None:
        self.server: ServerInfo | None = None
        self.described = False
        self._skeletons: dict[int, tuple[str, dict[int, _Bone]]] = {}
        self._rigid_bodies: dict[int, _Bone] = {}

    def decode(self, data: bytes) -> list[BodyFrame]:
        """The actors in a packet. Raises `InputError` for a packet that is of no use."""
        packet = _Reader(data)
        message, size = packet.fields("HH")
        payload = packet.take(size)
        if message == Message.SERVER_INFO:
            self.server, self.described = _server_info(_Reader(payload)), False
        elif self.server and message == Message.DESCRIPTIONS:
            self._describe(_Reader(payload), self.server.version)
        elif self.server and message == Message.FRAME:
            return self._frame(payload, self.server.version >= (4, 1))
        return []

    def _describe(self, reader: _Reader, version: tuple[int, int]) -> None:
        skeletons, rigid_bodies = {}, dict[int, _Bone]()
        for _ in range(reader.count()):
            kind = reader.count()
            part = _Reader(reader.take(reader.count())) if version >= (4, 1) else reader
            if kind == _SKELETON:
                name, number = part.text(), part.count()
                skeletons[number] = name, dict(_bone(part, version) for _ in range(part.count()))
            elif kind == _RIGID_BODY:
                rigid_bodies.update([_bone(part, version)])
            elif part is reader and kind == _MARKER_SET:
                part.text()
                for _ in range(part.count()):
                    part.text()
            elif part is reader:
                break  # force plates, devices and cameras, which come last
        self._skeletons, self._rigid_bodies, self.described = skeletons, rigid_bodies, True

    def _frame(self, payload: bytes, sized: bool) -> list[BodyFrame]:
        reader = _Reader(payload)

        def section() -> int:
            return int(reader.fields("I4x" if sized else "I")[0])

        number = reader.count()
        for _ in range(section()):  # marker sets
            reader.text()
            reader.take(12 * reader.count())
        reader.take(12 * section())  # markers with no label
        rigid_bodies = reader.bodies(section())
        skeletons = [(reader.count(), reader.bodies(reader.count())) for _ in range(section())]
        # The time stamp, three or four other stamps, the flags and a zero end every frame.
        ending = "d32xH4x" if sized else "d24xH4x"
        reader.take(len(payload) - reader.place - struct.calcsize(f"<{ending}"))
        stamp, flags = reader.fields(ending)
        if flags & _MODELS_CHANGED or any(key not in self._skeletons for key, _ in skeletons):
            self.described = False
        actors = [
            (self._skeletons[key][0], *_skeleton_poses(self._skeletons[key][1], bodies))
            for key, bodies in skeletons
            if key in self._skeletons
        ]
        if not skeletons and len(rigid_bodies) and self._rigid_bodies:
            poses = _poses(self._rigid_bodies, rigid_bodies, rigid_bodies["flags"] & _TRACKED)
            actors = [("rigid_bodies", [b.name for b in self._rigid_bodies.values()], poses)]
        if not actors:
            raise InputError("Motive's frames show no known skeleton; let it stream skeletons")
        return [BodyFrame(*actor, stamp if abs(stamp) < 1e12 else 0.0, number) for actor in actors]


def _server_info(reader: _Reader) -> ServerInfo:
    version = reader.fields("260xBB2x")
    if version[0] not in (3, 4):
        raise InputError(
            f"the server speaks NatNet {version[0]}.{version[1]}; versions 3 and 4 are understood"
        )
    port, is_multicast, group = reader.fields("8xH?4s")
    address = ipaddress.IPv4Address(group)
    joinable = is_multicast and address.is_multicast
    return ServerInfo(version, (str(address), port) if joinable else None)


def _bone(reader: _Reader, version: tuple[int, int]) -> tuple[int, _Bone]:
    name = reader.text()
    number, parent, *offset = reader.fields("II3f16x" if version >= (4, 2) else "II3f")
    markers = reader.count()
    reader.take(16 * markers)
    for _ in range(markers if version >= (4, 0) else 0):
        reader.text()
    return number & 0xFFFF, _Bone(name, parent & 0xFFFF, math.hypot(*offset))


def _poses(bones: dict[int, _Bone], bodies: Array, tracked: Array) -> Array:
    """In the order of `bones`, and NaN for those that are not tracked.

    The upper half of a bone's number is its skeleton's.
    """
    seen = bodies[tracked > 0]
    rows = dict(zip((seen["id"] & 0xFFFF).tolist(), seen["pose"].tolist(), strict=True))
    poses = np.array([rows.get(number, [np.nan] * 7) for number in bones]).reshape(-1, 7)
    return np.where(np.abs(poses) < 1e9, poses, np.nan)


def _skeleton_poses(bones: dict[int, _Bone], bodies: Array) -> tuple[list[str], Array]:
    """Names, and poses in the world.

    Motive sends bones either in the world or in their parents, and does not say which. It is the
    reading that gives the bones their described lengths.
    """
    tracked = bodies["flags"] & _TRACKED
    poses = _poses(bones, bodies, tracked if tracked.any() else tracked + 1)  # not all set the flag
    rows = {number: row for row, number in enumerate(bones)}
    links = [
        (row, rows[bone.parent], bone.length)
        for row, bone in enumerate(bones.values())
        if rows.get(bone.parent, row) < row and bone.length < 1e9
    ]
    if links:
        children, parents, lengths = map(np.array, zip(*links, strict=True))
        readings = poses[children, :3] - poses[parents, :3], poses[children, :3]
        errors = np.abs(np.linalg.norm(readings, axis=2) - lengths)
        if np.nansum(errors[1] - errors[0]) < 0:
            for child, parent, _ in links:
                poses[child] = composed(poses[parent].tolist(), poses[child].tolist())
    return [bone.name for bone in bones.values()], poses
