"""The shapes of a URDF, with stand-ins where it has none."""

import xml.etree.ElementTree as ET
from typing import Literal

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.collision.meshes import read_mesh
from humanoid_motion_opt.robot.collision.shape import Shape
from humanoid_motion_opt.robot.paths import resolve
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.robot.urdf_xml import shape_kind

# Shares of the centre of mass's height: a link this long is a limb's segment, and a sphere this
# small is a simulator's contact point rather than the link's outline.
_SEGMENT = 0.15
_CONTACT_POINT = 0.02
# A link with no look and less than this share of the mass is only a frame.
_MERE_FRAME = 0.002
_HEAVY = 0.02  # of the mass
# Placeholder inertias are common, so an estimate keeps a plausible density (kg/m^3) and length.
_DENSITY = (500.0, 4000.0)
_LONGEST = 14.0  # radii


def read_shapes(robot: Robot) -> tuple[Shape, ...]:
    """Every link's collision shapes. Where they are lacking, its visual ones or an estimate.

    Shapes are lacking where a mesh cannot be read, and where there are none on a limb's segment,
    on its end, or on most of the robot. Small links inside a joint may go without. A heavy trunk or
    segment also lacks them if none is around its centre of mass, as where only a knee may collide.
    """
    links = ET.fromstring(robot.urdf).findall("link")
    axes = [robot.tree.frame(link.attrib["name"]).axis for link in links]
    found = [_shapes(robot, link, "collision") for link in links]
    outlined = [
        any(s is None or s.kind != "sphere" or s.size[0] > _CONTACT_POINT * robot.com_height
            for s in own)
        for own in found
    ]  # fmt: skip
    covered = {axis for axis, has in zip(axes, outlined, strict=True) if has}
    sparse = 2 * len(covered) < len(set(axes)) - sum(_is_hub(robot, axis) for axis in set(axes))
    shapes = []
    for link, axis, own, has in zip(links, axes, found, outlined, strict=True):
        bare = axis not in covered and (sparse or _length(robot, axis) > _SEGMENT)
        bare &= link.find("visual") is not None or _mass(link) > _MERE_FRAME * robot.mass
        lacking = None in own or (bare and not has)
        if not lacking and axis in covered and link.find("visual") is not None:
            near = [s for at, others in zip(axes, found, strict=True) if at == axis for s in others]
            lacking = None not in near and _sticks_out(robot, link, [s for s in near if s])
        if lacking or (not has and axis not in robot.tree.parents):
            visual = _shapes(robot, link, "visual")
            if visual and None not in visual:
                own += visual
            elif lacking or (visual and axis not in covered):
                own.append(_estimate(robot, link))
        shapes += [shape for shape in own if shape is not None]
    return tuple(shapes)


def _sticks_out(robot: Robot, link: ET.Element, shapes: list[Shape]) -> bool:
    """Whether a heavy trunk or segment has its centre of mass well outside all of these shapes."""
    name = link.attrib["name"]
    frame, inertial = robot.tree.frame(name), link.find("inertial")
    if inertial is None or _mass(link) < _HEAVY * robot.mass or _is_hub(robot, frame.axis):
        return False
    centre = (frame.frame_to_link @ _origin(inertial, name))[:3, 3]
    return not any(shape.boxes(centre, _CONTACT_POINT * robot.com_height) for shape in shapes)


def _length(robot: Robot, axis: int) -> float:
    """How far a link reaches to its children's joints, over the centre of mass's height."""
    placements = robot.tree.model.jointPlacements
    children = [child for child, parent in enumerate(robot.tree.parents) if parent == axis]
    reach = [float(np.linalg.norm(placements[child + 1].translation)) for child in children]
    return max(reach, default=0.0) / robot.com_height


def _is_hub(robot: Robot, axis: int) -> bool:
    return axis >= BASE and axis in robot.tree.parents and _length(robot, axis) <= _SEGMENT


def _numbers(element: ET.Element | None, key: str, link: str, default: str, count: int) -> Array:
    text = default if element is None else element.get(key, default)
    try:
        values = np.array(text.split(), dtype=float)
    except ValueError:
        values = np.empty(0)
    if len(values) != count or not np.isfinite(values).all():
        raise InputError(f"the URDF's link {link} has {key}='{text}'; it takes {count} number(s)")
    return values


def _mass(link: ET.Element) -> float:
    return float(_numbers(link.find("inertial/mass"), "value", link.attrib["name"], "0", 1)[0])


def _origin(parent: ET.Element, link: str) -> Array:
    xyz, rpy = (_numbers(parent.find("origin"), key, link, "0 0 0", 3) for key in ("xyz", "rpy"))
    return pin.SE3(pin.rpy.rpyToMatrix(rpy), xyz).homogeneous


def _shapes(
    robot: Robot, link: ET.Element, source: Literal["collision", "visual"]
) -> list[Shape | None]:
    """None stands for a shape that the link declares and that cannot be had."""
    name = link.attrib["name"]
    frame = robot.tree.frame(name)
    shapes: list[Shape | None] = []
    for element in link.findall(source):
        geometry = element.find("geometry/*")
        if geometry is None:
            continue
        size, mesh = np.empty(0), None
        if geometry.tag == "mesh":
            path = resolve(geometry.get("filename", ""), robot.folder)
            mesh = read_mesh(path) if path else None
            if mesh is not None:
                mesh *= _numbers(geometry, "scale", name, "1 1 1", 3)
        elif geometry.tag == "box":
            size = _numbers(geometry, "size", name, "", 3)
        elif geometry.tag in ("sphere", "cylinder", "capsule"):
            length = _numbers(geometry, "length", name, "0", 1)
            size = np.append(_numbers(geometry, "radius", name, "", 1), length)
        if mesh is not None or size.any():
            pose = frame.frame_to_link @ _origin(element, name)
            sizes = tuple(np.abs(size).tolist())
            shapes.append(Shape(name, frame.axis, pose, shape_kind(geometry), sizes, mesh, source))  # type: ignore[arg-type]
        elif not len(size):
            shapes.append(None)
    return shapes


def _estimate(robot: Robot, link: ET.Element) -> Shape:
    """The capsule as long and wide as a uniform cylinder with the link's inertia.

    Such a cylinder has I_along = m r^2 / 2 and I_across = m (3 r^2 + L^2) / 12.
    """
    name, inertial = link.attrib["name"], link.find("inertial")
    frame = robot.tree.frame(name)
    if inertial is None:
        inertial = ET.Element("inertial")
    mass = max(_mass(link), 1e-6)
    keys = ("ixx", "ixy", "ixz", "ixy", "iyy", "iyz", "ixz", "iyz", "izz")
    inertia = np.array([_numbers(inertial.find("inertia"), key, name, "0", 1) for key in keys])
    moments, directions = np.linalg.eigh(inertia.reshape(3, 3) / mass)
    along, across = max(moments[0], 1e-10), moments[1:].mean()
    radius = np.sqrt(2 * along)
    length = np.clip(np.sqrt(max(12 * across - 6 * along, 0.0)), 2 * radius, _LONGEST * radius)
    density = mass / (np.pi * radius**2 * length)
    scale = np.cbrt(density / np.clip(density, *_DENSITY))
    turn = np.eye(4)
    turn[:3, :3] = directions[:, [1, 2, 0]] * np.sign(np.linalg.det(directions))
    pose = frame.frame_to_link @ _origin(inertial, name) @ turn
    size = float(scale * radius), float(scale * (length - 2 * radius))
    return Shape(name, frame.axis, pose, "capsule", size, source="inertia")
