"""A whole robot from a URDF alone."""

import xml.etree.ElementTree as ET
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.autodetect.foot_shape import Foot, Footprint
from humanoid_motion_opt.robot.autodetect.legs import find_feet
from humanoid_motion_opt.robot.build import build_robot
from humanoid_motion_opt.robot.layout import Layout
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.spec import FrameSpec, RobotSpec, SoleSpec, SolesSpec
from humanoid_motion_opt.robot.tree import Frame, Tree
from humanoid_motion_opt.robot.urdf import parse_tree
from humanoid_motion_opt.robot.urdf_cleaning import Urdf


@dataclass(frozen=True, eq=False)
class Guess:
    """The robot, and a few words on what its soles were taken from."""

    robot: Robot
    sole_basis: str


def guess_robot(urdf: Urdf, sole_size: Sequence[float] | None = None) -> Guess:
    """Find the soles, and leave pose and roles to their defaults.

    `sole_size` is (length, width) or (length, width, ankle height), m. It is needed where the feet
    have no shape, and replaces the outline where they have one.
    """
    if sole_size is not None and len(sole_size) not in (2, 3):
        raise InputError("the sole size is a length, a width and optionally the ankle's height")
    source, tree = urdf.source, parse_tree(urdf)
    try:
        feet, upright = find_feet(Layout(tree, np.zeros(tree.size)))
        layout = Layout(tree, np.zeros(tree.size), upright)
        prints = [_footprint(Foot(layout, feet, side, urdf), sole_size) for side in (0, 1)]
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    left, right = (_sole_spec(layout, *foot) for foot in zip(feet, prints, strict=True))
    name = ET.fromstring(urdf.text).attrib["name"]
    spec = RobotSpec(version=1, name=name, urdf=source, soles=SolesSpec(left=left, right=right))
    robot = build_robot(spec, urdf, source=source)
    return Guess(robot, prints[0].basis)


def guessed_robot(urdf: Urdf, sole_size: Sequence[float] | None = None) -> Robot:
    """The robot of `guess_robot`, with a warning that it is a guess."""
    guess = guess_robot(urdf, sole_size)
    length, width = np.ptp(guess.robot.soles[0].corners, axis=0)
    warning = (
        f"soles ({length:.3f} by {width:.3f} m, from {guess.sole_basis}), body roles and the "
        "standing pose are guessed; `hmo robot init` writes them to a file for you to check"
    )
    return replace(guess.robot, warnings=(warning, *guess.robot.warnings))


def frame_spec(tree: Tree, frame: Frame) -> FrameSpec:
    """A frame as the robot YAML states it."""
    link = tree.link_name(frame.axis)
    offset = np.linalg.inv(tree.frame(link).frame_to_link) @ frame.frame_to_link
    rpy = pin.rpy.matrixToRpy(offset[:3, :3].round(12))
    return FrameSpec(link=link, xyz=_rounded(offset[:3, 3], 5), rpy=_rounded(rpy, 6))


def _footprint(foot: Foot, size: Sequence[float] | None) -> Footprint:
    found = foot.measured() if size is None else foot.sized(size)
    if found is None:
        raise InputError(
            f"the foot {foot.layout.tree.link_name(foot.link)} has no shape with a flat sole, or "
            "its mesh is missing; give the sole's size in metres: --sole-size LENGTH,WIDTH "
            "(sole_size in Python and ROS)"
        )
    return found


def _sole_spec(layout: Layout, link: int, footprint: Footprint) -> SoleSpec:
    pose = footprint.sole_to_world
    frame = frame_spec(layout.tree, layout.frame_at(link, pose[:3, 3], pose[:3, :3]))
    return SoleSpec(**frame.model_dump(), corners=_rounded(footprint.corners, 4))


def _rounded(values: Array, digits: int) -> Any:
    return (values.round(digits) + 0.0).tolist()
