"""The scene YAML. Lengths are in metres and angles in radians."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, cross
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.yaml_file import read_schema
from humanoid_motion_opt.options import Schema
from humanoid_motion_opt.robot.collision.meshes import prism, read_mesh
from humanoid_motion_opt.robot.paths import require
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.scene import Scene, Solid

Length = Annotated[float, Field(gt=0, le=1e3)]
Place = Annotated[float, Field(ge=-1e4, le=1e4)]

_KINDS = ("box", "cylinder", "sphere", "mesh")
_CYLINDER_SIDES = 32
_MOST_TRIANGLES = 20_000  # in all meshes together
_LONGEST_MESH = 100.0  # m


class ObjectSpec(Schema):
    """One solid. `xyz` is its centre, or the origin of its mesh."""

    name: str = Field(min_length=1)
    box: tuple[Length, Length, Length] | None = None
    cylinder: tuple[Length, Length] | None = Field(None, description="radius, length")
    sphere: Length | None = None
    mesh: str | None = Field(None, min_length=1)
    xyz: tuple[Place, Place, Place] = (0.0, 0.0, 0.0)
    rpy: tuple[float, float, float] = (0.0, 0.0, 0.0)
    friction: float | None = Field(None, gt=0, le=2)

    @model_validator(mode="after")
    def _is_one_solid(self) -> "ObjectSpec":
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError(f"'{self.name}' needs exactly one of {', '.join(_KINDS)}")
        if np.abs(self.rpy).max() > 2 * np.pi:
            raise ValueError(f"the rpy of '{self.name}' looks like degrees; give it in radians")
        return self


class SceneSpec(Schema):
    """What stands on the floor z = 0."""

    version: Literal[1]
    objects: tuple[ObjectSpec, ...] = Field((), max_length=1000)


def read_scene(path: str | Path) -> Scene:
    """Raises `InputError` for a file that is no scene, or whose meshes cannot be read."""
    objects = read_schema(path, SceneSpec).objects
    names = [spec.name for spec in objects]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{path}: two objects are named '{twice[0]}'")
    solids, count = [], 0
    for spec in objects:
        solids.append(_solid(spec, Path(path)))
        count += len(solids[-1].triangles) if spec.mesh else 0
        if count > _MOST_TRIANGLES:
            raise InputError(
                f"{path}: with {spec.mesh} the meshes have {count} triangles, and "
                f"{_MOST_TRIANGLES} is the most; simplify them, or use boxes"
            )
    return Scene(tuple(solids))


def in_scene(robot: Robot, path: str | Path | None) -> Robot:
    """The robot in the scene of that file; with None, where it is."""
    return robot if path is None else replace(robot, scene=read_scene(path))


def _solid(spec: ObjectSpec, source: Path) -> Solid:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_euler("xyz", spec.rpy).as_matrix(), spec.xyz
    if spec.box:
        square = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) / 2
        triangles = prism(square * spec.box[:2], spec.box[2])
        return Solid(spec.name, "box", spec.box, pose, triangles, spec.friction)
    if spec.cylinder:
        angles = np.arange(_CYLINDER_SIDES) * 2 * np.pi / _CYLINDER_SIDES
        outline = spec.cylinder[0] * np.column_stack([np.cos(angles), np.sin(angles)])
        triangles = prism(outline, spec.cylinder[1])
        return Solid(spec.name, "cylinder", spec.cylinder, pose, triangles, spec.friction)
    if spec.sphere:
        return Solid(spec.name, "sphere", (spec.sphere, 0.0), pose, np.empty((0, 3, 3)))
    return Solid(spec.name, "mesh", (), pose, _mesh(spec, source), spec.friction)


def _mesh(spec: ObjectSpec, source: Path) -> Array:
    """Its triangles. A closed mesh that is inside out is turned, or its bottom would be a top."""
    mesh = read_mesh(require(spec.mesh or "", source.parent, str(source)))
    if mesh is None:
        raise InputError(f"{source}: {spec.mesh} of '{spec.name}' holds no triangles")
    if (length := np.abs(mesh).max()) > _LONGEST_MESH:
        raise InputError(
            f"{source}: {spec.mesh} of '{spec.name}' reaches {length:.4g} m from its origin, which "
            "looks like millimetres; export it in metres"
        )
    areas = cross(mesh[:, 1] - mesh[:, 0], mesh[:, 2] - mesh[:, 0])
    closed = np.abs(areas.sum(axis=0)).max() < 1e-5 * np.abs(areas).sum()
    return mesh[:, ::-1].copy() if closed and (areas * mesh[:, 0]).sum() < 0 else mesh
