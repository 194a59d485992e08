"""Arms swing past a body that is wider than the actor's, not through it.

A gradient would push a hand out of a thigh forwards in one frame and backwards in the next. So an
arm that is deep in the trunk or a leg is first turned outwards as a whole, as little as will do.
"""

import numpy as np

from humanoid_motion_opt.arrays import Array, in_chunks, matvec, transpose
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.limb_gaps import LimbGaps
from humanoid_motion_opt.methods.imitate.likeness import Bone, Likeness
from humanoid_motion_opt.motion.retiming import smooth_above
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.tree import BASE

_ANGLES = (0.0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.27, 0.35, 0.45, 0.6, 0.8, 1.0)  # rad
_MOST_FOR_TRUNK = 0.35  # rad; a hand further inside has a shorter way out
_SHALLOW = 0.015  # of the height of the centre of mass; gradients lead out of this
_RAMP = 0.15  # s


def spread_arms(likeness: Likeness, q: Array, step: float) -> Array:
    """The configurations, `step` seconds apart, with the arms raised where that clears them."""
    q = q.copy()
    for side, bones in zip((1.0, -1.0), likeness.arms, strict=True):
        joints = likeness.joints_of(bones)
        if joints.size:
            angles, ways = _raising(likeness, bones, side, joints, q)
            q[:, BASE + joints] += smooth_above(angles, round(_RAMP / step))[:, None] * ways
    return q


def _raising(
    likeness: Likeness, bones: list[Bone], side: float, joints: Array, q: Array
) -> list[Array]:
    """The angle that clears each frame (n,), and the joints' change per radian (n, joints)."""
    robot, columns = likeness.robot, BASE + joints
    limb_gaps = LimbGaps(collision_model(robot), joints)
    legs, trunk = (
        np.array([part in n for n in limb_gaps.names], bool) for part in ("leg", "trunk")
    )
    standing = limb_gaps.at(Kinematics(robot, robot.standing[None])).value
    least = np.where(legs | trunk, np.minimum(standing, 0.0) - _SHALLOW * robot.com_height, -np.inf)
    lower, upper = likeness.joint_range.lower[joints], likeness.joint_range.upper[joints]

    def evaluate(rows: slice) -> list[Array]:
        kinematics = Kinematics(robot, q[rows])
        slope = np.hstack([bone.limb.jacobian(kinematics)[..., columns] for bone in bones])
        wanted = np.tile([0.0, side, 0.0], (len(slope), len(bones)))
        normal = transpose(slope) @ slope + 0.1 * np.eye(len(joints))
        ways = np.linalg.solve(normal, matvec(transpose(slope), wanted)[..., None])[..., 0]
        angles, touching = np.zeros(len(ways)), np.arange(len(ways))
        for angle in _ANGLES:
            raised = q[rows][touching]
            raised[:, columns] = (raised[:, columns] + angle * ways[touching]).clip(lower, upper)
            deep = limb_gaps.at(Kinematics(robot, raised)).value < least
            angles[touching[~deep.any(axis=1)]] = angle
            touching = touching[deep[:, legs | (angle < _MOST_FOR_TRUNK)].any(axis=1)]
            if not touching.size:
                break
        return [angles, ways]

    return in_chunks(evaluate, len(q))
