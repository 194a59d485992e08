"""The standing pose: placed on the floor, and checked."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.actuators import Limits
from humanoid_motion_opt.robot.joint_settings import matching
from humanoid_motion_opt.robot.layout import Layout
from humanoid_motion_opt.robot.sole import Sole
from humanoid_motion_opt.robot.tree import BASE, Tree

_OFF_FLOOR = 0.0005  # m
_TURNED_OUT = np.radians(45)


def named_positions(angles: Mapping[str, float], tree: Tree) -> Array:
    """The position that `angles` gives each joint by its name or a glob, or else NaN."""
    positions = np.full(len(tree.joint_names), np.nan)
    for pattern, angle in angles.items():
        positions[matching(pattern, tree)] = angle
    return positions


def standing_angles(named: Array, tree: Tree, limits: Limits) -> Array:
    """The joints' positions. One that is not named stands at zero, or as near as it can."""
    positions = np.where(np.isnan(named), np.clip(0.0, limits.lower, limits.upper), named)
    for index in np.flatnonzero(np.abs(named) > 2 * np.pi):
        if (
            limits.doubted_range[index]
            or not limits.lower[index] <= named[index] <= limits.upper[index]
        ):
            raise InputError(
                f"{tree.joint_names[index]} stands at {named[index]:g}, which looks like degrees; "
                "angles are in radians"
            )
    for index in np.flatnonzero((positions < limits.lower) | (positions > limits.upper)):
        raise InputError(
            f"{tree.joint_names[index]} stands at {positions[index]:g}, outside its limits "
            f"{limits.lower[index]:g} to {limits.upper[index]:g} (radians, not degrees)"
        )
    return positions


def base_over_soles(tree: Tree, positions: Array, soles: tuple[Sole, Sole]) -> Array:
    """The base's transform to a world whose origin lies between the soles, facing as they do."""
    layout = Layout(tree, np.concatenate([np.zeros(BASE), positions]))
    feet = np.array([layout.pose(sole.frame) for sole in soles])
    middle = feet.mean(axis=0)
    middle[:3, :3] = Rotation.from_matrix(feet[:, :3, :3]).mean().as_matrix()
    return np.linalg.inv(middle)


def check_standing(layout: Layout, soles: tuple[Sole, Sole]) -> None:
    """Raise unless both soles lie on the floor side by side, with the robot above them."""
    left, right = (layout.pose(sole.frame) for sole in soles)
    if layout.com[2] <= 0:
        raise InputError("the robot is below its soles; set their `rpy` so that z points up")
    if min(left[0, 0], right[0, 0]) < np.cos(_TURNED_OUT):
        raise InputError(
            "the soles face different ways; set their `rpy` so that x points forward, or check "
            "the signs of the legs' angles and axes"
        )
    if left[1, 3] <= right[1, 3]:
        raise InputError(
            "the left sole is not left of the right one; swap them, or set their `rpy` so that x "
            "points forward"
        )
    if (worst := np.abs(_corners(layout, soles)[:, 2]).max()) > _OFF_FLOOR:
        left_to_right = np.linalg.inv(right) @ left
        angle = np.degrees(np.arccos(np.clip(left_to_right[2, 2], -1, 1)))
        raise InputError(
            f"the soles are not in one plane: a corner is {1000 * worst:.1f} mm off the floor. "
            f"The left sole is {1000 * left_to_right[2, 3]:.1f} mm above the right and tilted "
            f"{angle:.2f} degrees against it. Correct the leg angles, or leave `standing` out"
        )


def balance_warnings(layout: Layout, soles: tuple[Sole, Sole]) -> Iterator[str]:
    """Warnings if the robot would tip over, or cannot shift its weight."""
    joints = layout.path(soles[0].frame.axis, soles[1].frame.axis)
    rolls = sum(not joint.slides and abs(joint.direction[0]) > 0.5 for joint in joints)
    if rolls == 2:
        yield (
            "each leg has only one roll joint, so over flat soles the pelvis cannot shift "
            "sideways; motions that lift a foot will mostly be infeasible"
        )
    if Delaunay(_corners(layout, soles)[:, :2]).find_simplex(layout.com[:2]) < 0:
        x, y = layout.com[:2]
        yield f"in the standing pose the centre of mass is outside the soles (x {x:.3f}, y {y:.3f})"


def _corners(layout: Layout, soles: tuple[Sole, Sole]) -> Array:
    poses = [layout.pose(sole.frame) for sole in soles]
    return np.vstack([s.points @ p[:3, :3].T + p[:3, 3] for s, p in zip(soles, poses, strict=True)])
