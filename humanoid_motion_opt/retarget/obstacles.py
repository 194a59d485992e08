"""Poses that no slowing makes possible: limbs that overlap, and limbs too heavy to hold out."""

from collections.abc import Callable

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.inverse_dynamics import axis_force_derivatives
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.limb_gaps import LimbGaps
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

Obstacle = Callable[[Kinematics], tuple[Array, Array]]
"""Errors (n, m), which are zero outside the obstacle, and their Jacobian (n, m, size)."""

_GAP, _GAP_SCALE = 0.004, 0.04  # of the height of the centre of mass
_HELD, _HELD_SCALE = 0.68, 0.25  # of the torque limit; the rest is left to move with


def overlap(robot: Robot, joints: Array) -> Obstacle:
    """Limbs are nearer than a small gap, and than when standing. Only `joints` give way."""
    limb_gaps, scale = LimbGaps(collision_model(robot), joints), _GAP_SCALE * robot.com_height
    standing = limb_gaps.at(Kinematics(robot, robot.standing[None])).value
    least = np.minimum(standing, _GAP * robot.com_height)
    moving = np.isin(np.arange(robot.tree.size), BASE + joints)

    def errors(kinematics: Kinematics) -> tuple[Array, Array]:
        gaps = limb_gaps.at(kinematics)
        short = np.minimum(gaps.value - least, 0.0) / scale
        return short, limb_gaps.jacobian(gaps) * (short < 0)[..., None] * moving / scale

    return errors


def overload(robot: Robot, joints: Array) -> Obstacle:
    """Gravity takes most of the torque of one of `joints` that bears no leg."""
    carrying = np.any([robot.tree.moves[sole.frame.axis] for sole in robot.soles], axis=0)
    columns = np.setdiff1d(BASE + joints, np.flatnonzero(robot.tree.from_axes(1.0 * carrying)))
    limits = robot.limits.torque[columns - BASE]

    def shares(kinematics: Kinematics) -> tuple[Array, Array]:
        forces, slopes = axis_force_derivatives(kinematics, 0 * kinematics.q, 0 * kinematics.q)
        slopes = robot.tree.from_axes(slopes[:, 0].swapaxes(1, 2)).swapaxes(1, 2)
        return robot.tree.from_axes(forces)[:, columns] / limits, slopes[:, columns] / limits[
            :, None
        ]

    most = np.maximum(np.abs(shares(Kinematics(robot, robot.standing[None]))[0]), _HELD)

    def errors(kinematics: Kinematics) -> tuple[Array, Array]:
        share, slope = shares(kinematics)
        excess = (share - share.clip(-most, most)) / _HELD_SCALE
        return excess, slope * (excess != 0)[..., None] / _HELD_SCALE

    return errors
