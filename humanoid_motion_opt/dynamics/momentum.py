"""Angular momentum about the centre of mass, in world axes, from Pinocchio."""

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.robot.robot import GRAVITY, Robot

_LEAST_SPEED = 0.1  # of sqrt(g * height of the centre of mass): about 0.3 m/s


def angular_momentum(robot: Robot, q: Array, v: Array) -> Array:
    """At configurations and velocities (n, size); (n, 3), kg m^2/s."""
    tree = robot.tree
    data, momentum = tree.model.createData(), np.empty((len(q), 3))
    for row, state in enumerate(zip(tree.axis_positions(q), tree.axis_rates(v), strict=True)):
        momentum[row] = pin.computeCentroidalMomentum(tree.model, data, *state).angular
    return momentum


def angular_momentum_slopes(robot: Robot, q: Array, v: Array) -> tuple[Array, Array]:
    """The derivatives by q and by v, each (n, 3, size). The momentum is the second times v."""
    tree = robot.tree
    data, still = tree.model.createData(), np.zeros(tree.model.nv)
    slopes = np.empty((2, len(q), 3, tree.model.nv))
    for row, state in enumerate(zip(tree.axis_positions(q), tree.axis_rates(v), strict=True)):
        by_q, _, _, by_v = pin.computeCentroidalDynamicsDerivatives(tree.model, data, *state, still)
        slopes[0, row], slopes[1, row] = by_q[3:], by_v[3:]
    return tree.from_axes(slopes[0]), tree.from_axes(slopes[1])


def momentum_unit(robot: Robot, schedule: Schedule) -> float:
    """Mass times height of the centre of mass times mean speed (Naksuk, sec. 3.3), kg m^2/s.

    The speed is that of the point between the feet. It has a floor, for a robot that stands.
    """
    middles = schedule.footprints(schedule.changes)[:, :, :2, 3].mean(axis=1)
    speed = np.linalg.norm(np.diff(middles, axis=0), axis=1).sum() / np.ptp(schedule.changes)
    least = _LEAST_SPEED * np.sqrt(GRAVITY * robot.com_height)
    return float(robot.mass * robot.com_height * max(speed, least))
