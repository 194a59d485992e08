"""Closed-loop inverse kinematics (Werner, section V) that is safe near a straight knee.

The state is the offset d of base and leg joints from the reference. Each call takes one
Gauss-Newton step on

    |W (targets - f(q_ref + d))|^2 + |L d|^2 + penalty beyond the joints' limits,

where f gives, in falling order of weight, the places of both soles, the centre of mass over the
floor, the soles' attitudes, and the pelvis's attitude and height. L holds the joints lightly. Near
a straight knee the height is the cheaper one to give up, so d stays bounded. An ankle at its stop
gives up the sole's tilt, which the pelvis could buy back only with a violent motion. For the same
reason, a foot that is well off a level floor gives up its place.
With the reference's own targets d is zero, in any configuration.
"""

import numpy as np
import pinocchio as pin
from scipy.linalg.lapack import dposv

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.frames import WORLD_AXES, model_with
from humanoid_motion_opt.control.planar import clip
from humanoid_motion_opt.control.reference import Reference
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE, base_and

# Weights per radian, or per height of the centre of mass. That of the soles' places is 1.
COM = 0.15
TILT = 0.03
RAISED = 0.006
ATTITUDE = 0.025
HEIGHT = 0.015
JOINT = 0.00075
KNEE = 0.003
LIMIT = 0.5
STEP = 0.003
# A swing foot's weight falls to RAISED over this share of the CoM's height.
RAISE = 0.15
# Corrections keep this far from a joint's limit, and this much bend in a knee, rad.
LIMIT_MARGIN = 0.01
LEAST_BEND = 0.15
# Corrections may always use this share of a joint's speed limit.
SPARE_SPEED = 0.1


class Tracker:
    """`offset` is d over a whole configuration, and `rate` its speed."""

    def __init__(self, robot: Robot) -> None:
        self._tree = tree = robot.tree
        frames = [robot.bodies["pelvis"], *(sole.frame for sole in robot.soles)]
        self._model, self._data, (self._pelvis, *self._soles) = model_with(robot, frames)
        self._columns = columns = base_and(robot.leg_joints)
        self._per_metre = per_metre = 1 / robot.com_height
        sole, pelvis = [per_metre] * 3 + [TILT] * 3, [HEIGHT * per_metre] + [ATTITUDE] * 3
        self._weights = np.square(sole * 2 + [COM * per_metre] * 2 + pelvis)
        holds = np.full(tree.size, JOINT)
        holds[:BASE] = 0.0
        lower = np.concatenate([np.full(BASE, -np.inf), robot.limits.lower + LIMIT_MARGIN])
        upper = np.concatenate([np.full(BASE, np.inf), robot.limits.upper - LIMIT_MARGIN])
        for joint, sign, straight in robot.knees:
            holds[BASE + joint] = KNEE
            if sign > 0:
                lower[BASE + joint] = max(lower[BASE + joint], straight + LEAST_BEND)
            else:
                upper[BASE + joint] = min(upper[BASE + joint], straight - LEAST_BEND)
        self._holds, self._lower, self._upper = holds[columns] ** 2, lower[columns], upper[columns]
        self._knees = np.isin(columns, [BASE + joint for joint, _, _ in robot.knees])
        self._damping = self._holds + STEP**2
        self._speeds = np.concatenate([np.full(BASE, np.inf), robot.limits.speed])[columns]
        self._always_slow = SPARE_SPEED * float(self._speeds.min())
        self._rows = np.zeros((18, tree.model.nv))
        self._matrix = np.zeros((len(columns), len(columns)))
        self._diagonal = self._matrix.reshape(-1)[:: len(columns) + 1]
        self.reset()

    def reset(self) -> None:
        """No offset."""
        self.offset, self.rate = np.zeros((2, self._tree.size))

    def step(self, reference: Reference, moves: list[float], lean: complex, dt: float) -> None:
        """Move `offset` towards a lean of the pelvis, and 14 `moves` away from the reference.

        They are the shift and rotation vector of each sole, and the shift of the centre of mass,
        in world axes.
        """
        columns, q = self._columns, reference.q + self.offset
        errors = self._gaps(q, reference)
        errors += [*moves, 0.0, -lean.imag, lean.real, 0.0]
        jacobian = self._tree.from_axes(self._rows).take(columns, axis=1)
        for side, height in enumerate((reference.level * reference.soles[:, 2, 3]).tolist()):
            weight = RAISED ** clip(height * self._per_metre / RAISE, 0.0, 1.0)
            self._weights[6 * side : 6 * side + 3] = (weight * self._per_metre) ** 2
            self._weights[6 * side + 3 : 6 * side + 6] = min(weight, TILT) ** 2
        weighted = jacobian.T * self._weights
        weighted.dot(jacobian, out=self._matrix)
        self._diagonal += self._damping
        slope = weighted.dot(errors) - self._holds * self.offset[columns]
        step = self._within_limits(q[columns], reference, slope)
        self.rate[columns] = self._slow_enough(step / dt, reference)
        self.offset += dt * self.rate

    def _gaps(self, q: Array, reference: Reference) -> Array:
        """The reference's f less that of `q`, the pelvis's to first order. Fills in `_rows`."""
        model, data, rows, gaps = self._model, self._data, self._rows, np.empty(18)
        rows[12:14] = pin.jacobianCenterOfMass(model, data, self._tree.axis_positions(q), False)[:2]
        gaps[12:14] = (reference.com - data.com[0])[:2]
        rows[14:] = pin.getFrameJacobian(model, data, self._pelvis, WORLD_AXES)[2:]
        gaps[14:] = -rows[14:].dot(self._tree.axis_rates(self.offset))
        for first, frame, target in zip((0, 6), self._soles, reference.soles, strict=True):
            rows[first : first + 6] = pin.getFrameJacobian(model, data, frame, WORLD_AXES)
            pose = data.oMf[frame]
            gaps[first : first + 3] = target[:3, 3] - pose.translation
            gaps[first + 3 : first + 6] = pin.log3(target[:3, :3].dot(pose.rotation.T))
        return gaps

    def _within_limits(self, q: Array, reference: Reference, slope: Array) -> Array:
        """The step, solved again with each joint that it takes past a limit held there.

        Where the reference is beyond a limit, that counts instead. For a knee it is less how far
        the base is off the reference: a straight one would never bend, as that shortens no leg.
        """
        step = dposv(self._matrix, slope)[1]
        if not np.count_nonzero(((ahead := q + step) < self._lower) | (ahead > self._upper)):
            return step
        planned, ease = reference.q[self._columns], np.abs(self.offset[:BASE]).max() * self._knees
        lower = np.minimum(self._lower, planned + ease) - q
        upper = np.maximum(self._upper, planned - ease) - q
        free = np.ones(len(q), bool)
        while (past := free & ((step < lower) | (step > upper))).any():
            free &= ~past
            self._diagonal += LIMIT**2 * past
            slope += LIMIT**2 * past * np.minimum(np.maximum(step, lower), upper)
            step = dposv(self._matrix, slope)[1]
        return step

    def _slow_enough(self, rate: Array, reference: Reference) -> Array:
        """The rate, shortened as a whole where a joint would go too fast."""
        if rate.dot(rate) < self._always_slow**2:
            return rate
        spare = self._speeds - np.sign(rate) * reference.v[self._columns]
        needed = np.abs(rate) / np.maximum(spare, SPARE_SPEED * self._speeds)
        return rate / max(float(needed.max()), 1.0)
