"""Small, quick movements are smoothed away, so that they do not slow the whole clip."""

import numpy as np
import pinocchio as pin
from scipy.ndimage import gaussian_filter1d

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_ERROR = 0.05  # rad
_SPARE_TORQUE = 0.3  # of the limit, beside gravity
_LEAST_BLUR, _MOST_BLUR, _MINOR_BLUR = 0.03, 0.2, 0.12  # s
_MINOR_SPEED = 0.6  # of the limit
_STILL = 0.6  # s at either end, for the minor joints


def joint_blurs(robot: Robot) -> Array:
    """The width of a Gaussian for each joint, s: wider for a weak joint under a heavy limb.

    A width w takes w^2 a / 2 off a turning point of acceleration a. It is chosen to take a small
    angle off at the acceleration that the joint can spare.
    """
    tree = robot.tree
    inertia = np.diag(
        pin.crba(tree.model, tree.model.createData(), tree.axis_positions(robot.standing))
    )
    inertia = np.abs(tree.from_axes(inertia))[BASE:] + robot.actuators.rotor_inertia
    blurs = np.sqrt(2 * _ERROR * inertia / (_SPARE_TORQUE * robot.limits.torque))
    return blurs.clip(_LEAST_BLUR, _MOST_BLUR)


def blurred(values: Array, width: float, step: float) -> Array:
    """Samples `step` seconds apart, through a Gaussian of `width` seconds."""
    return gaussian_filter1d(values, width / step, axis=0, mode="nearest", truncate=5.0)


def calmed(correspondence: Correspondence, joints: Array, blurs: Array, step: float) -> Array:
    """Angles (n, joints), blurred. Neck and wrists do only as much as their speed allows.

    The mean of the greatest curve below and the least above with a bounded slope has that slope.
    """
    robot, joints, blurs = correspondence.robot, joints.copy(), blurs.copy()
    minor = np.setdiff1d(np.arange(joints.shape[1]), correspondence.major_joints)
    speed = _MINOR_SPEED * np.minimum(robot.limits.speed[minor], 5.0)
    ramp = np.outer(step * np.arange(len(joints)), speed)

    def below(values: Array) -> Array:
        forward = np.minimum.accumulate(values - ramp) + ramp
        return np.minimum(forward, np.minimum.accumulate((values + ramp)[::-1])[::-1] - ramp)

    standing = robot.standing[BASE + minor]
    angles = joints[:, minor] - standing
    room = np.maximum(np.minimum(ramp, ramp[::-1]) - _STILL * speed, 0.0)
    joints[:, minor] = standing + np.clip((below(angles) - below(-angles)) / 2, -room, room)
    blurs[minor] = np.maximum(blurs[minor], _MINOR_BLUR)
    return np.column_stack(
        [blurred(row, blur, step) for row, blur in zip(joints.T, blurs, strict=True)]
    )
