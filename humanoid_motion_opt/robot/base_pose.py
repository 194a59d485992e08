"""Conversions between the base's six coordinates, transforms, and position with quaternion."""

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array


def coordinates_from_transforms(transforms: Array) -> Array:
    """(n, 4, 4) in time order to (n, 6): x, y, z, unwrapped yaw, roll, pitch."""
    rotation = transforms[:, :3, :3]
    yaw = np.unwrap(np.arctan2(-rotation[:, 0, 1], rotation[:, 1, 1]))
    roll = np.arcsin(np.clip(rotation[:, 2, 1], -1.0, 1.0))
    pitch = np.unwrap(np.arctan2(-rotation[:, 2, 0], rotation[:, 2, 2]))
    return np.column_stack([transforms[:, :3, 3], yaw, roll, pitch])


def transforms_from_poses(poses: Array) -> Array:
    """(n, 7) position and x y z w quaternion to (n, 4, 4)."""
    transforms = np.tile(np.eye(4), (len(poses), 1, 1))
    transforms[:, :3, :3] = Rotation.from_quat(poses[:, 3:]).as_matrix()
    transforms[:, :3, 3] = poses[:, :3]
    return transforms


def poses_from_coordinates(coordinates: Array) -> Array:
    """(n, 6) to (n, 7) position and x y z w quaternion, whose sign never flips."""
    return np.hstack(
        [coordinates[:, :3], Rotation.from_euler("ZXY", coordinates[:, 3:6]).as_quat()]
    )


def on_floor(x: Array | float, y: Array | float, yaw: Array | float) -> Array:
    """The transforms of frames that lie flat on the floor, (..., 4, 4)."""
    cos, sin = np.cos(yaw), np.sin(yaw)
    flat = np.tile(np.eye(4), (*np.shape(yaw), 1, 1))
    flat[..., 0, 0], flat[..., 0, 1], flat[..., 0, 3] = cos, -sin, x
    flat[..., 1, 0], flat[..., 1, 1], flat[..., 1, 3] = sin, cos, y
    return flat


def heading(transforms: Array) -> Array:
    """The angle of each frame's x axis about the vertical."""
    return np.arctan2(transforms[..., 1, 0], transforms[..., 0, 0])


def flattened(transforms: Array) -> Array:
    """The frames that lie flat on the floor under these, with their headings."""
    return on_floor(transforms[..., 0, 3], transforms[..., 1, 3], heading(transforms))


def transforms_from_coordinates(coordinates: Array) -> Array:
    """(n, 6) to (n, 4, 4)."""
    (sz, sx, sy), (cz, cx, cy) = np.sin(coordinates[:, 3:6].T), np.cos(coordinates[:, 3:6].T)
    x, y, z = coordinates[:, :3].T
    rows = [
        [cz * cy - sz * sx * sy, -sz * cx, cz * sy + sz * sx * cy, x],
        [sz * cy + cz * sx * sy, cz * cx, sz * sy - cz * sx * cy, y],
        [-cx * sy, sx, cx * cy, z],
        [0 * x, 0 * x, 0 * x, 1 + 0 * x],
    ]
    return np.ascontiguousarray(np.moveaxis(np.array(rows), -1, 0))
