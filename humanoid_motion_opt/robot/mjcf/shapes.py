"""A compiled MJCF's geoms as a URDF's shapes."""

import xml.etree.ElementTree as ET
from typing import Any

import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.mjcf.file import MeshUse, import_mujoco
from humanoid_motion_opt.robot.urdf_xml import place, put


def transform(position: Array, wxyz: Array) -> Array:
    """From MuJoCo's position and quaternion."""
    return pin.SE3(
        Rotation.from_quat(np.roll(wxyz, -1)).as_matrix(), np.array(position)
    ).homogeneous


def add_shape(link: ET.Element, model: Any, geom: int, use: MeshUse | None) -> None:
    """As `collision` if it can touch anything, and else as `visual`.

    An ellipsoid becomes the capsule around it. What a URDF cannot hold reads as a missing mesh.
    """
    kind = import_mujoco().mjtGeom(int(model.geom_type[geom])).name.removeprefix("mjGEOM_").lower()
    size, pose = model.geom_size[geom], transform(model.geom_pos[geom], model.geom_quat[geom])
    paired = geom in model.pair_geom1 or geom in model.pair_geom2
    collides = use.collides if use else model.geom_contype[geom] or model.geom_conaffinity[geom]
    shape = ET.SubElement(link, "collision" if collides or paired else "visual")
    geometry = ET.SubElement(shape, "geometry")
    if use is not None:
        if kind == "mesh":  # the compiler has moved it to its centre of mass
            mesh = model.geom_dataid[geom]
            pose = pose @ np.linalg.inv(transform(model.mesh_pos[mesh], model.mesh_quat[mesh]))
        turn = transform(np.zeros(3), use.refquat).T
        # A URDF scales before it turns.
        scaling = turn[:3, :3].T * use.scale @ turn[:3, :3]
        turn[:3, 3] = -use.scale * (turn[:3, :3] @ use.refpos)
        pose, scale = pose @ turn, np.diag(scaling)
        exact = np.allclose(scaling, np.diag(scale), atol=1e-6 * np.abs(scale).max())
        ET.SubElement(geometry, "mesh", filename=f"file://{use.path}" if exact else "")
        put(geometry, "mesh", scale=scale)
    elif kind == "box":
        put(geometry, "box", size=2 * size)
    elif kind == "sphere":
        put(geometry, "sphere", radius=size[0])
    elif kind in ("capsule", "cylinder"):
        put(geometry, "cylinder", radius=size[0], length=2 * size[1])
    elif kind == "ellipsoid":
        _, middle, longest = np.sort(size)
        pose[:3, :3] = np.roll(pose[:3, :3], 2 - int(size.argmax()), axis=1)
        put(geometry, "cylinder", radius=middle, length=2 * (longest - middle))
    else:
        ET.SubElement(geometry, "mesh", filename="")
    if use is None and kind in ("capsule", "ellipsoid"):
        geometry[0].set("hmo_capsule", "true")
    place(shape, pose)
