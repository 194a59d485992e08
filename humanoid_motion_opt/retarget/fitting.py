"""The kinematic retargeting problem of Suleiman 2008 (eq. 1), solved for all frames at once."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import gaussian_filter1d

from humanoid_motion_opt.arrays import Array, in_chunks, matvec, transpose
from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.planning.untangling import untangled
from humanoid_motion_opt.retarget.branches import PostureTable
from humanoid_motion_opt.retarget.correspondence import Aim, Correspondence
from humanoid_motion_opt.retarget.obstacles import Obstacle, overlap, overload
from humanoid_motion_opt.retarget.reach import transforms, with_pelvis
from humanoid_motion_opt.retarget.spreading import spread_arms
from humanoid_motion_opt.robot.tree import BASE

_STANDING_WEIGHT = 0.004  # of a squared radian, against the aims' weights
_LAG = 0.02  # s; an error of 1 rad costs as much as a speed of 1 rad in this time
_DAMPING = 0.02
_KEY_SPACING = 0.1  # s


def retarget_upper_body(
    correspondence: Correspondence, actor: Actor, pelvis_to_world: Array
) -> Array:
    """Configurations (n, size) that look like the actor from the pelvis up, as far as they can."""
    robot, step = correspondence.robot, actor.time[1] - actor.time[0]
    q = np.tile(robot.standing, (len(actor.time), 1))
    keys = _keys(len(q), step)
    for bones in correspondence.arms:
        aims, joints = (
            correspondence.bone_aims(bones, actor, actor.chest),
            correspondence.joints_of(bones),
        )
        if joints.size and len(aims) == len(bones):
            table = PostureTable(correspondence, bones)
            path = table.path(np.hstack([aim.target[keys] for aim in aims]))
            q[:, BASE + joints] = _between(path, keys, step)
    joints = robot.upper_body
    aims = correspondence.upper_body_aims(actor, pelvis_to_world)
    q = with_pelvis(robot, q, transforms(np.zeros((len(q), 3)), pelvis_to_world))
    if not aims or not joints.size:
        return q
    q = fit_aims(correspondence, q, joints, aims, step, iterations=3)
    q = fit_aims(
        correspondence, q, joints, aims, step, 5, obstacles=[overload(robot, joints)], longest=0.2
    )
    return cleared(correspondence, q, step)


def cleared(correspondence: Correspondence, q: Array, step: float) -> Array:
    """The configurations, `step` seconds apart, with the arms out of the body and of each other.

    What is left is shallow, and the solver takes it out.
    """
    robot, q = correspondence.robot, spread_arms(correspondence, q, step)
    arms = np.concatenate([correspondence.joints_of(bones) for bones in correspondence.arms])
    keys = _keys(len(q), step)
    q += _between(untangled(robot, q[keys], arms) - q[keys], keys, step)
    q[:, BASE:] = q[:, BASE:].clip(
        correspondence.joint_range.lower, correspondence.joint_range.upper
    )
    limbs = [bone.limb for bones in correspondence.arms for bone in bones]
    kinematics = Kinematics(robot, q[keys])
    aims = [Aim(limb, limb.value(kinematics), 1.0) for limb in limbs]
    obstacles = [overlap(robot, arms)] if arms.size else []
    apart = fit_aims(correspondence, q[keys], arms, aims, np.inf, 4, 0.0, obstacles, longest=0.06)
    return q + _between(apart - q[keys], keys, step)


def _keys(count: int, step: float) -> Array:
    return np.r_[np.arange(0, count - 1, max(round(_KEY_SPACING / step), 1)), count - 1]


def _between(values: Array, keys: Array, step: float) -> Array:
    """Values at some frames, smoothly at all."""
    lines = np.column_stack([np.interp(np.arange(keys[-1] + 1), keys, row) for row in values.T])
    return gaussian_filter1d(lines, 0.07 / step, axis=0, mode="nearest")


def retarget_legs(correspondence: Correspondence, actor: Actor, pelvis_to_world: Array) -> Array:
    """Configurations (n, size) whose thighs and shanks point as the actor's do."""
    robot, bones = correspondence.robot, [bone for leg in correspondence.legs for bone in leg]
    q = np.tile(robot.standing, (len(actor.time), 1))
    aims = correspondence.bone_aims(bones, actor, pelvis_to_world)
    step = actor.time[1] - actor.time[0]
    return fit_aims(
        correspondence, q, correspondence.joints_of(bones), aims, step, standing_weight=0.03
    )


def fit_aims(
    correspondence: Correspondence,
    q: Array,
    joints: Array,
    aims: Sequence[Aim],
    step: float,
    iterations: int = 8,
    standing_weight: float = _STANDING_WEIGHT,
    obstacles: Sequence[Obstacle] = (),
    longest: float = 0.4,
) -> Array:
    """Move `joints` of the frames `q`, `step` seconds apart, towards the aims within their limits.

    Each iteration is a Gauss-Newton step on the aims, the distance from standing and the speed,
    whose matrix is banded. A joint that presses against its limit stays there for that step,
    and none moves by more than `longest` radians.
    """
    if not aims or not joints.size:
        return q
    robot, q, columns = correspondence.robot, q.copy(), BASE + joints
    standing = robot.standing[columns]
    lower, upper = (
        correspondence.joint_range.lower[joints],
        correspondence.joint_range.upper[joints],
    )
    stiffness = (_LAG / step) ** 2
    neighbours = np.minimum(np.arange(len(q)), 1) + np.minimum(np.arange(len(q))[::-1], 1)

    def normal_equations(rows: slice) -> list[Array]:
        kinematics = Kinematics(robot, q[rows])
        parts = [obstacle(kinematics) for obstacle in obstacles]
        for aim in aims:
            miss, root = aim.measure.value(kinematics) - aim.target[rows], np.sqrt(aim.weight)
            parts.append((root * miss, root * aim.measure.jacobian(kinematics)))
        error = np.hstack([error for error, _ in parts])
        slope = np.hstack([slope[..., columns] for _, slope in parts])
        return [transpose(slope) @ slope, matvec(transpose(slope), error), (error**2).sum(axis=1)]

    for _ in range(iterations):
        blocks, gradient, squares = in_chunks(normal_equations, len(q))
        angles = q[:, columns]
        gradient += standing_weight * (angles - standing)
        gradient -= stiffness * np.diff(np.pad(angles, ((1, 1), (0, 0)), mode="edge"), 2, axis=0)
        pressed = np.where(gradient > 0, angles <= lower + 1e-6, angles >= upper - 1e-6)
        band = np.zeros((len(joints) + 1, *angles.shape))
        for offset in range(len(joints)):
            band[offset, :, : len(joints) - offset] = np.diagonal(blocks, offset, 1, 2)
        # An aim that is out of reach bends the cost by about its error, which Gauss-Newton omits.
        damping = _DAMPING + 0.3 * np.sqrt(squares) + standing_weight + stiffness * neighbours
        band[0] += damping[:, None] + 1e6 * pressed
        band[-1, :-1] = -stiffness
        band = band.reshape(len(band), -1)[: angles.size]
        move = solveh_banded(band, -gradient.ravel(), lower=True).reshape(angles.shape)
        move /= np.maximum(1.0, np.abs(move).max(axis=1, keepdims=True) / longest)
        q[:, columns] = np.clip(angles + move, lower, upper)
        if np.abs(q[:, columns] - angles).max() < 5e-3:
            break
    return q
