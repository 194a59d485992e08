"""Arms swing past a body that is wider than the actor's, not through it.

A gradient would push a hand out of a thigh forwards in one frame and backwards in the next. So an
arm that is deep in the trunk or a leg is first turned as a whole, outwards, forwards or backwards.
The turns are chosen for all frames together, as small and as steady as will do.
"""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from humanoid_motion_opt.arrays import Array, in_chunks, matvec, transpose
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.limb_gaps import LimbGaps
from humanoid_motion_opt.retarget.branches import cheapest_path
from humanoid_motion_opt.retarget.correspondence import Bone, Correspondence
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_ANGLES = (0.08, 0.16, 0.27, 0.4, 0.6, 0.9)  # rad
_BEARINGS = np.radians([-50, 0, 45, 90])  # from outwards towards forwards
_TURNS = np.array([(0, 0)] + [(a * np.sin(b), a * np.cos(b)) for a in _ANGLES for b in _BEARINGS])
# Of the height of the centre of mass: the depth that gradients lead out of, and the further depth
# that costs as much as a turn of one radian.
_SHALLOW, _DEPTH = 0.015, 0.04
_BLOCK, _BLUR = 0.1, 0.08  # s
_TRAVEL = 4.0  # the weight of a change of turn from block to block, against that of the turn


def spread_arms(correspondence: Correspondence, q: Array, step: float) -> Array:
    """The configurations, `step` seconds apart, with the arms turned where that clears them."""
    q = q.copy()
    for side, bones in zip((1.0, -1.0), correspondence.arms, strict=True):
        if correspondence.joints_of(bones).size:
            q = _spread(correspondence, bones, side, q, step)
    return q


def _spread(
    correspondence: Correspondence, bones: list[Bone], side: float, q: Array, step: float
) -> Array:
    """One arm's turns. Each block of frames is judged by its deepest."""
    joints, size = correspondence.joints_of(bones), max(round(_BLOCK / step), 1)
    lower, upper = (
        correspondence.joint_range.lower[joints],
        correspondence.joint_range.upper[joints],
    )
    depths = _depths(correspondence.robot, joints)
    blocks = np.pad(depths(q), (0, -len(q) % size)).reshape(-1, size)
    if not blocks.any():
        return q
    ways = _ways(correspondence.robot, bones, side, joints, q)

    def turned(rows: Array, turns: Array) -> Array:
        poses = q[rows]
        angles = poses[:, BASE + joints] + matvec(ways[rows], turns)
        poses[:, BASE + joints] = angles.clip(lower, upper)
        return poses

    near = np.flatnonzero(maximum_filter1d(blocks.any(axis=1), 3))
    deepest = (size * near + blocks[near].argmax(axis=1)).repeat(len(_TURNS))
    costs = np.tile((_TURNS**2).sum(axis=1), (len(blocks), 1))
    costs[near] += depths(turned(deepest, np.tile(_TURNS, (len(near), 1)))).reshape(len(near), -1)
    turns = cheapest_path([_TURNS] * len(costs), list(costs), _TRAVEL).repeat(size, axis=0)
    turns = gaussian_filter1d(turns[: len(q)], _BLUR / step, axis=0, mode="nearest")
    return turned(np.arange(len(q)), turns)


def _depths(robot: Robot, joints: Array) -> Callable[[Array], Array]:
    """From configurations to the cost of how deep the arm of `joints` is in the trunk or a leg."""
    limb_gaps = LimbGaps(collision_model(robot), joints)
    body = np.array(["leg" in name or "trunk" in name for name in limb_gaps.names], dtype=bool)
    standing = limb_gaps.at(Kinematics(robot, robot.standing[None])).value
    least = np.minimum(standing, 0.0) - _SHALLOW * robot.com_height

    def depths(q: Array) -> Array:
        (gaps,) = in_chunks(lambda rows: [limb_gaps.at(Kinematics(robot, q[rows])).value], len(q))
        return (least - gaps)[:, body].max(axis=1, initial=0.0) / (_DEPTH * robot.com_height)

    return depths


def _ways(robot: Robot, bones: list[Bone], side: float, joints: Array, q: Array) -> Array:
    """The joints' change for each radian forwards and outwards, (n, joints, 2)."""
    wanted = np.tile([[1.0, 0.0], [0.0, side], [0.0, 0.0]], (len(bones), 1))

    def evaluate(rows: slice) -> list[Array]:
        kinematics = Kinematics(robot, q[rows])
        slope = np.hstack([bone.limb.jacobian(kinematics)[..., BASE + joints] for bone in bones])
        normal = transpose(slope) @ slope + 0.1 * np.eye(len(joints))
        return [np.linalg.solve(normal, transpose(slope) @ wanted)]

    return in_chunks(evaluate, len(q))[0]
