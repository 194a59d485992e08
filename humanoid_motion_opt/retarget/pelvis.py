"""How the robot's pelvis takes its share of the actor's lean."""

import numpy as np

from humanoid_motion_opt.arrays import Array, saturated
from humanoid_motion_opt.capture.actor import Actor

# Of the trunk's lean, the pelvis takes these shares, and at most so many radians.
_ROLL, _BOW, _ARCH = (0.5, 0.12), (0.7, 0.6), (0.5, 0.15)


def pelvis_lean(actor: Actor, facing: Array, most_twist: float) -> Array:
    """Yaw against `facing`, roll and pitch of a pelvis that shares the trunk's lean, (n, 3)."""
    up, heading = actor.chest[:, :, 2], actor.heading
    ahead = up[:, 0] * np.cos(heading) + up[:, 1] * np.sin(heading)
    left = up[:, 1] * np.cos(heading) - up[:, 0] * np.sin(heading)
    pitch, roll = np.arctan2(ahead, up[:, 2]), -np.arcsin(left.clip(-1, 1))
    bow, arch = (saturated(share * pitch, most) for share, most in (_BOW, _ARCH))
    twist = saturated(heading - facing, 0.7 * most_twist)
    return np.column_stack([twist, saturated(_ROLL[0] * roll, _ROLL[1]), np.maximum(bow, arch)])
