"""Steering the centre of mass c by the linear inverted pendulum, zmp = c - c'' / omega^2."""

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.motion.splines import clamped, through
from humanoid_motion_opt.solver.basis import DEGREE, ORDERS

_SPANS = 24
# The speed of the ZMP's error costs as much as the distance that it covers in this time, s.
_ERROR_TIME = 0.03


def pendulum_zmp(time: Array, omega: float, path: Array) -> Array:
    """Of a path (n, 2) of the centre of mass."""
    return path - through(time, path)(time, 2) / omega**2


def steered(
    time: Array, omega: float, path: Array, zmp_error: Array, end: Array, weights: Array
) -> Array:
    """`path`, changed so that it ends at `end` and the weighted ZMP error is least.

    Speed and acceleration stay as they are at both ends, and so does the first position.
    """
    knots = clamped(np.linspace(time[0], time[-1], _SPANS + 1))
    basis = BSpline(knots, np.eye(_SPANS + DEGREE), DEGREE)
    to_zmp = basis(time) - basis(time, 2) / omega**2

    def weighted(values: Array) -> Array:
        rates = np.diff(values, axis=0) / np.diff(time)[:, None]
        return np.vstack([weights[:, None] * values, _ERROR_TIME * rates])

    control, free = np.zeros((_SPANS + DEGREE, 2)), slice(ORDERS, -ORDERS)
    control[-ORDERS:] = end - path[-1]
    errors = weighted(zmp_error + to_zmp @ control)
    control[free] = np.linalg.lstsq(weighted(to_zmp[:, free]), -errors, rcond=None)[0]
    return path + basis(time) @ control
