"""Configurations near the sketch's whose soles are on their paths, within the joints' range."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array, smoothstep, transpose
from humanoid_motion_opt.dynamics.kinematics import Kinematics, pose_error
from humanoid_motion_opt.methods.adapt.sketch import Sketch
from humanoid_motion_opt.methods.adapt.take import blurred
from humanoid_motion_opt.motion.splines import through
from humanoid_motion_opt.planning.inverse_kinematics import place_feet
from humanoid_motion_opt.planning.time_scaling import smooth_above
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE, base_and
from humanoid_motion_opt.terms.joint_range import JointRange

_BASE_WEIGHTS = (1.0, 1.0, 1.0, 1.0, 6.0, 6.0)  # against 1 for a joint, per squared m or rad
_OUT_OF_RANGE = 200.0
_SWING_GIVE = (0.01, 1.0)  # of a sole in mid-swing, in m^2 and rad^2 per unit of those weights
_ROOM = 0.15  # rad; knees start out bent this much more than they must be
_LONGEST_STEP = 0.3  # rad
_BLUR = 0.08  # s


@dataclass(frozen=True, eq=False)
class Legs:
    """Moves the base and the legs, with both soles held."""

    robot: Robot

    @cached_property
    def columns(self) -> Array:
        """Their coordinates in a configuration."""
        return base_and(self.robot.leg_joints)

    @cached_property
    def weights(self) -> Array:
        """How unwilling each is to move."""
        return np.r_[_BASE_WEIGHTS, np.ones(len(self.robot.leg_joints))]

    def step(
        self,
        kinematics: Kinematics,
        hessian: Array,
        pull: Array,
        rows: Array,
        changes: Array,
        give: Array | float = 0.0,
    ) -> Array:
        """The step d (n, columns) with the least d' hessian d / 2 - pull' d, and rows d = changes.

        The soles' twelve rows come before `rows`. Each row misses by `give` times its force.
        """
        soles = [kinematics.jacobian(sole.frame) for sole in self.robot.soles]
        rows, count = np.hstack([*soles, rows])[..., self.columns], len(self.columns)
        size = count + rows.shape[1]
        matrix = np.zeros((len(rows), size, size))
        matrix[:, range(count, size), range(count, size)] = -1e-7 - give
        matrix[:, :count, :count] = hessian
        matrix[:, count:, :count], matrix[:, :count, count:] = rows, transpose(rows)
        return np.linalg.solve(matrix, np.c_[pull, changes][..., None])[:, :count, 0]


def pinned(sketch: Sketch, rows: slice) -> BSpline:
    """The least change of some of the sketch's instants, as a function of time."""
    robot, time, soles = sketch.robot, sketch.timing.time[rows], sketch.soles[rows]
    step, limits = time[1] - time[0], JointRange.of(robot, sketch.knee_bend)
    legs, q, stepping = Legs(robot), sketch.q[rows].copy(), bool(sketch.timing.swings)
    q[:, BASE:] = q[:, BASE:].clip(limits.lower, limits.upper)
    if sketch.exact and np.abs(q - sketch.q[rows])[:, legs.columns].max() < 1e-3:
        if stepping:  # The input's base answers to kinks in the soles' paths, which are gone.
            q[:, :BASE] = blurred(q[:, :BASE], _BLUR / 2, step)
        return through(time, place_feet(robot, q, soles, iterations=4, tolerance=1e-5)[0])
    aloft = smoothstep(2 * sketch.schedule.swing_depth(time))
    give = (aloft[..., None] ** 2 * np.repeat(_SWING_GIVE, 3)).reshape(-1, 12)
    roomy = JointRange.of(robot, sketch.knee_bend + _ROOM * stepping)
    q = _nearest(legs, legs.weights, roomy, q, soles, give)
    if stepping:
        q[:, 2] = -smooth_above(-q[:, 2], round(0.5 * _BLUR / step))
        q[:, :BASE] = blurred(q[:, :BASE], _BLUR, step)
        weights = np.where(legs.columns < BASE, _OUT_OF_RANGE, 0.05) * legs.weights
        q = _nearest(legs, weights, limits, q, soles, give)
    return through(time, q)


def _nearest(
    legs: Legs, weights: Array, limits: JointRange, wanted: Array, soles: Array, give: Array
) -> Array:
    """Gauss-Newton steps, in which a joint that is out of range is pulled back."""
    none, unbounded = np.zeros((len(wanted), 0, wanted.shape[1])), np.full(BASE, np.inf)
    lower, upper = np.r_[-unbounded, limits.lower], np.r_[unbounded, limits.upper]
    q = wanted.clip(lower, upper)
    for _ in range(6):
        kinematics = Kinematics(legs.robot, q)
        back = (q.clip(lower, upper) - q)[:, legs.columns]
        hessian = (weights + _OUT_OF_RANGE * (back != 0))[..., None] * np.eye(back.shape[1])
        pull = weights * (wanted - q)[:, legs.columns] + _OUT_OF_RANGE * back
        misses = pose_error(kinematics.soles, soles).reshape(-1, 12)
        step = legs.step(kinematics, hessian, pull, none, -misses, give)
        step /= np.maximum(1.0, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
        q[:, legs.columns] += step
        q = q.clip(lower - _ROOM / 2, upper + _ROOM / 2)
        if np.abs(step).max() < 2e-3:
            break
    return q
