"""Robots by preset name or from a file."""

import os
from collections.abc import Sequence
from pathlib import Path

from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.files.yaml_file import parse_schema
from humanoid_motion_opt.resources import resource
from humanoid_motion_opt.robot.autodetect.guess import guessed_robot
from humanoid_motion_opt.robot.build import build_robot
from humanoid_motion_opt.robot.paths import require, resolve
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.spec import RobotSpec
from humanoid_motion_opt.robot.urdf_file import parse_urdf, read_urdf
from humanoid_motion_opt.robot.urdf_xml import MAX_URDF_BYTES

DEFAULT_ROBOT = "humanoid30"


def load_robot(
    source: str | Path | None = None,
    *,
    urdf: str | None = None,
    sole_size: Sequence[float] | None = None,
) -> Robot:
    """Load a preset, a robot YAML, a URDF, a xacro or an MJCF; by default `humanoid30`.

    `urdf` is URDF or MJCF text, such as `robot_description`, to use in place of any such file.
    Where there is no preset or YAML, soles, body roles and the standing pose are guessed. Feet with
    no shape then need `sole_size`: (length, width) or (length, width, ankle height), m.
    """
    if source is None and urdf is not None:
        return guessed_robot(parse_urdf(urdf), sole_size)
    name = DEFAULT_ROBOT if source is None else str(source)
    path = find_robot_file(name)
    text = read_text(path, MAX_URDF_BYTES)
    if path.suffix.lower() in (".urdf", ".xacro", ".xml", ".mjcf") or text.lstrip().startswith("<"):
        return guessed_robot(read_urdf(path) if urdf is None else parse_urdf(urdf, path), sole_size)
    if sole_size is not None:
        raise InputError(f"a sole size goes with a URDF; {name} states its own soles")
    spec = parse_schema(text, RobotSpec, str(path))
    if urdf is None:
        cleaned = read_urdf(require(spec.urdf, path.parent, name))
        srdf_path = require(spec.srdf, path.parent, name) if spec.srdf else None
    else:
        cleaned = parse_urdf(urdf, resolve(spec.urdf, path.parent))
        srdf_path = resolve(spec.srdf, path.parent) if spec.srdf else None
    return build_robot(spec, cleaned, srdf_path, source=name)


def find_robot_file(name: str) -> Path:
    """The file of a preset, or the one that a path or `package://` names."""
    presets = {path.stem: path for path in sorted(resource("config", "robots").glob("*.yaml"))}
    if name in presets:
        return presets[name]
    if name.startswith(("package://", "file://")):
        return require(name, Path.cwd(), "the robot")
    if not Path(name).suffix and not os.path.isfile(name):
        raise InputError(f"{unknown_name('robot', name, presets)} (or a YAML, URDF or MJCF file)")
    return Path(name)
