"""A `Robot` from a robot YAML's content and a URDF."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.autodetect.arm_room import with_arms_clear
from humanoid_motion_opt.robot.autodetect.posture import guess_standing
from humanoid_motion_opt.robot.autodetect.roles import find_roles
from humanoid_motion_opt.robot.base_pose import coordinates_from_transforms
from humanoid_motion_opt.robot.joint_settings import joint_settings
from humanoid_motion_opt.robot.layout import Layout
from humanoid_motion_opt.robot.plausibility import model_doubts
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.sole import Sole
from humanoid_motion_opt.robot.sole_fit import check_soles
from humanoid_motion_opt.robot.spec import RobotSpec, Role, SoleSpec
from humanoid_motion_opt.robot.standing import (
    balance_warnings,
    base_over_soles,
    check_standing,
    named_positions,
    standing_angles,
)
from humanoid_motion_opt.robot.tree import Frame, Tree
from humanoid_motion_opt.robot.urdf import parse_tree
from humanoid_motion_opt.robot.urdf_cleaning import Urdf

_UPRIGHT = np.cos(np.radians(45))
_SPREADS = (0.25, 0.35, 0.5, 0.7)  # of the arms in a guessed pose; the first with room is taken
_LARGEST_SOLE = 2.0  # m


def build_robot(
    spec: RobotSpec, urdf: Urdf, srdf_path: Path | None = None, source: str | None = None
) -> Robot:
    """Put `spec` on a URDF. `source` names the spec in messages."""
    source = source or spec.name
    robots = (_build(spec, urdf, srdf_path, source, spread) for spread in _SPREADS)
    robot = next(robots) if spec.standing else with_arms_clear(next(robots), robots)
    with _section(source, "soles"):
        misfits = tuple(check_soles(robot))
    return replace(robot, warnings=(*robot.warnings, *misfits, *model_doubts(robot)))


def _build(
    spec: RobotSpec, urdf: Urdf, srdf_path: Path | None, source: str, spread: float
) -> Robot:
    tree = parse_tree(urdf)
    with _section(source, "soles"):
        soles = _soles(spec, tree)
    with _section(source, "standing"):
        named = named_positions(spec.standing, tree)
    with _section(source, "joints"):
        limits, actuators, joint_warnings = joint_settings(
            spec.joints, tree, urdf.text, np.nan_to_num(named)
        )
    with _section(source, "standing"):
        if spec.standing:
            positions = standing_angles(named, tree, limits)
        else:
            positions = guess_standing(tree, limits, soles, spread)
        base_to_world = base_over_soles(tree, positions, soles)
        if base_to_world[2, 2] < _UPRIGHT:
            root_to_base = np.eye(4)
            root_to_base[:3, :3] = base_to_world[:3, :3]
            tree = parse_tree(urdf, root_to_base)
            soles = _soles(spec, tree)
            base_to_world = base_over_soles(tree, positions, soles)
        standing = np.concatenate([coordinates_from_transforms(base_to_world[None])[0], positions])
        layout = Layout(tree, standing)
        check_standing(layout, soles)
    with _section(source, "bodies"):
        bodies = _bodies(spec, layout, soles)
    with _section(source, "sensors"):
        feet = spec.sensors.feet
        for mount in (spec.sensors.imu, *((feet.left, feet.right) if feet else ())):
            if mount:
                mount.frame_in(tree)
    robot = Robot(
        spec=spec.model_copy(update={"payloads": ()}),
        urdf=urdf.text,
        urdf_path=urdf.path,
        srdf_path=srdf_path,
        tree=tree,
        limits=limits,
        actuators=actuators,
        soles=soles,
        bodies=bodies,
        standing=standing,
    )
    with _section(source, "payloads"):
        robot = robot.carrying(spec.payloads)
    tipping = balance_warnings(Layout(robot.tree, standing), soles)
    return replace(robot, warnings=(*urdf.warnings, *joint_warnings, *tipping))


@contextmanager
def _section(source: str, key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {key}: {error}") from None


def _soles(spec: RobotSpec, tree: Tree) -> tuple[Sole, Sole]:
    left, right = _sole(tree, spec.soles.left), _sole(tree, spec.soles.right)
    if len(tree.joints_between(left.frame, right.frame)) < 2:
        raise InputError(f"no legs lie between {spec.soles.left.link} and {spec.soles.right.link}")
    return left, right


def _sole(tree: Tree, spec: SoleSpec) -> Sole:
    corners: Array = np.array(spec.corners)
    if (size := max(np.abs(corners).max(), np.abs(spec.xyz).max())) > _LARGEST_SOLE:
        raise InputError(f"the sole on {spec.link} reaches {size:g} m out; lengths are in metres")
    try:
        return Sole(spec.frame_in(tree), corners[ConvexHull(corners).vertices])
    except QhullError:
        raise InputError(f"the sole corners on {spec.link} enclose no area") from None


def _bodies(spec: RobotSpec, layout: Layout, soles: tuple[Sole, Sole]) -> dict[str, Frame]:
    bodies: dict[str, Frame] = {role: at.frame_in(layout.tree) for role, at in spec.bodies.items()}
    if len(bodies) < len(get_args(Role)):
        bodies = find_roles(layout, (soles[0].frame.axis, soles[1].frame.axis)) | bodies
    for role in bodies.keys() & {"pelvis", "chest", "head"}:
        point = layout.pose(bodies[role])[:3, 3]
        bodies[role] = layout.frame_at(bodies[role].axis, point, np.eye(3))
    return bodies | {f"{side}_foot": sole.frame for side, sole in zip(SIDES, soles, strict=True)}
