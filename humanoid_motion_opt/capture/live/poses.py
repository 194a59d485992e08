"""Poses as a position and an x y z w quaternion, one at a time, where NumPy would be slow."""

import math
from collections.abc import Sequence

Pose = Sequence[float]
IDENTITY: Pose = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
HIDDEN: Pose = (math.nan,) * 7


def composed(parent: Pose, child: Pose) -> Pose:
    """The child's pose in the frame in which the parent's is given; hidden if that is no pose."""
    norm = math.hypot(*parent[3:])
    if not 1e-6 < norm < 1e6:
        return HIDDEN
    a, b, c, d = (part / norm for part in parent[3:])
    x, y, z, i, j, k, w = child
    # p + 2 d (u x p) + 2 u x (u x p), for the quaternion's vector u = (a, b, c).
    tx, ty, tz = 2 * (b * z - c * y), 2 * (c * x - a * z), 2 * (a * y - b * x)
    return (
        parent[0] + x + d * tx + b * tz - c * ty,
        parent[1] + y + d * ty + c * tx - a * tz,
        parent[2] + z + d * tz + a * ty - b * tx,
        d * i + a * w + b * k - c * j,
        d * j + b * w + c * i - a * k,
        d * k + c * w + a * j - b * i,
        d * w - a * i - b * j - c * k,
    )
