"""The shipped capture as Xsens MVN, Motive and ros4hri would send it."""

import socket
import struct
from functools import cache

import numpy as np
from capture_samples import actor
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.capture.playback import Playback

SIDES = {"R": "right", "L": "left"}
Y_UP = Rotation.from_euler("x", -90, degrees=True)


@cache
def playback():
    return Playback(actor())


def body(time):
    """Poses by role, with z up, and the joints of the trunk that no role needs."""
    poses = dict(zip(playback().names, playback().at(time), strict=True))
    pelvis, neck = ((poses[f"left_{p}"] + poses[f"right_{p}"]) / 2 for p in ("hip", "shoulder"))
    poses |= {"pelvis": pelvis, "spine": (pelvis + neck) / 2, "neck": neck}
    return poses | {
        f"{s}_collar": 0.8 * neck + 0.2 * poses[f"{s}_shoulder"] for s in SIDES.values()
    }


def xsens_packet(poses, sample, milliseconds, character=0, extra=0):
    """`extra` props and fingers follow the body."""
    limbs = ("collar", "shoulder", "elbow", "wrist"), ("hip", "knee", "ankle", "toe")
    roles = ["pelvis", *["spine"] * 4, "neck", "head"]
    roles += [f"{side}_{part}" for limb in limbs for side in ("right", "left") for part in limb]
    items = b""
    for number, role in enumerate(roles + ["pelvis"] * extra, 1):
        x, y, z, i, j, k, w = poses[role]
        items += struct.pack(">I7f", number, x, y, z, w, i, j, k)
    counts = sample, 0x80, 23 + extra, milliseconds, character, 23, 0, extra, len(items)
    return b"MXTP02" + struct.pack(">IBBIBBBB2xH", *counts) + items


# Motive's bones, in its order: name, the role at its origin, and the number of its parent.
MOTIVE = [("Hip", "pelvis", 0), ("Ab", "spine", 1), ("Chest", "spine", 2), ("Neck", "neck", 3)]
MOTIVE += [("Head", "head", 4)]
for bones, parts, root in (
    (("Shoulder", "UArm", "FArm", "Hand"), ("collar", "shoulder", "elbow", "wrist"), 3),
    (("Thigh", "Shin", "Foot", "Toe"), ("hip", "knee", "ankle", "toe"), 1),
):
    for letter in "LR":
        for bone, part in zip(bones, parts, strict=True):
            parent = root if bone == bones[0] else len(MOTIVE)
            MOTIVE.append((letter + bone, f"{SIDES[letter]}_{part}", parent))


def in_parent(parent, child):
    turn = Rotation.from_quat(parent[3:]).inv()
    return np.r_[
        turn.apply(child[:3] - parent[:3]), (turn * Rotation.from_quat(child[3:])).as_quat()
    ]


def turned(poses, turn=Y_UP):
    """In other axes, and with each bone's own axes askew, as a real skeleton has them."""
    result = {}
    for index, (role, pose) in enumerate(poses.items()):
        own = turn * Rotation.from_quat(pose[3:]) * Rotation.from_rotvec([index, 1, 2])
        result[role] = np.r_[turn.apply(pose[:3]), own.as_quat()]
    return result


class Motive:
    """The packets of a server with a marker set, a rigid body, skeletons and a camera."""

    def __init__(self, version=(4, 1), actors=("Ann",), local=False, group=None):
        self.version, self.actors, self.local, self.group = version, actors, local, group

    def _packet(self, message, payload):
        return struct.pack("<HH", message, len(payload)) + payload

    def _part(self, count, data=b""):
        size = struct.pack("<I", len(data)) if self.version >= (4, 1) else b""
        return struct.pack("<I", count) + size + data

    def server_info(self):
        group = socket.inet_aton(self.group or "0.0.0.0")
        fields = b"Motive", 3, 1, *self.version, 10**7, 1511, bool(self.group), group
        return self._packet(1, struct.pack("<256sBB2xBB2xQH?4s", *fields))

    def _bone(self, name, number, parent, offset, markers=0):
        data = name.encode() + struct.pack("<xii3f", number, parent, *offset)
        data += struct.pack("<4f", 0, 0, 0, 1) if self.version >= (4, 2) else b""
        data += struct.pack("<I", markers) + bytes(16 * markers)
        return data + b"Marker\0" * markers * (self.version >= (4, 0))

    def _bones(self, poses, local):
        poses = turned(poses)
        for _, role, parent in MOTIVE:
            yield (
                in_parent(poses[MOTIVE[parent - 1][1]], poses[role])
                if local and parent
                else poses[role]
            )

    def descriptions(self):
        parts = [self._part(0, b"all\0\2\0\0\0a\0b\0")]
        parts.append(self._part(1, self._bone("Wand", 7, -1, (0, 0, 0), markers=3)))
        for key, name in enumerate(self.actors, 1):
            data = name.encode() + struct.pack("<xII", key, len(MOTIVE))
            for number, pose in enumerate(self._bones(body(0.0), local=True), 1):
                bone, _, parent = MOTIVE[number - 1]
                data += self._bone(f"{name}_{bone}", number, parent, pose[:3])
            parts.append(self._part(2, data))
        parts.append(self._part(5, b"Prime\0" + bytes(28)))
        return self._packet(5, struct.pack("<I", len(parts)) + b"".join(parts))

    def frame(self, poses, number, stamp, flags=0, untracked=()):
        """Each actor after the first stands a metre further along x."""
        data = struct.pack("<I", number) + self._part(1, b"all\0\2\0\0\0" + bytes(24))
        data += self._part(1, bytes(12))
        data += self._part(1, struct.pack("<I8fH", 7, 1, 2, 3, 0, 0, 0, 1, 0, 1))
        skeletons = b""
        for key in range(1, len(self.actors) + 1):
            skeletons += struct.pack("<II", key, len(MOTIVE))
            moved = {role: pose + (key - 1) * np.eye(7)[0] for role, pose in poses.items()}
            for bone, pose in enumerate(self._bones(moved, self.local), 1):
                tracked = MOTIVE[bone - 1][0] not in untracked
                skeletons += struct.pack("<I8fH", key << 16 | bone, *pose, 0, tracked)
        data += self._part(len(self.actors), skeletons)
        data += self._part(0) * (self.version >= (4, 1))  # assets
        data += self._part(1, bytes(26)) + self._part(0) + self._part(0)  # markers, plates, devices
        data += struct.pack("<8xd24x", stamp) + bytes(8 * (self.version >= (4, 1)))
        return self._packet(7, data + struct.pack("<H4x", flags))


class MotiveServer:
    """Answers on a free port of loopback, and streams by unicast to whoever has connected."""

    def __init__(self, motive):
        self.motive, self.client, self.requests = motive, None, []
        self.socket = loopback_socket()
        self.port = self.socket.getsockname()[1]

    def serve(self):
        while True:
            try:
                data, sender = self.socket.recvfrom(2000)
            except BlockingIOError:
                return
            self.requests.append(data[0])
            if data[0] == 0:
                self.client = sender
                self.send(self.motive.server_info())
            elif data[0] == 4:
                self.send(self.motive.descriptions())

    def send(self, packet):
        if self.client:
            self.socket.sendto(packet, self.client)


def loopback_socket(address="127.0.0.1"):
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.bind((address, 0))
    opened.setblocking(False)
    return opened


def free_port():
    with loopback_socket() as opened:
        return opened.getsockname()[1]


def rep155_transforms(poses, person):
    """(child, parent, pose, is static), in the tree of ros4hri's human, under a camera."""
    poses = turned(poses, Rotation.from_euler("x", 90, degrees=True))  # y is down in the image
    tree = [("body", "camera", "pelvis"), ("waist", "body", "pelvis"), ("torso", "waist", "neck")]
    tree += [("r_head", "torso", "neck"), ("head", "r_head", "head")]
    for letter, side in SIDES.items():
        for root, parts in (
            ("torso", ("shoulder", "elbow", "wrist")),
            ("body", ("hip", "knee", "ankle")),
        ):
            names = [f"{letter.lower()}_{p}" for p in (f"y_{parts[0]}", f"p_{parts[0]}", *parts)]
            roles = [f"{side}_{part}" for part in (parts[0], parts[0], *parts)]
            tree += zip(names, [root, *names], roles, strict=False)
    at = {child: poses[role] for child, _, role in tree} | {"camera": np.eye(7)[6]}
    named = {name: name if name == "camera" else f"{name}_{person}" for name in at}
    return [
        (named[child], named[parent], in_parent(at[parent], at[child]).tolist(), "_p_" in child)
        for child, parent, _ in tree
    ]
