"""The shipped capture in other formats. FBX is written by Assimp, which comes with Pinocchio."""

import base64
import ctypes
import json
import struct
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from capture_samples import animation
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.capture.smpl import JOINT_NAMES

# The sample's joint that turns as each joint of SMPL does, if there is one.
AS_SMPL = {"pelvis": "Hips", "spine1": "Spine", "spine2": "Chest", "neck": "Neck", "head": "Head"}
for side in ("left", "right"):
    parts = {"hip": "UpLeg", "knee": "Leg", "ankle": "Foot"}
    parts |= {"shoulder": "Arm", "elbow": "ForeArm", "wrist": "Hand"}
    AS_SMPL |= {f"{side}_{part}": side.title() + name for part, name in parts.items()}


@cache
def local_poses():
    """Offsets (joints, frames, 3) and a Rotation for each joint, in its parent."""
    skeleton, offsets, turns = animation(), [], []
    for joint, parent in enumerate(skeleton.parents):
        above = Rotation.from_matrix(skeleton.rotations[parent]) if joint else Rotation.identity()
        origin = skeleton.positions[parent] if joint else 0.0
        offsets.append(above.inv().apply(skeleton.positions[joint] - origin))
        turns.append(above.inv() * Rotation.from_matrix(skeleton.rotations[joint]))
    return np.array(offsets), turns


def smpl_arrays(joints=52):
    """As AMASS has them. The sample's arms hang in its zero pose, and SMPL's are stretched out."""
    skeleton = animation()
    poses = np.zeros((skeleton.positions.shape[1], joints, 3))
    turns = dict(zip(skeleton.names, local_poses()[1], strict=True))
    for name, own in AS_SMPL.items():
        lowered = Rotation.from_euler("z", -90 if "left" in name else 90, degrees=True)
        turn = turns[own]
        if name.endswith(("shoulder", "elbow", "wrist")):
            turn = (turn if name.endswith("shoulder") else lowered.inv() * turn) * lowered
        poses[:, JOINT_NAMES.index(name)] = turn.as_rotvec()
    z_up = Rotation.from_euler("x", 90, degrees=True)
    poses[:, 0] = (z_up * turns["Hips"]).as_rotvec()
    trans = z_up.apply(0.009 * skeleton.positions[0])
    return {
        "poses": poses.reshape(len(poses), -1),
        "trans": trans,
        "mocap_framerate": skeleton.rate,
    }


class Gltf:
    """A document in the making: skeletons in centimetres, under a node that scales and turns."""

    def __init__(self):
        above = np.diag([0.01, 0.01, 0.01, 1.0])
        above[:3, :3] = above[:3, :3] @ Rotation.from_euler("y", 0.5).as_matrix()
        self.data = b""
        self.json = {"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "scene": 0}
        self.json |= {key: [] for key in ("accessors", "bufferViews", "animations", "skins")}
        self.json["nodes"] = [{"name": "Rig", "matrix": above.T.ravel().tolist(), "children": []}]

    def accessor(self, values):
        values = np.asarray(values, "<f4").reshape(len(values), -1)
        view = {"buffer": 0, "byteOffset": len(self.data), "byteLength": values.nbytes}
        self.data += values.tobytes()
        self.json["bufferViews"].append(view)
        index, kind = len(self.json["accessors"]), {1: "SCALAR", 3: "VEC3", 4: "VEC4"}
        self.json["accessors"].append(
            {"bufferView": index, "componentType": 5126, "count": len(values)}
            | {"type": kind[values.shape[1]]}
        )
        return index

    def skeleton(self, prefix=""):
        """Adds the sample's joints, and returns the first one's node."""
        nodes, skeleton = self.json["nodes"], animation()
        first, offsets = len(nodes), local_poses()[0]
        for joint, (name, parent) in enumerate(zip(skeleton.names, skeleton.parents, strict=True)):
            name = prefix + name.replace("/", "_")
            nodes.append({"name": name, "translation": offsets[joint, 0].tolist()})
            nodes[first + parent if joint else 0].setdefault("children", []).append(first + joint)
        self.json["skins"].append({"joints": list(range(first, len(nodes)))})
        return first

    def clip(self, name, roots, rows=slice(None)):
        """Moves each of the skeletons through these frames; the second and later go backwards."""
        (offsets, turns), samplers, channels = local_poses(), [], []
        time = self.accessor(np.arange(len(offsets[0, rows])) / animation().rate)
        for root in roots:
            keys = [(root, "translation", offsets[0])]
            keys += [(root + joint, "rotation", turn.as_quat()) for joint, turn in enumerate(turns)]
            for node, path, values in keys:
                output = self.accessor(values[rows][:: 1 if root == roots[0] else -1])
                channels.append({"sampler": len(samplers), "target": {"node": node, "path": path}})
                samplers.append({"input": time, "output": output})
        self.json["animations"].append({"name": name, "samplers": samplers, "channels": channels})
        return self

    def text(self, uri=None):
        uri = uri or "data:application/gltf-buffer;base64," + base64.b64encode(self.data).decode()
        buffers = [{"byteLength": len(self.data), "uri": uri}]
        return json.dumps(self.json | {"buffers": buffers}, indent=1).encode()

    def binary(self):
        text = json.dumps(self.json | {"buffers": [{"byteLength": len(self.data)}]}).encode()
        chunks = (b"JSON", text + b" " * (-len(text) % 4)), (b"BIN\0", self.data)
        body = b"".join(struct.pack("<I4s", len(data), kind) + data for kind, data in chunks)
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


def sample_gltf(rows=slice(None)):
    document = Gltf()
    return document.clip("greeting", [document.skeleton()], rows)


def assimp_export(source, target, kind):
    """Convert a file. `kind` is Assimp's name of a format, such as "fbx", "fbxa" or "glb2"."""
    found = [path for top in sys.path for path in Path(top).glob("cmeel.prefix/lib/libassimp.so")]
    if not found:
        pytest.skip("Assimp comes with Pinocchio's wheels, which are not in use")
    library = ctypes.CDLL(str(found[0]))
    library.aiImportFile.restype = ctypes.c_void_p
    scene = ctypes.c_void_p(library.aiImportFile(bytes(source), 0))
    assert scene and library.aiExportScene(scene, kind.encode(), bytes(target), 0) == 0
    library.aiReleaseImport(scene)
    return target
