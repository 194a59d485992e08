"""A link's spatial velocity and acceleration in its own frame, with derivatives, from Pinocchio."""

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.tree import Tree


def link_motion(tree: Tree, axes: Array, q: Array, v: Array, a: Array) -> tuple[Array, Array]:
    """For the link of one axis per instant: values (n, 12), and slopes (3, n, 12, size)."""
    model = tree.model
    data = model.createData()
    values, slopes = np.zeros((len(q), 12)), np.zeros((3, len(q), 12, model.nv))
    for row, axis in enumerate(axes):
        joint = int(axis) + 1
        rates = tree.axis_rates(v[row]), tree.axis_rates(a[row])
        pin.computeForwardKinematicsDerivatives(model, data, tree.axis_positions(q[row]), *rates)
        velocity_by_q, *acceleration = pin.getJointAccelerationDerivatives(
            model, data, joint, pin.ReferenceFrame.LOCAL
        )
        values[row] = np.r_[data.v[joint].vector, data.a[joint].vector]
        slopes[0, row, :6], slopes[1, row, :6] = velocity_by_q, acceleration[2]
        slopes[:, row, 6:] = acceleration
    return values, tree.from_axes(slopes)
