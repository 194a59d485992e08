"""Pairs of links that an SRDF, an MJCF or the robot YAML leaves out."""

import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path

from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.robot.robot import Robot

LinkPair = frozenset[str]

# What MoveIt gives as the reason for shapes that met in its default pose.
_MET = ("default", "always")


def named_pairs(robot: Robot, meet: Callable[[LinkPair], bool]) -> dict[LinkPair, str]:
    """The pairs that are left out, each with who says so.

    An SRDF's decisions are followed, but not its findings. "Never" means only that some random
    poses showed no contact, so such a pair counts. So does one that is said to touch in the default
    pose, unless `meet` confirms that.
    """
    urdf = ET.fromstring(robot.urdf)
    links = [link.attrib["name"] for link in urdf.findall("link")]
    disabled = read_srdf(robot.srdf_path, links) if robot.srdf_path else {}
    left_out = {
        pair: "SRDF"
        for pair, reason in disabled.items()
        if reason != "never" and (reason not in _MET or meet(pair))
    }
    left_out |= {frozenset(pair.attrib.values()): "MJCF" for pair in urdf.findall("hmo_exclude")}
    left_out |= dict.fromkeys(_matching(robot.spec.collision.ignore, links), "robot YAML")
    kept = _matching(robot.spec.collision.keep, links)
    return {pair: reason for pair, reason in left_out.items() if pair not in kept}


def unlikely_pairs(robot: Robot) -> set[LinkPair]:
    """The pairs that the SRDF never saw touch."""
    disabled = read_srdf(robot.srdf_path, ()) if robot.srdf_path else {}
    return {pair for pair, reason in disabled.items() if reason == "never"}


def read_srdf(path: Path, links: Sequence[str]) -> dict[LinkPair, str]:
    """The disabled pairs, with their reasons in lower case.

    Links that the URDF lacks do no harm: one SRDF often serves several.
    """
    try:
        root = ET.parse(path).getroot()
    except (OSError, ET.ParseError, ValueError, LookupError) as error:
        raise InputError(f"cannot read the SRDF {path}: {error}") from None
    if root.tag != "robot":
        raise InputError(f"{path} is not an SRDF: it begins with <{root.tag}>, not <robot>")

    def pairs(tag: str) -> dict[LinkPair, str]:
        return {
            frozenset((e.get("link1", ""), e.get("link2", ""))): e.get("reason", "").lower()
            for e in root.findall(tag)
        }

    loners = [element.get("link", "") for element in root.findall("disable_default_collisions")]
    by_default = set(map(frozenset, product(loners, links))) - pairs("enable_collisions").keys()
    return dict.fromkeys(by_default, "") | pairs("disable_collisions")


def _matching(patterns: Iterable[tuple[str, str]], links: Sequence[str]) -> set[LinkPair]:
    def matches(pattern: str) -> list[str]:
        found = [link for link in links if fnmatchcase(link, pattern)]
        if not found:
            raise InputError(f"collision: {unknown_name('link', pattern, links)}")
        return found

    return {frozenset(pair) for a, b in patterns for pair in product(matches(a), matches(b))}
