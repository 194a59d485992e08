"""A cleaned URDF as a `Tree` on a floating base."""

import xml.etree.ElementTree as ET

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.tree import BASE, BASE_NAMES, Tree
from humanoid_motion_opt.robot.urdf_cleaning import NO_LIMIT, Urdf, link_of
from humanoid_motion_opt.robot.urdf_xml import number, put

_BASE_AXES = ("1 0 0", "0 1 0", "0 0 1", "0 0 1", "1 0 0", "0 1 0")
_DYNAMIC_TAGS = ("inertial", "origin", "parent", "child", "axis", "limit", "dynamics")


def parse_tree(urdf: Urdf, root_to_base: Array | None = None) -> Tree:
    """The tree, with the root link turned by `root_to_base` against the base."""
    robot = ET.fromstring(urdf.text)
    root_to_base = np.eye(4) if root_to_base is None else root_to_base
    mimics = {
        joint.attrib["name"]: (
            mimic.attrib["joint"],
            number(joint, "mimic", "multiplier"),
            number(joint, "mimic", "offset"),
        )
        for joint in robot.findall("joint")
        if (mimic := joint.find("mimic")) is not None
    }
    _keep_dynamics(robot)
    _add_floating_base(robot, root_to_base)
    try:
        model = pin.buildModelFromXML(ET.tostring(robot, encoding="unicode"))
    except (ValueError, RuntimeError) as error:
        raise InputError(f"{urdf.source} is not a valid URDF: {error}") from None
    axes = list(model.names)[1:]
    names = [name for name in axes if name not in mimics]
    if not mimics:
        return Tree(model, tuple(names[BASE:]), root_to_base=root_to_base)
    coupling, offset = np.zeros((len(axes), len(names))), np.zeros(len(axes))
    for row, name in enumerate(axes):
        leader, multiplier, offset[row] = mimics.get(name, (name, 1.0, 0.0))
        coupling[row, names.index(leader)] = multiplier
    return Tree(model, tuple(names[BASE:]), coupling, offset, root_to_base)


def _keep_dynamics(robot: ET.Element) -> None:
    """Leave nothing that urdfdom could complain of, and one coordinate for each joint."""
    robot.attrib = {"name": robot.attrib["name"]}
    robot[:] = [element for element in robot if element.tag in ("link", "joint")]
    for element in robot:
        element[:] = [part for part in element if part.tag in _DYNAMIC_TAGS]
        if element.get("type") == "continuous":
            element.set("type", "revolute")
            put(element, "limit", lower=-NO_LIMIT, upper=NO_LIMIT)


def _add_floating_base(robot: ET.Element, root_to_base: Array) -> None:
    children = {link_of(joint, "child") for joint in robot.findall("joint")}
    (root,) = {link.attrib["name"] for link in robot.findall("link")} - children
    links = [f"hmo_{name}_parent" for name in BASE_NAMES] + ["hmo_base_upright", root]

    def add(index: int, name: str, kind: str) -> ET.Element:
        ET.SubElement(robot, "link", name=links[index])
        joint = ET.SubElement(robot, "joint", name=f"hmo_{name}", type=kind)
        ET.SubElement(joint, "parent", link=links[index])
        ET.SubElement(joint, "child", link=links[index + 1])
        return joint

    for index, (name, axis) in enumerate(zip(BASE_NAMES, _BASE_AXES, strict=True)):
        joint = add(index, name, "prismatic" if index < 3 else "revolute")
        ET.SubElement(joint, "axis", xyz=axis)
        put(joint, "limit", lower=-NO_LIMIT, upper=NO_LIMIT, effort=0.0, velocity=0.0)
    put(add(BASE, "base_to_root", "fixed"), "origin", rpy=pin.rpy.matrixToRpy(root_to_base[:3, :3]))
