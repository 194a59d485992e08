"""Rigid-body inverse dynamics and its derivatives, from Pinocchio.

Wrenches here are in world axes, about the point where the base is at that instant. Moments about
a nearby point stay accurate however far the robot walks.
"""

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array, cross, matvec, skew, transpose
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.tree import BASE, Tree


def _axis_states(kinematics: Kinematics, v: Array, a: Array) -> tuple[Array, Array, Array]:
    tree = kinematics.tree
    q = np.array(tree.axis_positions(kinematics.q), order="C")
    q[:, :3] = 0.0
    return q, np.ascontiguousarray(tree.axis_rates(v)), np.ascontiguousarray(tree.axis_rates(a))


def axis_forces(kinematics: Kinematics, v: Array, a: Array) -> Array:
    """What each axis would have to give with no ground under the robot, (n, axes)."""
    model = kinematics.tree.model
    data, forces = model.createData(), np.empty((len(v), model.nv))
    for row, state in enumerate(zip(*_axis_states(kinematics, v, a), strict=True)):
        forces[row] = pin.rnea(model, data, *state)
    return forces


def axis_force_derivatives(kinematics: Kinematics, v: Array, a: Array) -> tuple[Array, Array]:
    """`axis_forces`, and its derivatives by q, v and a, (n, 3, axes, size)."""
    model = kinematics.tree.model
    data, forces = model.createData(), np.empty((len(v), model.nv))
    slopes = np.empty((len(v), 3, model.nv, model.nv))
    views = data.dtau_dq, data.dtau_dv, data.M, data.tau
    for row, state in enumerate(zip(*_axis_states(kinematics, v, a), strict=True)):
        pin.computeRNEADerivatives(model, data, *state)
        slopes[row, 0], slopes[row, 1], slopes[row, 2], forces[row] = views
    return forces, kinematics.tree.from_axes(slopes)


def mass_matrix(tree: Tree, q: Array) -> Array:
    """Of the rigid bodies at one configuration, (size, size)."""
    upper = pin.crba(tree.model, tree.model.createData(), tree.axis_positions(q))
    return tree.from_axes(tree.from_axes(np.triu(upper) + np.triu(upper, 1).T).T)


def net_wrench(kinematics: Kinematics, forces: Array) -> Array:
    """The wrench that the ground must give, since the base has no motors, (n, 6)."""
    return np.linalg.solve(kinematics.twists[:, :BASE], forces[:, :BASE, None])[..., 0]


def wrench_cross(twists: Array, wrench: Array) -> Array:
    """The rate of a wrench (n, 6) that each of the twists (n, k, 6) carries along, (n, k, 6)."""
    force, moment = wrench[:, None, :3], wrench[:, None, 3:]
    linear, angular = twists[..., :3], twists[..., 3:]
    return np.concatenate(
        [cross(angular, force), cross(angular, moment) + cross(linear, force)], axis=-1
    )


def turning_slope(kinematics: Kinematics, axes: Array, wrench: Array) -> Array:
    """d(S_j . w)/dq for the twists S_j of `axes` and a fixed wrench w, (n, len(axes), size)."""
    tree, dual = kinematics.tree, wrench_cross(kinematics.twists[:, axes], wrench)
    return tree.from_axes((dual @ transpose(kinematics.twists)) * tree.moves[axes])


def transport(offset: Array, rotation: Array | None = None) -> Array:
    """Maps a wrench in a frame at `offset` to the same wrench at the origin, (..., 6, 6)."""
    turn = np.eye(3) if rotation is None else rotation
    matrix = np.zeros((*offset.shape[:-1], 6, 6))
    matrix[..., :3, :3] = matrix[..., 3:, 3:] = turn
    matrix[..., 3:, :3] = skew(offset) @ turn
    return matrix


def inverse_transport(offset: Array, rotation: Array) -> Array:
    """The inverse of `transport`."""
    return transport(-matvec(transpose(rotation), offset), transpose(rotation))


def zero_moment_point(base: Array, wrench: Array) -> Array:
    """Where on the floor a wrench about `base` has no horizontal moment, (n, 2)."""
    normal = np.maximum(wrench[:, 2:3], 1e-6)
    return base[:, :2] + (wrench[:, [4, 3]] * [-1, 1] - base[:, 2:3] * wrench[:, :2]) / normal
