"""Root poses whose quaternion a file stores with w first or last. Ours are x y z w."""

from typing import Literal

import numpy as np

from humanoid_motion_opt.arrays import Array

QuaternionOrder = Literal["xyzw", "wxyz"]


def are_unit(quaternions: Array, tolerance: float = 0.02) -> bool:
    """Whether every row of (n, 4) has length 1; by default, nearly enough to be a rotation."""
    return bool((np.abs(np.linalg.norm(quaternions, axis=1) - 1) <= tolerance).all())


def from_stored(poses: Array, order: QuaternionOrder) -> Array:
    """Positions and quaternions (n, 7) that are stored in `order`, with x y z w."""
    return poses if order == "xyzw" else _rolled(poses, -1)


def other_order(order: QuaternionOrder) -> QuaternionOrder:
    """The one of the two orders that `order` is not."""
    return "wxyz" if order == "xyzw" else "xyzw"


def other_reading(base: Array, order: QuaternionOrder) -> Array:
    """What poses that were read in `order` would be if the file had the other one."""
    return _rolled(base, -1 if order == "xyzw" else 1)


def without_sign_flips(base: Array) -> Array:
    """The same poses, with unit quaternions that start with w >= 0 and never jump."""
    quaternions = base[:, 3:] / np.linalg.norm(base[:, 3:], axis=1, keepdims=True)
    turns = np.append(quaternions[0, 3], (quaternions[1:] * quaternions[:-1]).sum(axis=1))
    signs = np.cumprod(np.where(turns < 0, -1.0, 1.0))
    return np.hstack([base[:, :3], quaternions * signs[:, None] + 0.0])


def _rolled(poses: Array, shift: int) -> Array:
    return np.hstack([poses[:, :3], np.roll(poses[:, 3:], shift, axis=1)])
