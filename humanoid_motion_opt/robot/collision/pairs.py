"""Pairs of links that an SRDF or the robot YAML leaves out."""

import xml.etree.ElementTree as ET
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path

from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.robot.robot import Robot

LinkPair = frozenset[str]


def named_pairs(robot: Robot) -> dict[LinkPair, str]:
    """The pairs that are left out, each with who says so."""
    links = [link.attrib["name"] for link in ET.fromstring(robot.urdf).findall("link")]
    left_out = dict.fromkeys(read_srdf(robot.srdf_path, links) if robot.srdf_path else (), "SRDF")
    left_out |= dict.fromkeys(_matching(robot.spec.collision.ignore, links), "robot YAML")
    kept = _matching(robot.spec.collision.keep, links)
    return {pair: reason for pair, reason in left_out.items() if pair not in kept}


def read_srdf(path: Path, links: Sequence[str]) -> set[LinkPair]:
    """The disabled pairs. Links that the URDF lacks do no harm: one SRDF often serves several."""
    try:
        root = ET.parse(path).getroot()
    except (OSError, ET.ParseError, ValueError, LookupError) as error:
        raise InputError(f"cannot read the SRDF {path}: {error}") from None
    if root.tag != "robot":
        raise InputError(f"{path} is not an SRDF: it begins with <{root.tag}>, not <robot>")

    def pairs(tag: str) -> set[LinkPair]:
        return {frozenset((e.get("link1", ""), e.get("link2", ""))) for e in root.findall(tag)}

    loners = [element.get("link", "") for element in root.findall("disable_default_collisions")]
    by_default = set(map(frozenset, product(loners, links))) - pairs("enable_collisions")
    return by_default | pairs("disable_collisions")


def _matching(patterns: Iterable[tuple[str, str]], links: Sequence[str]) -> set[LinkPair]:
    def matches(pattern: str) -> list[str]:
        found = [link for link in links if fnmatchcase(link, pattern)]
        if not found:
            raise InputError(f"collision: {unknown_name('link', pattern, links)}")
        return found

    return {frozenset(pair) for a, b in patterns for pair in product(matches(a), matches(b))}
