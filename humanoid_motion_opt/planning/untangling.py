"""Take arms and head out of deep overlaps, from which a solver's gradients do not lead."""

import numpy as np

from humanoid_motion_opt.arrays import Array, matvec, transpose
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.limb_gaps import LimbGaps
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.collision.probe import Probe
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# Shares of the height of the centre of mass.
_DEEP = 0.02
_DAMPING = 0.03
_STEP = 0.1  # rad
_PUSHES = 2


def untangled(robot: Robot, q: Array, joints: Array) -> Array:
    """A sequence of configurations, some 0.1 s apart, with `joints` moved out of deep overlaps.

    Where real shapes collide, the joints start again from the standing pose and go toward their
    values in small steps, each followed by the least push out of the capsules. So a hand stops on
    the near side of the body. The legs and all other configurations stay as they are.
    """
    joints = np.setdiff1d(joints, robot.leg_joints)
    if not len(joints):
        return q
    limb_gaps = LimbGaps(collision_model(robot), joints)
    tangled = _tangled(robot, limb_gaps, q)
    if not len(tangled):
        return q
    columns, moved = BASE + joints, q[tangled]
    start, goal = robot.standing[columns], moved[:, columns]
    count = int(np.abs(goal - start).clip(max=2 * np.pi).max() / _STEP) + 1
    damping = (_DAMPING * robot.com_height) ** 2 * np.eye(len(limb_gaps.names))
    neighbours = (np.diff(tangled) == 1)[:, None]
    offset = np.zeros_like(goal)
    for share in np.linspace(0.0, 1.0, count + 1)[1:]:
        # Neighbours share their offsets, so that they pass an obstacle on the same side.
        exchange = 0.25 * np.diff(offset, axis=0) * neighbours
        offset[:-1] += exchange
        offset[1:] -= exchange
        free = start + share * (goal - start)
        for _ in range(_PUSHES):
            moved[:, columns] = free + offset
            gaps = limb_gaps.at(Kinematics(robot, moved))
            slope = limb_gaps.jacobian(gaps)[..., columns] * (gaps.value < 0)[..., None]
            force = np.linalg.solve(slope @ transpose(slope) + damping, -gaps.value[..., None])
            push = matvec(transpose(slope), force[..., 0]).clip(-2 * _STEP, 2 * _STEP)
            pushed = moved[:, columns] + push
            offset = pushed.clip(robot.limits.lower[joints], robot.limits.upper[joints]) - free
    result = q.copy()
    result[np.ix_(tangled, columns)] = goal + offset
    return result


def _tangled(robot: Robot, limb_gaps: LimbGaps, q: Array) -> Array:
    """The configurations whose capsules overlap deeply, and whose shapes do touch."""
    model, gaps = collision_model(robot), limb_gaps.at(Kinematics(robot, q))
    deep = gaps.near[gaps.gap < -_DEEP * robot.com_height]
    probe, tangled = Probe(robot.tree, q[0]), set()
    cases = np.column_stack([deep.instant, limb_gaps.links[deep.pair]])
    for instant, a, b in np.unique(cases, axis=0).tolist():
        probe.move(q[instant])
        if instant not in tangled and any(probe.touching(*pair) for pair in model.counted(a, b)):
            tangled.add(instant)
    return np.array(sorted(tangled), dtype=int)
