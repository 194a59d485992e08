"""Short ways to build XML. Names from users' files never pass through a format string."""

import xml.etree.ElementTree as ET
from typing import Any

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array


def words(value: Any) -> str:
    """Text as it is, a flag in lower case, and numbers apart by spaces."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    return " ".join(f"{number:.12g}" for number in np.ravel(value))


def add(parent: ET.Element, tag: str, text: Any = None, /, **attributes: Any) -> ET.Element:
    """A new child. A tag such as `a/b` makes both, and gives the last."""
    for part in tag.split("/"):
        parent = ET.SubElement(parent, part)
    parent.attrib.update({name: words(value) for name, value in attributes.items()})
    parent.text = None if text is None else words(text)
    return parent


def remove(parent: ET.Element, *tags: str) -> None:
    """Take away every child with one of these tags."""
    parent[:] = [child for child in parent if child.tag not in tags]


def xyz_rpy(transform: Array) -> dict[str, Array]:
    """A transform as the attributes of a URDF origin."""
    return {"xyz": transform[:3, 3], "rpy": pin.rpy.matrixToRpy(transform[:3, :3])}


def document(root: ET.Element) -> str:
    """The text of an XML file."""
    ET.indent(root)
    return f'<?xml version="1.0"?>\n{ET.tostring(root, encoding="unicode")}\n'
