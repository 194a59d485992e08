"""The datagrams of Xsens MVN's network streamer, of type 02: position and quaternion.

All is big-endian. After a header of 24 bytes, each item is a segment's number, its origin (m, z up)
and its quaternion w x y z, in the world. The body's 23 segments come first; props and fingers may
follow, in the same datagram or in further ones.
"""

import struct

import numpy as np

from humanoid_motion_opt.capture.live.frames import BodyFrame
from humanoid_motion_opt.errors import InputError

# Type, sample counter, datagram counter, items, time code (ms), character, and seven more bytes.
_HEADER = struct.Struct(">6sIBBIB7x")
_ITEM = np.dtype([("segment", ">u4"), ("pose", ">f4", 7)])
_ARM, _LEG = ("Shoulder", "UpperArm", "ForeArm", "Hand"), ("UpperLeg", "LowerLeg", "Foot", "Toe")
SEGMENTS = (
    *("Pelvis", "L5", "L3", "T12", "T8", "Neck", "Head"),
    *(side + part for limb in (_ARM, _LEG) for side in ("Right", "Left") for part in limb),
)


def decode_xsens(data: bytes) -> BodyFrame:
    """The body in a datagram. Raises `InputError` for one that holds none."""
    if len(data) < _HEADER.size or not data.startswith(b"MXTP"):
        raise InputError("a packet came that is not MVN's")
    kind, sample, part, count, milliseconds, character = _HEADER.unpack_from(data)
    if kind != b"MXTP02":
        raise InputError("let MVN's streamer send 'Position + Orientation (Quaternion)'")
    if len(data) < _HEADER.size + count * _ITEM.itemsize:
        raise InputError(f"a datagram of MVN is cut off after {len(data)} bytes")
    items = np.frombuffer(data, _ITEM, min(count, len(SEGMENTS)), _HEADER.size)
    if part & 0x7F or items["segment"].tolist() != list(range(1, len(SEGMENTS) + 1)):
        raise InputError(f"MVN's character {character} has not the 23 segments of a body")
    with np.errstate(invalid="ignore"):
        poses = items["pose"][:, [0, 1, 2, 4, 5, 6, 3]].astype(float)
    return BodyFrame(str(character), SEGMENTS, poses, milliseconds / 1000, sample)
