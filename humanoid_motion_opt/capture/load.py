"""From a capture file to an actor."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, transpose
from humanoid_motion_opt.capture.acclaim import parse_acclaim
from humanoid_motion_opt.capture.actor import Actor, unit
from humanoid_motion_opt.capture.animation import Animation
from humanoid_motion_opt.capture.bvh import is_bvh, parse_bvh
from humanoid_motion_opt.capture.fbx import read_fbx
from humanoid_motion_opt.capture.gltf import read_gltf
from humanoid_motion_opt.capture.placement import find_floor, find_unit, find_up, to_z_up
from humanoid_motion_opt.capture.positions import Capture, skeleton_of
from humanoid_motion_opt.capture.reference_pose import first_captured_frame, straightened
from humanoid_motion_opt.capture.roles import find_roles
from humanoid_motion_opt.capture.shape import is_right_handed
from humanoid_motion_opt.capture.skeleton_map import SkeletonMap
from humanoid_motion_opt.capture.smpl import parse_smpl
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.inputs import open_input
from humanoid_motion_opt.files.limits import MAX_SETTINGS_BYTES, check_bytes
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.npz import is_npz, read_npz
from humanoid_motion_opt.files.text import decode, read_text
from humanoid_motion_opt.files.yaml_file import parse_schema, read_schema
from humanoid_motion_opt.options import Options

FORMATS = "a BVH, AMC, SMPL (.npz), FBX or glTF file"
_HEAD_RANGE = 1.0  # rad; a head that is usually turned further has another zero pose


class CaptureOptions(Options):
    """How a capture is read."""

    skeleton: Path | None = Field(
        None, description="The ASF skeleton of an AMC file; by default the one beside it."
    )
    skeleton_map: Path | None = Field(
        None, description="YAML file that overrides the unit, up axis, floor or body roles."
    )
    fps: float | None = Field(
        None, gt=0, description="Frames a second; by default the capture's own, and 120 for AMC."
    )
    clip: str | None = Field(
        None, description="The animation to read from an FBX or glTF file that holds several."
    )

    def reading(self) -> dict[str, Any]:
        """These fields alone, as `read_capture` takes them."""
        return self.model_dump(include=set(CaptureOptions.model_fields))


def read_capture(capture: str | Path | Capture, **settings: Any) -> Actor:
    """The actor of a file or an array. `settings` are the fields of `CaptureOptions`."""
    options = CaptureOptions(**settings)
    overrides = SkeletonMap(version=1)
    if options.skeleton_map:
        overrides = read_schema(options.skeleton_map, SkeletonMap)
    given = {str(role): name for role, name in overrides.roles.items()}
    if isinstance(capture, Capture):
        _notice_unused(options, "an array of positions", "skeleton", "clip")
        animation = skeleton_of(capture, given, options.fps)
        return find_actor(animation, overrides.model_copy(update={"roles": {}}))
    if not isinstance(capture, str | os.PathLike):
        raise InputError(
            "a capture is a file's path, or Capture(positions, names, fps) for an array"
        )
    return find_actor(_read_file(Path(capture), options, set(given.values())), overrides)


def is_capture(path: str | Path) -> bool:
    """Whether a file claims to be a human's capture, and not a robot's motion."""
    if is_npz(path):
        return not {"poses", "pose_body", "body_pose"}.isdisjoint(read_npz(path).arrays)
    return Path(path).suffix.lower() in (".bvh", ".amc") or _scene_format(Path(path)) is not None


def _read_file(path: Path, options: CaptureOptions, named: set[str]) -> Animation:
    source, scene = str(path), _scene_format(path)
    if scene == "fbx":
        _notice_unused(options, "an FBX file", "skeleton")
        return read_fbx(path, options.clip, options.fps, named)
    if scene == "gltf":
        _notice_unused(options, "a glTF file, which states its times", "skeleton", "fps")
        return read_gltf(path, options.clip, named)
    if is_npz(path):
        _notice_unused(options, "an SMPL file", "skeleton", "clip")
        return parse_smpl(read_npz(path), options.fps)
    if path.suffix.lower() == ".npy":
        raise InputError(
            f"{path} is a bare array, with no names and no rate; in Python, give `imitate` a "
            "Capture(numpy.load(path), names, fps)"
        )
    text = read_text(path)
    if is_bvh(text) or path.suffix.lower() == ".bvh":
        _notice_unused(options, "a BVH file", "skeleton", "clip")
        return parse_bvh(text, source, options.fps)
    if re.search(r"^[^\S\n]*:bonedata", text[:65536], re.IGNORECASE | re.MULTILINE):
        raise InputError(f"{path} is a skeleton; give the AMC file that moves it")
    if not options.skeleton and path.suffix.lower() != ".amc":
        raise InputError(f"{path} is no capture; give {FORMATS}")
    _notice_unused(options, "an AMC file", "clip")
    asf = options.skeleton or _skeleton_beside(path)
    return parse_acclaim(text, source, read_text(asf, MAX_SETTINGS_BYTES), str(asf), options.fps)


def _scene_format(path: Path) -> str | None:
    """By the first bytes, else by the name. A pipe cannot be read twice."""
    head = b""
    if os.path.isfile(path):
        with open_input(path) as file:
            head = file.read(16)
    if head.startswith((b"Kaydara FBX", b"; FBX", b"glTF")):
        return "gltf" if head.startswith(b"glTF") else "fbx"
    return {".fbx": "fbx", ".gltf": "gltf", ".glb": "gltf"}.get(path.suffix.lower())


def _notice_unused(options: CaptureOptions, kind: str, *names: str) -> None:
    for name in names:
        if getattr(options, name) is not None:
            notice(f"--{name} has no effect on {kind}")


def parse_capture(
    capture: str, skeleton: str = "", skeleton_map: str = "", fps: float | None = None
) -> Actor:
    """As `read_capture`, from the text of a BVH or AMC file."""
    fps, source = CaptureOptions(fps=fps).fps, "the capture"
    check_bytes(source, len(capture))
    check_bytes("the skeleton", len(skeleton), MAX_SETTINGS_BYTES)
    overrides = parse_schema(skeleton_map, SkeletonMap, "the map") if skeleton_map else None
    text = decode(capture.encode(errors="replace"), source)
    if is_bvh(text):
        if skeleton:
            notice("the skeleton has no effect on a BVH file, which holds its own")
        return find_actor(parse_bvh(text, source, fps), overrides)
    if not skeleton:
        raise InputError("the capture is not the text of a BVH file, and AMC needs its skeleton")
    bones = decode(skeleton.encode(errors="replace"), "the skeleton")
    return find_actor(parse_acclaim(text, source, bones, "the skeleton", fps), overrides)


def _skeleton_beside(path: Path) -> Path:
    """For 13_17.amc: 13_17.asf, else 13.asf, else the only skeleton in the folder."""
    found = {file.stem.lower(): file for file in path.parent.glob("*.[aA][sS][fF]")}
    for stem in (path.stem, path.stem.rpartition("_")[0], path.stem.partition("_")[0]):
        if stem.lower() in found:
            return found[stem.lower()]
    if len(found) != 1:
        raise InputError(f"{path} needs its ASF skeleton; name it with --skeleton")
    (only,) = found.values()
    notice(f"{path} is read with the skeleton {only}")
    return only


def find_actor(animation: Animation, overrides: SkeletonMap | None = None) -> Actor:
    """The actor that a skeleton shows, in metres and upright on the floor."""
    overrides = overrides or SkeletonMap(version=1)
    source = animation.source
    if not (np.abs(animation.positions) < 1e15).all():
        raise InputError(f"{source}: the positions of its joints are too large to be a body's")
    roles = find_roles(animation, {str(role): name for role, name in overrides.roles.items()})
    points = {role: animation.positions[joints].mean(axis=0) for role, joints in roles.items()}
    joints = {role: found[0] for role, found in roles.items()}
    if first := first_captured_frame(points):
        points = straightened(points, animation, joints)
        notice(f"{source} opens with a reference pose, which was left out")
    points = {role: positions[first:] for role, positions in points.items()}
    try:
        size = find_unit(points)
        size, to_world = overrides.unit or size, to_z_up(overrides.up or find_up(points))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if not is_right_handed(animation, joints):
        notice(f"{source} has left-handed axes, and was mirrored so that its left is left")
        to_world = to_world * np.array([[1], [-1], [1]])
    points = {role: size * positions @ to_world.T for role, positions in points.items()}
    floor = find_floor(points) if overrides.floor is None else size * overrides.floor
    time = np.arange(first, animation.positions.shape[1]) / animation.rate
    actor = Actor(time, points).moved(np.array([0, 0, -floor]))
    if np.abs(np.linalg.det(actor.chest)).min() < 0.5 or not unit(actor.across("hip")).any():
        raise InputError(f"{source}: the actor's hips or shoulders lie on top of each other")
    return replace(actor, head_in_chest=_head_in_chest(animation, joints, actor, to_world))


def _head_in_chest(
    animation: Animation, joints: dict[str, int], actor: Actor, to_world: Array
) -> Array | None:
    """How the neck turns the head.

    In a zero pose the head faces where the chest does. How it nods there differs from skeleton
    to skeleton by 0.5 rad, so the usual nod counts as none.
    """
    if "head" not in joints or animation.rotations is None:
        return None
    arms = set(animation.lineage(joints["left_shoulder"]))
    spine = [joint for joint in animation.lineage(joints["right_shoulder"]) if joint in arms]
    if not spine:
        return None
    head, chest = (
        to_world @ animation.rotations[joint, -len(actor.time) :]
        for joint in (joints["head"], spine[0])
    )
    left, _, right = np.linalg.svd((transpose(chest) @ actor.chest).mean(axis=0))
    turns = transpose(actor.chest) @ head @ left @ right
    if np.linalg.det(turns).min() <= 0:
        return None
    turn = Rotation.from_matrix(turns)
    usual = turn.mean()
    vectors = (turn * usual.inv() if usual.magnitude() > _HEAD_RANGE else turn).as_rotvec()
    return vectors - np.median(vectors, axis=0) * [1, 1, 0]
