"""The solids of a robot's scene, in a MuJoCo model."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.mjcf.file import import_mujoco
from humanoid_motion_opt.robot.scene import Scene, Solid

# MuJoCo takes a mesh for its convex hull, so each triangle becomes a plate this thick, m.
PLATE = 0.03
MOST_TRIANGLES = 2000


def add_solids(spec: Any, scene: Scene) -> list[tuple[Any, Solid]]:
    """Each touches whatever the floor touches. Returns the new geoms, each with its solid."""
    mujoco, added = import_mujoco(), list[tuple[Any, Solid]]()
    floor = next(geom for geom in spec.geoms if geom.type == mujoco.mjtGeom.mjGEOM_PLANE)
    pairs = [pair for pair in spec.pairs if floor.name in (pair.geomname1, pair.geomname2)]
    for solid in scene.solids:
        pose = solid.solid_to_world
        quat = np.roll(pin.Quaternion(np.array(pose[:3, :3])).coeffs(), 1)
        for shape in _shapes(spec, solid):
            name = f"hmo_solid{len(added)}"
            geom = spec.worldbody.add_geom(name=name, pos=pose[:3, 3], quat=quat, **shape)
            _copy(floor, geom, "contype conaffinity condim priority friction solref solimp")
            for pair in pairs:
                other = pair.geomname2 if pair.geomname1 == floor.name else pair.geomname1
                twin = spec.add_pair(geomname1=name, geomname2=other)
                _copy(pair, twin, "condim friction solref solimp")
            added.append((geom, solid))
    return added


def set_frictions(model: Any, frictions: dict[int, float], foot: int) -> None:
    """Let these geoms decide a contact's friction, with the softness of the geom `foot`."""
    priority = model.geom_priority.max() + 1
    for geom, friction in frictions.items():
        model.geom_friction[geom, 0], model.geom_priority[geom] = friction, priority
        model.geom_solref[geom] = model.geom_solref[foot]
        model.geom_solimp[geom] = model.geom_solimp[foot]
        model.pair_friction[(model.pair_geom1 == geom) | (model.pair_geom2 == geom), :2] = friction


def _copy(source: Any, target: Any, names: str) -> None:
    for name in names.split():
        setattr(target, name, getattr(source, name))


def _shapes(spec: Any, solid: Solid) -> Iterator[dict[str, Any]]:
    kind = getattr(import_mujoco().mjtGeom, f"mjGEOM_{solid.kind.upper()}")
    if solid.kind == "box":
        yield {"type": kind, "size": np.array(solid.size) / 2}
    elif solid.kind != "mesh":
        yield {"type": kind, "size": (solid.size[0], solid.size[1] / 2, 0)}
    elif len(solid.triangles) > MOST_TRIANGLES:
        raise InputError(
            f"the mesh of '{solid.name}' has {len(solid.triangles)} triangles, and the simulator "
            f"takes {MOST_TRIANGLES}; simplify it, or build the object from boxes"
        )
    else:
        for vertices in _plates(solid.triangles):
            name = f"hmo_plate{len(spec.meshes)}"
            spec.add_mesh(name=name, uservert=vertices.ravel())
            yield {"type": kind, "meshname": name}


def _plates(triangles: Array) -> Array:
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    faces, inward = triangles[areas > 1e-8], -(normals / areas.clip(1e-8)[:, None])[areas > 1e-8]
    return np.concatenate([faces, faces + PLATE * inward[:, None]], axis=1)
