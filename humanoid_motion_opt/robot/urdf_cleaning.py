"""A user's URDF, checked and put in a form that every later reader takes without complaint.

urdfdom reports faults only on the process's standard streams, so they are found here first.
"""

import xml.etree.ElementTree as ET
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from humanoid_motion_opt.errors import InputError, listed, unknown_name
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.robot.urdf_inertias import mass_of, mend_inertias
from humanoid_motion_opt.robot.urdf_meshes import turn_meshes
from humanoid_motion_opt.robot.urdf_xml import number, numbers, parse_xml, put

MAX_LINKS = 2000
NO_LIMIT = 1e9
MOVING = ("revolute", "continuous", "prismatic")
_LOOSE = ("floating", "planar")
_WORLDS = ("world", "world_link", "map", "odom", "ground")
_LONGEST_LINK = 10.0  # m


@dataclass(frozen=True)
class Urdf:
    """Cleaned text, with no world link and with valid inertias, and the file it came from."""

    text: str
    source: str
    path: Path | None
    warnings: tuple[str, ...]

    @property
    def folder(self) -> Path:
        """Where its meshes are looked for."""
        return self.path.parent if self.path else Path.cwd()


def clean_urdf(text: str, path: Path | None = None, source: str = "robot_description") -> Urdf:
    """Check and clean URDF text. `source` names it in messages."""
    robot = parse_xml(text, source)
    robot.set("name", robot.get("name") or "robot")
    check_size(source, joints=sum(j.get("type") in MOVING for j in robot.findall("joint")))
    try:
        _check_names(robot)
        _drop_world(robot, _root(robot))
        for joint in robot.findall("joint"):
            _complete_joint(joint)
        warnings = (
            *_resolve_mimics(robot),
            *mend_inertias(robot.findall("link")),
            *turn_meshes(robot, path.parent if path else Path.cwd()),
        )
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return Urdf(ET.tostring(robot, encoding="unicode"), source, path, warnings)


def link_of(joint: ET.Element, end: str) -> str:
    """The name of a joint's `parent` or `child`."""
    element = joint.find(end)
    return "" if element is None else element.get("link", "")


def _check_names(robot: ET.Element) -> None:
    for tag in ("link", "joint"):
        names = Counter(element.get("name") for element in robot.findall(tag))
        if not 0 < names.total() <= MAX_LINKS:
            raise InputError(f"it has {names.total()} {tag}s; it takes 1 to {MAX_LINKS}")
        if not all(names):
            raise InputError(f"a {tag} has no name")
        if twice := [str(name) for name, count in names.items() if count > 1]:
            raise InputError(f"two {tag}s are named {listed(twice)}")
    links = {link.attrib["name"] for link in robot.findall("link")}
    for joint in robot.findall("joint"):
        kind, name = joint.get("type", ""), joint.attrib["name"]
        if kind not in (kinds := (*MOVING, "fixed", *_LOOSE)):
            raise InputError(f"joint '{name}': {unknown_name('type', kind, kinds)}")
        for end in ("parent", "child"):
            link = link_of(joint, end)
            if end == "parent" and link.lower() in _WORLDS and link not in links:
                links.add(ET.SubElement(robot, "link", name=link).attrib["name"])
            if link not in links:
                raise InputError(f"joint '{name}': {unknown_name(f'{end} link', link, links)}")


def _root(robot: ET.Element) -> str:
    children = Counter(link_of(joint, "child") for joint in robot.findall("joint"))
    if twice := [name for name, count in children.items() if count > 1]:
        raise InputError(
            f"link {listed(twice)} is the child of two joints; loops are not supported"
        )
    links = {link.attrib["name"]: link for link in robot.findall("link")}
    parents = {link_of(joint, "parent") for joint in robot.findall("joint")}
    roots = [name for name in links if name not in children]
    for name in [name for name in roots if name not in parents and not mass_of(links[name])]:
        robot.remove(links.pop(name))  # such as a world whose joint is commented out
        roots.remove(name)
    if len(roots) != 1:
        raise InputError(f"it must have one root link, and has {listed(roots) or 'none'}")
    if apart := links.keys() - _below(robot, roots[0]):
        raise InputError(f"the links {listed(sorted(apart))} form a loop apart from the robot")
    return roots[0]


def _below(robot: ET.Element, link: str) -> set[str]:
    children: dict[str, list[str]] = {}
    for joint in robot.findall("joint"):
        children.setdefault(link_of(joint, "parent"), []).append(link_of(joint, "child"))
    found = [link]
    for name in found:
        found += children.get(name, [])
    return set(found)


def _drop_world(robot: ET.Element, root: str) -> None:
    """Remove what holds or carries the robot: a world link, a floating joint, virtual joints."""
    links = {link.attrib["name"]: link for link in robot.findall("link")}
    joints = robot.findall("joint")
    for joint in [joint for joint in joints if joint.get("type") in _LOOSE]:
        if 2 * len(_below(robot, link_of(joint, "child"))) > len(links):
            root = link_of(joint, "child")
    while len(own := [joint for joint in joints if link_of(joint, "parent") == root]) == 1:
        virtual = own[0].get("type") != "fixed" and not mass_of(links[root])
        if not virtual and root.lower() not in _WORLDS:
            break
        root = link_of(own[0], "child")
    kept = _below(robot, root)
    for element in (*links.values(), *joints):
        name = link_of(element, "parent") if element.tag == "joint" else element.get("name")
        if name not in kept:
            robot.remove(element)


def _complete_joint(joint: ET.Element) -> None:
    """Check its numbers, and write out those that it leaves to defaults."""
    name, kind = joint.attrib["name"], joint.get("type")
    if kind in _LOOSE:
        raise InputError(f"joint '{name}' is {kind}, which only the joint to the world may be")
    xyz, rpy = (numbers(joint, "origin", key, "0 0 0") for key in ("xyz", "rpy"))
    if (length := np.linalg.norm(xyz)) > _LONGEST_LINK:
        raise InputError(f"joint '{name}' is {length:.0f} m from its parent; is it in millimetres?")
    put(joint, "origin", xyz=xyz, rpy=rpy)
    if kind == "fixed":
        joint[:] = [part for part in joint if part.tag in ("origin", "parent", "child")]
        return
    axis = numbers(joint, "axis", "xyz", "1 0 0")
    if np.linalg.norm(axis) < 1e-6:
        raise InputError(f"joint '{name}' has an axis of zero length")
    put(joint, "axis", xyz=axis / np.linalg.norm(axis))
    # A rating that is absent or negative is no limit, and a zero may lock the joint.
    ratings = {key: numbers(joint, "limit", key, "-1", huge=True) for key in ("effort", "velocity")}
    limits = {key: np.where(value < 0, np.inf, value) for key, value in ratings.items()}
    if kind != "continuous":
        ends = ("0", "0") if joint.find("limit") is not None else ("-inf", "inf")
        for key, default in zip(("lower", "upper"), ends, strict=True):
            limits[key] = numbers(joint, "limit", key, default, huge=True)
    put(joint, "limit", **{key: v.clip(-NO_LIMIT, NO_LIMIT) for key, v in limits.items()})
    losses = {key: number(joint, "dynamics", key) for key in ("damping", "friction")}
    if min(losses.values()) < 0:
        raise InputError(f"joint '{name}' has a negative damping or friction")
    put(joint, "dynamics", **losses)


def _resolve_mimics(robot: ET.Element) -> Iterator[str]:
    """Make every mimic joint follow an actuated joint directly. Yields warnings."""
    joints = {joint.attrib["name"]: joint for joint in robot.findall("joint")}
    for name, joint in joints.items():
        leader, multiplier, offset, seen = joint, 1.0, 0.0, {name}
        while (mimic := leader.find("mimic")) is not None:
            offset += multiplier * number(leader, "mimic", "offset")
            multiplier *= number(leader, "mimic", "multiplier", 1.0)
            if (followed := mimic.get("joint", "")) not in joints:
                raise InputError(f"joint '{name}' mimics {unknown_name('joint', followed, joints)}")
            if followed in seen:
                raise InputError(f"the joints {listed(sorted(seen))} mimic each other in a circle")
            leader = joints[followed]
            seen.add(followed)
        if (mimic := joint.find("mimic")) is None:
            continue
        if leader.get("type") == "fixed":
            joint.set("type", "fixed")
            _complete_joint(joint)
            yield f"joint {name} mimics the fixed joint {leader.get('name')}, and is held at zero"
        else:
            mimic.set("joint", leader.attrib["name"])
            put(joint, "mimic", multiplier=multiplier, offset=offset)
