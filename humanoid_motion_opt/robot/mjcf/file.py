"""Reading an MJCF whose meshes and textures may be missing."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.robot.urdf_xml import MAX_URDF_BYTES, without_comments

_MOST_FILES, _MOST_COPIES = 200, 100_000
# Settings of older MuJoCos, which the present one refuses. None of them is about the robot.
_RETIRED = re.compile(
    r"\s(sensornoise|collision|mpr_iterations|mpr_tolerance|apirate|convexhull)"
    r"\s*=\s*(\"[^\"]*\"|'[^']*')"
)


@dataclass(frozen=True, eq=False)
class MeshUse:
    """A geom of an `MjSpec` that shows a mesh file, as the file stated it.

    A vertex v of the file lies at `scale * (R(refquat)^T (v - refpos))` in the geom's frame.
    """

    geom: Any
    path: Path
    scale: Array
    refpos: Array
    refquat: Array
    collides: bool


def import_mujoco() -> Any:
    """The module, which is an optional dependency."""
    try:
        import mujoco
    except ImportError:
        raise InputError(
            "simulation and MJCF files need MuJoCo: install humanoid_motion_opt[sim]"
        ) from None
    return mujoco


def is_mjcf(text: str) -> bool:
    """Whether the first element is `<mujoco>`. A URDF may hold one further in."""
    first = re.search(r"<\s*([^\s?!<>/]+)", without_comments(text))
    return first is not None and first[1] == "mujoco"


@contextmanager
def mjcf_errors(source: str | Path) -> Iterator[None]:
    """Inside the block, MuJoCo's refusal of a model is an `InputError` that names the file."""
    try:
        yield
    except (ValueError, import_mujoco().FatalError) as error:
        raise InputError(f"{source}: MuJoCo refuses it: {' '.join(str(error).split())}") from None


def read_mjcf(path: str | Path) -> Any:
    """The file as an `MjSpec` that compiles without its textures and its missing meshes."""
    spec = parse_mjcf(read_text(path, MAX_URDF_BYTES), Path(path), str(path))
    with mjcf_errors(path):
        missing = [use for use in mesh_uses(spec) if not os.path.isfile(use.path)]
        detach_meshes(spec, missing, str(path))
    if missing:
        count = len({use.path for use in missing})
        notice(f"{path}: {count} mesh files are missing, so their shapes are left out")
    return spec


def parse_mjcf(text: str, path: Path | None, source: str) -> Any:
    """An `MjSpec` without textures. Includes and meshes are looked for from `path`."""
    if not is_mjcf(text):
        raise InputError(f"{source} is not a MuJoCo model (MJCF): it does not begin with <mujoco>")
    folder = Path(os.path.abspath(path)).parent if path else Path.cwd()
    _screen(text, folder, source)
    text = re.sub(r"<(?:option|flag|compiler)\s[^<>]*>", lambda tag: _RETIRED.sub("", tag[0]), text)
    # MuJoCo reads only UTF-8 from files named .xml, so it gets the decoded text under such a name.
    name = str(folder / f"{path.name if path else source}.xml")
    with mjcf_errors(source):
        spec = import_mujoco().MjSpec.from_file(name, include={name: text.encode(errors="replace")})
        for material in spec.materials:
            material.textures = [""] * len(material.textures)
        lost = [h for h in spec.hfields if h.file and not os.path.isfile(_path(spec, h))]
        terrain = [geom for geom in spec.geoms if geom.hfieldname in set(map(_name, lost))]
        for element in (*spec.textures, *spec.skins, *terrain, *lost):
            spec.delete(element)
        # A robot's file may name the floor of a scene that is to include it.
        geoms = {geom.name for geom in spec.geoms}
        for pair in [pair for pair in spec.pairs if {pair.geomname1, pair.geomname2} - geoms]:
            spec.delete(pair)
    return spec


def _screen(text: str, folder: Path, source: str) -> None:
    """Refuse what would exhaust the compiler or make it write a log, and note included files."""
    files, seen, counts = [(text, folder)], set[str](), []
    for content, own_folder in files:
        content = without_comments(content)
        if odd := re.search(r"(?i)\s(\w+)\s*=\s*[\"'](?:[-+.\de\s]*\s)?[-+]?nan[\s\"']", content):
            raise InputError(f"{source}: an attribute `{odd[1]}` holds NaN, where it takes numbers")
        for count in re.findall(r"\scount\s*=\s*[\"']([^\"']*)", content):
            counts += [max(int(digits[:12]), 1) for digits in re.findall(r"\d+", count)]
        for name in re.findall(r"<(?:include|model)\s[^<>]*?file\s*=\s*[\"']([^\"']*)", content):
            path = next((p for p in (folder / name, own_folder / name) if os.path.isfile(p)), None)
            if path is None:
                raise InputError(f"{source}: cannot find the included file {folder / name}")
            if (real := os.path.realpath(path)) not in seen and len(seen) <= _MOST_FILES:
                seen.add(real)
                files.append((read_text(path, MAX_URDF_BYTES), path.parent))
    if len(seen) > _MOST_FILES or math.prod(counts) > _MOST_COPIES:
        raise InputError(
            f"{source} includes more than {_MOST_FILES} files, or its `count` attributes ask for "
            f"more than {_MOST_COPIES:,} copies; give the robot's own file"
        )


def mesh_uses(spec: Any) -> list[MeshUse]:
    """The geoms whose meshes come from files."""
    meshes = {_name(mesh): mesh for mesh in spec.meshes if mesh.file}
    paired = {name for pair in spec.pairs for name in (pair.geomname1, pair.geomname2)}
    return [
        MeshUse(
            geom,
            _path(spec, mesh),
            np.array(mesh.scale),
            np.array(mesh.refpos),
            np.array(mesh.refquat),
            collides=bool(geom.contype or geom.conaffinity or geom.name in paired),
        )
        for geom in spec.geoms
        if (mesh := meshes.get(geom.meshname)) is not None
    ]


def gives_inertia(spec: Any, geom: Any) -> bool:
    """Whether the compiler takes a part of a body's inertia from this geom."""
    from_geoms = int(spec.compiler.inertiafromgeom)  # 0 is never, 1 always, 2 where none is stated
    low, high = spec.compiler.inertiagrouprange
    counts = from_geoms == 1 or (from_geoms == 2 and not geom.parent.explicitinertial)
    weighs = geom.mass > 0 or (np.isnan(geom.mass) and geom.density > 0)
    return bool(counts and weighs and low <= geom.group <= high and geom.parent.name != "world")


def detach_meshes(spec: Any, uses: list[MeshUse], source: str) -> None:
    """Make these geoms points that weigh and touch nothing, and delete the unused meshes.

    The geoms keep their names and poses, so whatever refers to them still compiles.
    """
    for use in uses:
        geom = use.geom
        if gives_inertia(spec, geom):
            raise InputError(
                f"{source}: body '{geom.parent.name}' takes its inertia from the mesh {use.path}, "
                "which is missing"
            )
        geom.type, geom.meshname, geom.size = import_mujoco().mjtGeom.mjGEOM_SPHERE, "", [1e-6] * 3
        geom.contype = geom.conaffinity = geom.mass = 0
    gone, used = {use.geom.name for use in uses}, {geom.meshname for geom in spec.geoms}
    pairs = [pair for pair in spec.pairs if {pair.geomname1, pair.geomname2} & gone]
    for element in (*pairs, *(mesh for mesh in spec.meshes if _name(mesh) not in used)):
        spec.delete(element)


def _name(asset: Any) -> str:
    return asset.name or Path(asset.file).stem


def _path(spec: Any, asset: Any) -> Path:
    file = Path(asset.file.replace("\\", "/"))
    folder = Path(spec.modelfiledir, spec.meshdir.replace("\\", "/"))
    return folder / (file.name if spec.strippath else file)
