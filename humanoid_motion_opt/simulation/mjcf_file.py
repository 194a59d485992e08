"""Reading a MuJoCo model (MJCF) whose meshes and textures may be missing."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.simulation.model import import_mujoco


@contextmanager
def mjcf_errors(path: str | Path) -> Iterator[None]:
    """Inside the block, MuJoCo's refusal of a model is an `InputError` that names the file."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, import_mujoco().FatalError) as error:
        raise InputError(f"{path}: MuJoCo refuses it: {' '.join(str(error).split())}") from None


def read_mjcf(path: str | Path) -> Any:
    """The file and its includes as an `MjSpec`, less textures and the shapes of missing meshes."""
    mujoco, text = import_mujoco(), read_text(path)
    if "<mujoco" not in text:
        raise InputError(f"{path} is not a MuJoCo model (MJCF): it has no <mujoco> element")
    folder = Path(path).resolve().parent
    with mjcf_errors(path):
        # Includes are found only from a file, and only text can be in any encoding.
        if "<include" in text:
            spec = mujoco.MjSpec.from_file(str(folder / Path(path).name))
        else:
            spec = mujoco.MjSpec.from_string(text)
            spec.modelfiledir = f"{folder}/"
        for material in spec.materials:
            material.textures = [""] * len(material.textures)
        for element in (*spec.textures, *spec.skins):
            spec.delete(element)
        _drop_missing_meshes(spec, folder, str(path))
    return spec


def _drop_missing_meshes(spec: Any, folder: Path, source: str) -> None:
    def found(file: str) -> bool:
        name = Path(file).name if spec.strippath else file
        return (folder / spec.meshdir / name).is_file()

    missing = [mesh for mesh in spec.meshes if mesh.file and not found(mesh.file)]
    if not missing:
        return
    names = {mesh.name or Path(mesh.file).stem for mesh in missing}
    shapes = [geom for geom in spec.geoms if geom.meshname in names]
    for geom in shapes:
        weighs = geom.mass > 0 or (geom.mass != 0 and geom.density > 0)
        if weighs and not geom.parent.explicitinertial and geom.parent.name != "world":
            raise InputError(
                f"{source}: body '{geom.parent.name}' takes its inertia from the mesh "
                f"'{geom.meshname}', whose file is missing from {folder / spec.meshdir}"
            )
    gone = {geom.name for geom in shapes}
    pairs = [pair for pair in spec.pairs if {pair.geomname1, pair.geomname2} & gone]
    for element in (*spec.sensors, *pairs, *shapes, *missing):
        spec.delete(element)
    notice(f"{source}: {len(missing)} mesh files are missing, so their shapes are left out")
