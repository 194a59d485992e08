"""A URDF as a `Tree` on a floating base."""

import xml.etree.ElementTree as ET

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.tree import BASE, BASE_NAMES, Tree

_BASE_AXES = ("1 0 0", "0 1 0", "0 0 1", "0 0 1", "1 0 0", "0 1 0")


def parse_tree(urdf: str, source: str) -> Tree:
    """Parse URDF text. `source` names it in messages."""
    try:
        robot = ET.fromstring(urdf)
    except ET.ParseError as error:
        raise InputError(f"{source} is not valid XML: {error}") from None
    mimics = {
        joint.attrib["name"]: mimic
        for joint in robot.findall("joint")
        if (mimic := joint.find("mimic")) is not None and joint.get("type") != "fixed"
    }
    _add_floating_base(robot, source)
    try:
        model = pin.buildModelFromXML(ET.tostring(robot, encoding="unicode"))
    except (ValueError, RuntimeError) as error:
        raise InputError(f"{source} is not a valid URDF: {error}") from None
    axes = list(model.names)[1:]
    names = [name for name in axes if name not in mimics]
    if not mimics:
        return Tree(model, tuple(names[BASE:]))
    coupling, offset = np.zeros((len(axes), len(names))), np.zeros(len(axes))
    for row, name in enumerate(axes):
        if name in mimics:
            column = names.index(mimics[name].attrib["joint"])
            coupling[row, column] = float(mimics[name].get("multiplier", 1))
            offset[row] = float(mimics[name].get("offset", 0))
        else:
            coupling[row, names.index(name)] = 1.0
    return Tree(model, tuple(names[BASE:]), coupling, offset)


def _add_floating_base(robot: ET.Element, source: str) -> None:
    children = {child.get("link") for child in robot.findall("joint/child")}
    roots = [link.get("name", "") for link in robot.findall("link")]
    roots = [name for name in roots if name not in children]
    if len(roots) != 1:
        raise InputError(f"{source} must have one root link, and has {len(roots)}")
    links = [f"hmo_{name}_parent" for name in BASE_NAMES] + roots
    for index, (name, axis) in enumerate(zip(BASE_NAMES, _BASE_AXES, strict=True)):
        ET.SubElement(robot, "link", name=links[index])
        kind = "prismatic" if index < 3 else "revolute"
        joint = ET.SubElement(robot, "joint", name=f"hmo_{name}", type=kind)
        ET.SubElement(joint, "parent", link=links[index])
        ET.SubElement(joint, "child", link=links[index + 1])
        ET.SubElement(joint, "axis", xyz=axis)
        ET.SubElement(joint, "limit", lower="-1e9", upper="1e9", effort="0", velocity="0")
