"""Robots by preset name or from a file."""

from pathlib import Path

from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.files.yaml_file import read_schema
from humanoid_motion_opt.resources import resource
from humanoid_motion_opt.robot.build import build_robot
from humanoid_motion_opt.robot.paths import resolve
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.spec import RobotSpec


def load_robot(source: str | Path = "humanoid30", *, urdf: str | None = None) -> Robot:
    """Load a preset or a robot YAML. `urdf` is URDF text to use in place of the file it names."""
    presets = {path.stem: path for path in sorted(resource("config", "robots").glob("*.yaml"))}
    path = presets.get(str(source), Path(source))
    if not path.suffix and not path.exists():
        raise InputError(unknown_name("robot", str(source), presets))
    spec = read_schema(path, RobotSpec)
    urdf_path = resolve(spec.urdf, path.parent)
    if urdf is None:
        if urdf_path is None:
            raise InputError(f"{path}: cannot find {spec.urdf}")
        urdf = read_text(urdf_path)
    srdf_path = resolve(spec.srdf, path.parent) if spec.srdf else None
    return build_robot(spec, urdf, urdf_path, srdf_path)
