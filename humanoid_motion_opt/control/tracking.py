"""Closed-loop inverse kinematics (Werner, section V) that is safe near a straight knee.

The state is the offset d of base and leg joints from the reference. Each call takes one
Gauss-Newton step on

    |W (targets - f(q_ref + d))|^2 + |L d|^2 + penalty beyond the joints' limits,

where f gives both soles and the centre of mass over the floor. L holds the pelvis's attitude and
height firmly, and the joints lightly. Near a straight knee the height is the cheaper one to give
up, so d stays bounded. With the reference's own targets d is zero, in any configuration.
"""

import cmath

import numpy as np
import pinocchio as pin
from scipy.linalg.lapack import dposv

from humanoid_motion_opt.control.frames import WORLD_AXES, model_with
from humanoid_motion_opt.control.reference import Reference
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# Weights per radian, or per height of the centre of mass. The soles' is 1.
COM = 0.5
ATTITUDE = 0.1
HEIGHT = 0.06
JOINT = 0.003
KNEE = 0.012
LIMIT = 0.5
STEP = 0.01
# Corrections keep this far from a joint's limit, and this much bend in a knee, rad.
LIMIT_MARGIN = 0.01
LEAST_BEND = 0.15


class Tracker:
    """`offset` is d over a whole configuration, and `rate` its speed.

    `jacobians` are the soles', (12, size).
    """

    def __init__(self, robot: Robot) -> None:
        self._tree = tree = robot.tree
        self._model, self._data, self._soles = model_with(robot, [s.frame for s in robot.soles])
        self._columns = columns = np.concatenate([np.arange(BASE), BASE + robot.leg_joints])
        per_metre = 1 / robot.com_height
        self._weights = np.array(([per_metre] * 3 + [1.0] * 3) * 2 + [COM * per_metre] * 2)
        holds = np.full(tree.size, JOINT)
        holds[:BASE] = 0.0, 0.0, HEIGHT * per_metre, ATTITUDE, ATTITUDE, ATTITUDE
        lower = np.concatenate([np.full(BASE, -np.inf), robot.limits.lower + LIMIT_MARGIN])
        upper = np.concatenate([np.full(BASE, np.inf), robot.limits.upper - LIMIT_MARGIN])
        for joint, sign, straight in robot.knees:
            holds[BASE + joint] = KNEE
            if sign > 0:
                lower[BASE + joint] = max(lower[BASE + joint], straight + LEAST_BEND)
            else:
                upper[BASE + joint] = min(upper[BASE + joint], straight - LEAST_BEND)
        self._holds, self._lower, self._upper = holds[columns] ** 2, lower[columns], upper[columns]
        self._rows = np.zeros((14, tree.model.nv))
        self._speeds = np.concatenate([np.full(BASE, np.inf), robot.limits.speed])[columns]
        self.reset()

    def reset(self) -> None:
        """No offset."""
        self.offset, self.rate = np.zeros((2, self._tree.size))
        self.jacobians = np.zeros((12, self._tree.size))

    def step(self, reference: Reference, moves: list[float], lean: complex, dt: float) -> None:
        """Move `offset` towards a lean of the base, and 14 `moves` away from the reference.

        They are the shift and rotation vector of each sole, and the shift of the centre of mass,
        in world axes. The step is shortened as a whole where a joint would go too fast.
        """
        model, data, rows, q, v = self._model, self._data, self._rows, reference.q, reference.v
        axes = self._tree.axis_positions(q + self.offset)
        rows[12:] = pin.jacobianCenterOfMass(model, data, axes, False)[:2]
        gaps = []
        for side, frame in enumerate(self._soles):
            rows[6 * side : 6 * side + 6] = pin.getFrameJacobian(model, data, frame, WORLD_AXES)
            pose, target = data.oMf[frame].homogeneous, reference.soles[side]
            gaps += target[:3, 3] - pose[:3, 3], pin.log3(target[:3, :3] @ pose[:3, :3].T)
        errors = np.concatenate([*gaps, (reference.com - data.com[0])[:2]]) + moves
        jacobian = self._tree.from_axes(rows)
        self.jacobians = jacobian[:12]
        weighted = jacobian[:, self._columns] * self._weights[:, None]
        offset, planned = self.offset[self._columns], q[self._columns]
        lower = np.minimum(self._lower - planned, 0.0)
        upper = np.maximum(self._upper - planned, 0.0)
        excess = offset - np.minimum(np.maximum(offset, lower), upper)
        matrix = weighted.T @ weighted
        matrix.flat[:: len(offset) + 1] += self._holds + STEP**2 + LIMIT**2 * (excess != 0)
        slope = (errors * self._weights) @ weighted - self._holds * offset - LIMIT**2 * excess
        lean *= cmath.rect(ATTITUDE**2, -q[3])
        slope[4] -= lean.imag
        slope[5] += lean.real
        rate = dposv(matrix, slope)[1] / dt
        spare = np.maximum(self._speeds - np.sign(rate) * v[self._columns], 0.1 * self._speeds)
        rate /= max(float((np.abs(rate) / spare).max()), 1.0)
        self.rate[self._columns] = rate
        self.offset += dt * self.rate
