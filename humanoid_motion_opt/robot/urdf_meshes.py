"""COLLADA meshes that state Y as up, which viewers read in two ways.

RViz and coal take their coordinates as they are; Gepetto turns them so that Z is up. URDFs have
been written for either, so the reading is chosen under which the meshes lie on their links.
"""

import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.collision.meshes import read_mesh
from humanoid_motion_opt.robot.paths import resolve
from humanoid_motion_opt.robot.urdf_inertias import mass_of
from humanoid_motion_opt.robot.urdf_xml import numbers, origin, put

_Y_TO_Z = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
_HEAD = 4096  # bytes, within which a file states its up axis
_WITNESSES = 8


def turn_meshes(robot: ET.Element, folder: Path) -> Iterator[str]:
    """Turn all such meshes, in place, if they fit far better so. Yields warnings."""
    shapes = [
        (link, shape, path)
        for tag in ("collision", "visual")
        for link in robot.findall("link")
        for shape in link.findall(tag)
        if (path := _y_up_file(shape, folder))
    ]
    # Collision meshes come first, and are quicker to read.
    tag = shapes[0][1].tag if shapes else None
    heaviest = sorted((s for s in shapes if s[1].tag == tag), key=lambda s: -mass_of(s[0]))
    as_given, turned = sum((_misfits(*shape) for shape in heaviest[:_WITNESSES]), np.zeros(2))
    if turned < 0.6 * as_given:
        for _, shape, _ in shapes:
            put(shape, "origin", rpy=pin.rpy.matrixToRpy((origin(shape) @ _Y_TO_Z)[:3, :3]))
        yield "the COLLADA meshes were turned from Y up to Z up; only so do they fit their links"


def _y_up_file(shape: ET.Element, folder: Path) -> Path | None:
    mesh = shape.find("geometry/mesh")
    name = "" if mesh is None else mesh.get("filename", "")
    path = resolve(name, folder) if name.lower().endswith(".dae") else None
    if path is None:
        return None
    try:
        with path.open("rb") as file:
            return path if b"Y_UP" in file.read(_HEAD) else None
    except OSError:
        return None


def _misfits(link: ET.Element, shape: ET.Element, path: Path) -> Array:
    """Distance from the mesh's middle to the link's centre of mass, as given and turned, m."""
    mesh = read_mesh(path)
    if mesh is None or not mass_of(link):
        return np.zeros(2)
    points = mesh.reshape(-1, 3) * numbers(shape, "geometry/mesh", "scale", "1 1 1")
    middle = np.append((points.min(axis=0) + points.max(axis=0)) / 2, 1.0)
    readings = np.array([origin(shape) @ middle, origin(shape) @ _Y_TO_Z @ middle])
    return np.linalg.norm(readings - origin(link, "inertial/origin")[:, 3], axis=1)
