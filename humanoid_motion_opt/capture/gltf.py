"""Khronos's glTF 2.0, as JSON (.gltf) or in one binary file (.glb), through pygltflib."""

import base64
import json
import struct
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.animation import Animation
from humanoid_motion_opt.capture.scene_graph import (
    PROPERTIES,
    Node,
    Track,
    choose_clip,
    posed_skeleton,
)
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.inputs import open_input
from humanoid_motion_opt.files.text import decode, excerpt

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5126: "<f4"}
# pygltflib checks no type and no index, so this is how a damaged document shows.
_DAMAGE = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def read_gltf(path: str | Path, clip: str | None, named: Collection[str] = ()) -> Animation:
    """The skeleton in a clip (an animation)."""
    source = str(path)
    with open_input(path) as file:
        data = file.read()
    try:
        document = _document(data, source)
        buffers = _Buffers(document, Path(path))
        clips: dict[str, dict[tuple[int, str], Track]] = {}
        for index, animation in enumerate(document.animations or ()):
            name, tracks = str(animation.name or index), _tracks(animation, buffers)
            if any(track.moves for track in tracks.values()):
                clips[f"{name}#{index}" if name in clips else name] = tracks
        tracks = clips[choose_clip(list(clips), clip, source)]
        nodes = _nodes(document, tracks)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: no valid JSON: {error.msg}") from None
    except (*_DAMAGE, struct.error) as error:
        cause = excerpt(str(error), 100)
        raise InputError(f"{source} is damaged, or no glTF 2.0 file: {cause}") from None
    times = [track.time for track in tracks.values() if track.moves]
    span = min(time[0] for time in times), max(time[-1] for time in times)
    return posed_skeleton(nodes, span, source, named)


def _document(data: bytes, source: str) -> Any:
    try:
        from pygltflib import GLTF2
    except ImportError:
        raise InputError(
            "glTF needs the package pygltflib: install humanoid_motion_opt[captures]"
        ) from None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        binary = data.startswith(b"glTF")
        document = GLTF2.load_from_bytes(data) if binary else GLTF2.from_json(decode(data, source))
    if not str(document.asset.version).startswith("2"):
        raise ValueError(f"its version is {document.asset.version}")
    return document


class _Buffers:
    """A document's binary data. A file is read when it is first needed."""

    def __init__(self, document: Any, path: Path) -> None:
        self._document, self._path = document, path
        self._data: dict[int, bytes] = {}

    def values(self, index: int, width: int) -> Array:
        """The rows of an accessor, (count, width). Integers stand for shares of their range."""
        accessor = self._document.accessors[index]
        if accessor.type != {1: "SCALAR", 3: "VEC3", 4: "VEC4"}[width]:
            raise ValueError(f"accessor {index} is a {accessor.type}")
        packed = accessor.sparse or accessor.bufferView is None
        view = None if packed else self._document.bufferViews[accessor.bufferView]
        if view is None or any("meshopt" in name for name in view.extensions or ()):
            raise InputError(f"{self._path}: its keys are compressed; export it uncompressed")
        kind, start = np.dtype(_COMPONENTS[accessor.componentType]), view.byteOffset or 0
        data = memoryview(self._buffer(view.buffer))[start : start + view.byteLength]
        stride = max(view.byteStride or 0, width * kind.itemsize)
        if not 0 < accessor.count <= len(data):
            raise ValueError(f"accessor {index} has {accessor.count} rows in {len(data)} bytes")
        shape, strides = (accessor.count, width), (stride, kind.itemsize)
        rows = np.ndarray(shape, kind, data, accessor.byteOffset or 0, strides)
        if not np.isfinite(rows).all():
            raise ValueError(f"accessor {index} holds what is no number")
        return rows.astype(float) if kind.kind == "f" else (rows / np.iinfo(kind).max).clip(-1)

    def _buffer(self, index: int) -> bytes:
        if index not in self._data:
            uri = self._document.buffers[index].uri
            if uri is None:
                self._data[index] = self._document.binary_blob()
            elif uri.startswith("data:"):
                self._data[index] = base64.b64decode(uri.partition(",")[2])
            else:
                name = Path(unquote(uri))
                if ":" in uri or name.is_absolute() or ".." in name.parts:
                    raise InputError(
                        f"{self._path} needs {excerpt(uri, 80)}, which is not in its folder"
                    )
                with open_input(self._path.parent / name) as file:
                    self._data[index] = file.read()
        return self._data[index]


def _tracks(animation: Any, buffers: _Buffers) -> dict[tuple[int, str], Track]:
    """By node and property."""
    tracks = {}
    for channel in animation.channels:
        target, sampler = channel.target, animation.samplers[channel.sampler]
        if target.node is None or target.path not in PROPERTIES:
            continue
        width = PROPERTIES[target.path]
        kind: Any = sampler.interpolation or "LINEAR"
        time, values = buffers.values(sampler.input, 1)[:, 0], buffers.values(sampler.output, width)
        shape = {"LINEAR": (width,), "STEP": (width,), "CUBICSPLINE": (3, width)}[kind]
        values = values.reshape(len(time), *shape)
        fresh = np.diff(time, append=np.inf) != 0  # some writers repeat an instant
        tracks[target.node, target.path] = Track(time[fresh], values[fresh], kind)
    return tracks


def _nodes(document: Any, tracks: dict[tuple[int, str], Track]) -> list[Node]:
    """Parents first."""
    bones = {joint for skin in document.skins or () for joint in skin.joints}
    children = [child for node in document.nodes for child in node.children or ()]
    if len(set(children)) != len(children) or min(children, default=0) < 0:
        raise ValueError("its nodes form no tree")
    order = [(index, -1) for index in sorted(set(range(len(document.nodes))) - set(children))]
    nodes = []
    for place, (index, parent) in enumerate(order):
        node = document.nodes[index]
        order += [(child, place) for child in node.children or ()]
        own = {
            name: tracks.get((index, name)) or Track.constant(np.reshape(rest, width))
            for (name, width), rest in zip(PROPERTIES.items(), _rest(node), strict=True)
        }
        nodes.append(Node(str(node.name or f"node{index}"), parent, index in bones, own))
    return nodes


def _rest(node: Any) -> tuple[Any, Any, Any]:
    """Translation, rotation and scale where no key moves the node."""
    if not node.matrix:
        return node.translation or [0, 0, 0], node.rotation or [0, 0, 0, 1], node.scale or [1, 1, 1]
    matrix = np.array(node.matrix, dtype=float).reshape(4, 4).T
    if not (np.abs(matrix) < 1e12).all():
        raise ValueError(f"the matrix of {node.name} holds what is no number")
    scale = np.linalg.norm(matrix[:3, :3], axis=0) * np.sign(np.linalg.det(matrix[:3, :3]))
    turn = Rotation.from_matrix(matrix[:3, :3] / scale if scale.all() else np.eye(3))
    return matrix[:3, 3], turn.as_quat(), scale
