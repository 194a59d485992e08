"""The XML of a URDF, read as leniently as ROS reads it, within limits on size."""

import re
import xml.etree.ElementTree as ET
from xml.parsers import expat

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import MAX_NESTING, check_bytes
from humanoid_motion_opt.files.text import excerpt

MAX_URDF_BYTES = 10 * 10**6
_LARGEST_NUMBER = 1e6


def parse_xml(text: str, source: str) -> ET.Element:
    """The `robot` element. A prefix in a name, which URDFs often leave undeclared, ends in `_`."""
    check_bytes(source, len(text), MAX_URDF_BYTES)
    body = text.lstrip("\ufeff \t\r\n")
    if not body:
        raise InputError(f"{source} is empty")
    skipped = text.count("\n", 0, len(text) - len(body))
    parser, builder, depth = expat.ParserCreate("utf-8"), ET.TreeBuilder(), 0

    def refuse(cause: str) -> None:
        raise InputError(f"{source}, line {skipped + parser.CurrentLineNumber}: {cause}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_NESTING:
            refuse(f"elements are nested more than {MAX_NESTING} deep")
        if tag.startswith("xacro:"):
            refuse(f"<{tag}> is not expanded; give the xacro as a file, or run xacro on it")
        kept = {key.replace(":", "_"): v for key, v in attributes.items() if key[:5] != "xmlns"}
        builder.start(tag.replace(":", "_"), kept)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.replace(":", "_"))

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = lambda *_: refuse("XML entities are not supported")
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        refuse(f"not valid XML ({expat.ErrorString(error.code)}){'; it is cut off' * _cut(error)}")
    robot = builder.close()
    if robot.tag != "robot":
        kind = "SDF" if robot.tag == "sdf" else f"XML that begins <{robot.tag}>"
        raise InputError(f"{source} is {kind}; a URDF begins <robot>, and an MJCF <mujoco>")
    return robot


def without_comments(text: str) -> str:
    """XML text less its comments, also one that is never closed."""
    return re.sub(r"(?s)<!--.*?(-->|\Z)", "", text)


def _cut(error: expat.ExpatError) -> bool:
    causes = expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN
    return expat.ErrorString(error.code) in causes


def numbers(owner: ET.Element, path: str, key: str, default: str, *, huge: bool = False) -> Array:
    """The attribute `key` of the element `path` in `owner`: as many numbers as `default` has.

    Only where `huge` is set may they be infinite, or too large to be a length or a mass.
    """
    element = owner.find(path)
    text = default if element is None else element.get(key, default)
    count = len(default.split())
    try:
        values = np.array(text.split(), dtype=float)
    except ValueError:
        values = np.empty(0)
    if len(values) != count or not (np.abs(values) <= (np.inf if huge else _LARGEST_NUMBER)).all():
        name = f" '{owner.get('name')}'" if owner.get("name") else ""
        wanted = "a number" if count == 1 else f"{count} numbers with spaces between them"
        raise InputError(
            f"{owner.tag}{name} has <{path} {key}={excerpt(text)}>, where it takes {wanted}"
        )
    return values


def number(owner: ET.Element, path: str, key: str, default: float = 0.0) -> float:
    """One number; see `numbers`."""
    return float(numbers(owner, path, key, str(default))[0])


def origin(owner: ET.Element, path: str = "origin") -> Array:
    """The transform that an `origin` element states."""
    xyz, rpy = (numbers(owner, path, key, "0 0 0") for key in ("xyz", "rpy"))
    return pin.SE3(pin.rpy.rpyToMatrix(rpy), xyz).homogeneous


def shape_kind(geometry: ET.Element) -> str:
    """Its tag. An MJCF's capsule is kept as a marked cylinder, which ROS's own tools can read."""
    return "capsule" if geometry.get("hmo_capsule") else geometry.tag


def place(owner: ET.Element, transform: Array) -> None:
    """Set the child `origin` to a transform."""
    put(owner, "origin", xyz=transform[:3, 3], rpy=pin.rpy.matrixToRpy(transform[:3, :3]))


def put(owner: ET.Element, tag: str, **values: float | Array) -> None:
    """Set numeric attributes of the child `tag`, which is made if there is none."""
    element = owner.find(tag)
    if element is None:
        element = ET.SubElement(owner, tag)
    for key, value in values.items():
        element.set(key, " ".join(map(repr, np.atleast_1d(value).tolist())))
