"""Collision meshes with a negative scale, on which Gazebo's physics engine aborts."""

import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.collision.meshes import read_mesh


def unmirror(urdf: ET.Element, folder: Path) -> dict[Path, str]:
    """Point each such mesh to a file in `folder` that holds it scaled, and give those files.

    The URDF names its meshes by `file://` paths. One that cannot be read is taken out.
    """
    files: dict[Path, str] = {}
    for link in urdf.findall("link"):
        for shape in link.findall("collision"):
            mesh = shape.find("geometry/mesh")
            scale = np.array(mesh.get("scale", "1").split() if mesh is not None else 1, float)
            if mesh is None or scale.min() >= 0:
                continue
            triangles = read_mesh(Path(mesh.attrib["filename"].removeprefix("file://")))
            if triangles is None:
                link.remove(shape)
                continue
            path = folder / f"mirrored_{len(files)}.obj"
            # An odd number of reflections would turn the faces inside out.
            files[path] = obj_text((triangles * scale)[:, :: -1 if scale.prod() < 0 else 1])
            mesh.attrib = {"filename": f"file://{path}"}
    return files


def obj_text(triangles: Array) -> str:
    """Wavefront text, with a normal for each face: the engine skips a mesh that has none."""
    vertices, faces = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-30)
    lines = [f"v {x:.7g} {y:.7g} {z:.7g}" for x, y, z in vertices.tolist()]
    lines += [f"vn {x:.5f} {y:.5f} {z:.5f}" for x, y, z in normals.tolist()]
    for normal, face in enumerate((faces.reshape(-1, 3) + 1).tolist(), start=1):
        lines.append("f " + " ".join(f"{vertex}//{normal}" for vertex in face))
    return "\n".join(lines) + "\n"
