"""Autodesk's FBX, binary or text, through the library ufbx."""

import json
import os
import subprocess
import sys
from collections.abc import Collection
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from humanoid_motion_opt.capture.animation import Animation, check_rate
from humanoid_motion_opt.capture.scene_graph import Node, Track, choose_clip, posed_skeleton
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.inputs import open_input
from humanoid_motion_opt.files.text import decode, excerpt

_TIME_LIMIT = 120.0  # s; a sound file of the largest size takes far less


def read_fbx(
    path: str | Path, clip: str | None, fps: float | None, named: Collection[str] = ()
) -> Animation:
    """The skeleton in a clip (a take). `fps` replaces the scene's own rate."""
    source = str(path)
    with open_input(path) as file:
        data = file.read()
    if not data.startswith(b"Kaydara FBX"):
        data = decode(data, source).encode()
    scene = _scene(data, clip, source)
    choose_clip(scene["clips"], clip, source)
    nodes = []
    for node in scene["nodes"]:
        keys = {name: np.array(rows) for name, rows in node["keys"].items()}
        tracks = {name: Track(rows[:, 0], rows[:, 1:]) for name, rows in keys.items()}
        nodes.append(Node(node["name"], node["parent"], node["is_bone"], tracks))
    animation = posed_skeleton(nodes, scene["span"], source, named)
    rate = animation.rate * (fps / scene["rate"] if fps else 1.0)
    check_rate(source, rate, animation.positions.shape[1])
    return replace(animation, rate=rate)


def _scene(data: bytes, clip: str | None, source: str) -> dict[str, Any]:
    if find_spec("ufbx") is None:
        raise InputError("FBX needs the package ufbx: install humanoid_motion_opt[captures]")
    command = [sys.executable, "-m", f"{__package__}.fbx_worker", json.dumps(clip)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    try:
        worker = subprocess.run(
            command,
            input=data,
            capture_output=True,
            env=environment,
            timeout=_TIME_LIMIT,
            cwd=sys.prefix,  # so that no file beside the capture is imported
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{source} could not be read in {_TIME_LIMIT:g} s") from None
    if worker.returncode:
        said = worker.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cause = excerpt(said, 100) if said else f"status {worker.returncode}"
        raise InputError(f"{source} could not be read: ufbx ended with {cause}")
    scene: dict[str, Any] = json.loads(worker.stdout)
    if "error" in scene:
        raise InputError(f"{source} is damaged, or no FBX file: {excerpt(scene['error'], 100)}")
    return scene
