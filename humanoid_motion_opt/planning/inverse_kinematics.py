"""Leg angles that put the soles where they belong, at many instants at once."""

import numpy as np

from humanoid_motion_opt.arrays import Array, in_chunks, matvec, transpose
from humanoid_motion_opt.dynamics.kinematics import Kinematics, pose_error
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE, base_and

# The base gives way this much less readily than a joint: only where the legs cannot do the job.
_BASE_MOBILITY = 1e-5
_LONGEST_STEP = 0.4


def place_feet(
    robot: Robot,
    q: Array,
    soles: Array,
    com: Array | None = None,
    *,
    iterations: int = 12,
    tolerance: float = 1e-9,
    damping: float = 1e-9,
) -> tuple[Array, Array]:
    """Move the legs of `q` (n, size) until the soles are at the transforms `soles` (n, 2, 4, 4).

    With `com` (n, 2), the base also slides until the centre of mass is over that point. Returns
    the configurations and the greatest error that is left in each, in metres or radians. Joint
    limits are not looked at, and the knees must start bent the right way.
    """
    columns = base_and(robot.leg_joints)
    mobility = np.where(columns < BASE, _BASE_MOBILITY, 1.0)
    mobility[BASE:][robot.limits.locked[robot.leg_joints]] = 0.0
    if com is not None:
        mobility[:2] = 1.0

    def errors(kinematics: Kinematics, rows: slice) -> Array:
        feet = pose_error(kinematics.soles, soles[rows]).reshape(-1, 12)
        return feet if com is None else np.hstack([feet, kinematics.com[:, :2] - com[rows]])

    def solve(rows: slice) -> tuple[Array, Array]:
        kinematics = Kinematics(robot, q[rows], feet_only=com is None)
        error = errors(kinematics, rows)
        for _ in range(iterations):
            if np.abs(error).max() < tolerance:
                break
            blocks = [kinematics.jacobian(sole.frame) for sole in robot.soles]
            blocks += [] if com is None else [kinematics.com_jacobian[:, :2]]
            jacobian = np.concatenate([block[:, :, columns] for block in blocks], axis=1)
            mobile = transpose(jacobian * mobility)
            normal = jacobian @ mobile + damping * np.eye(error.shape[1])
            step = matvec(mobile, np.linalg.solve(normal, error[..., None])[..., 0])
            step /= np.maximum(1.0, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
            moved = kinematics.q.copy()
            moved[:, columns] -= step
            kinematics = Kinematics(robot, moved, feet_only=com is None)
            error = errors(kinematics, rows)
        return kinematics.q, np.abs(error).max(axis=1)

    placed, left = in_chunks(solve, len(q))
    return placed, left


def touched_up(robot: Robot, q: Array, soles: Array) -> Array:
    """`q`, with the legs taking up what little its soles are off the transforms `soles`."""
    # Legs of five joints leave what they could only reach by a large detour.
    damping = 1e-9 if min((~robot.limits.locked[leg]).sum() for leg in robot.legs) >= 6 else 1e-4
    return place_feet(robot, q, soles, iterations=2, damping=damping)[0]
