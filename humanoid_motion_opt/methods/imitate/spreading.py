"""Arms swing past a body that is wider than the actor's, not through it.

A gradient would push a hand out of a thigh forwards in one frame and backwards in the next. So an
arm that touches the trunk or a leg is first raised sideways as a whole, as little as clears it.
"""

import numpy as np

from humanoid_motion_opt.arrays import Array, cross, in_chunks, matvec, transpose
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.limb_gaps import LimbGaps
from humanoid_motion_opt.methods.imitate.likeness import Bone, Likeness
from humanoid_motion_opt.motion.retiming import smooth_above
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.tree import BASE

_ANGLES = (0.0, 0.03, 0.06, 0.1, 0.15, 0.2, 0.27, 0.35, 0.45)  # rad
_GAP = 0.006  # of the height of the centre of mass
_RAMP = 0.25  # s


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
    body = np.array(["leg" in name or "trunk" in name for name in limb_gaps.names], dtype=bool)
    standing = limb_gaps.at(Kinematics(robot, robot.standing[None])).value[:, body]
    least = np.minimum(standing - 1e-3, _GAP * robot.com_height)
    lower, upper = likeness.joint_range.lower[joints], likeness.joint_range.upper[joints]

    def evaluate(rows: slice) -> list[Array]:
        kinematics = Kinematics(robot, q[rows])
        slope = np.hstack([bone.limb.jacobian(kinematics)[..., columns] for bone in bones])
        about = np.array([side, 0.0, 0.0])
        wanted = np.hstack([cross(about, bone.limb.value(kinematics)) for bone in bones])
        normal = transpose(slope) @ slope + 0.1 * np.eye(len(joints))
        ways = np.linalg.solve(normal, matvec(transpose(slope), wanted)[..., None])[..., 0]
        angles, touching = np.zeros(len(ways)), np.arange(len(ways))
        for angle in _ANGLES:
            raised = q[rows][touching]
            raised[:, columns] = (raised[:, columns] + angle * ways[touching]).clip(lower, upper)
            clear = (limb_gaps.at(Kinematics(robot, raised)).value[:, body] >= least).all(axis=1)
            angles[touching[clear]], touching = angle, touching[~clear]
            if not touching.size:
                break
        return [angles, ways]

    return in_chunks(evaluate, len(q))
