"""Poses of the upper body that no timing makes possible: out of range, tangled, or too heavy."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from humanoid_motion_opt.arrays import Array, interp_columns, matvec, smoothstep, transpose
from humanoid_motion_opt.dynamics.inverse_dynamics import axis_force_derivatives, axis_forces
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.adapt.take import blurred
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.planning.untangling import untangled
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.terms.joint_range import JointRange

_KEY_SPACING, _BLUR = 0.1, 0.1  # s
_TO_MOVE = 0.06  # of each torque limit, which holding a pose leaves free
_CALM = 0.12  # s, over which each step is spread
_DAMPING = 1e-3
_LONGEST_STEP, _STEPS = 0.15, 20  # rad


def eased(robot: Robot, q: Array, step: float, torque_share: float) -> Array:
    """Configurations `step` seconds apart, with the upper body in poses that it can hold."""
    joints, limits, q = robot.upper_body, JointRange.of(robot), q.copy()
    bounds = limits.lower[joints], limits.upper[joints]
    q[:, BASE + joints] = q[:, BASE + joints].clip(*bounds)
    keys = np.r_[np.arange(0, len(q) - 1, round(_KEY_SPACING / step)), len(q) - 1]
    change = untangled(robot, _lightened(robot, q[keys], torque_share), joints) - q[keys]
    if change.any():
        lines = interp_columns(np.arange(len(q)), keys, change)
        # An end pose that needs no change keeps still.
        time = step * np.arange(len(q))
        apart = np.c_[time, time[::-1]][:, ~change[[0, -1]].any(axis=1)].min(axis=1, initial=np.inf)
        q += blurred(lines, _BLUR, step) * smoothstep(apart / (4 * _BLUR))[:, None]
        q[:, BASE + joints] = q[:, BASE + joints].clip(*bounds)
    return q


def _lightened(robot: Robot, q: Array, torque_share: float) -> Array:
    """The nearest poses in which gravity and friction leave some of that share of the torque.

    The solver would rather shake a limb that is too heavy, or let it creep against its friction.
    """
    tree, joints, limits = robot.tree, robot.upper_body, JointRange.of(robot)
    carrying = tree.moves[[sole.frame.axis for sole in robot.soles]].any(axis=0)
    joints = np.setdiff1d(joints, np.flatnonzero(tree.drives[carrying].any(axis=0)))
    columns, limit = BASE + joints, np.minimum(robot.limits.torque[joints], 1e9)
    poses = np.vstack([robot.standing, q])
    shares = tree.from_axes(axis_forces(Kinematics(robot, poses), 0 * poses, 0 * poses))
    shares = np.abs(shares[:, columns]) / limit
    most = torque_share - _TO_MOVE - robot.actuators.dry_friction[joints] / limit
    most = np.maximum(most, shares[0] + _TO_MOVE)
    excesses = (shares[1:] - most).max(axis=1, initial=0.0) > 0
    heavy = np.flatnonzero(maximum_filter1d(excesses, 2 * round(4 * _CALM / _KEY_SPACING) + 1))
    # A joint is relieved by its own limb. The trunk would do so at the cost of the balance.
    axes = tree.joint_axes[joints]
    outward = tree.moves[np.ix_(axes, axes)].T / limit[:, None]
    moved, change = q.copy(), np.zeros((len(q), len(joints)))
    for _ in range(_STEPS if heavy.size else 0):
        poll()
        still = np.zeros_like(q[heavy])
        forces, slopes = axis_force_derivatives(Kinematics(robot, moved[heavy]), still, still)
        share = tree.from_axes(forces)[:, columns] / limit
        excess = share - share.clip(-most, most)
        slope = transpose(tree.from_axes(transpose(slopes[:, 0])))[:, columns][..., columns]
        slope = slope * outward * (excess != 0)[..., None]
        # Gauss-Newton omits the curvature of gravity's torque, which is about as large as itself.
        damping = _DAMPING + 0.3 * np.abs(excess).sum(axis=1)[:, None, None]
        hessian = transpose(slope) @ slope + damping * np.eye(len(joints))
        move = np.linalg.solve(hessian, -matvec(transpose(slope), excess)[..., None])[..., 0]
        change[heavy] += move.clip(-_LONGEST_STEP, _LONGEST_STEP)
        # Neighbours agree, or an arm would jump past the level at which it is heaviest.
        change = blurred(change, _CALM, _KEY_SPACING)
        change[[0, -1]] *= excesses[[0, -1], None]
        angles = q[:, columns] + change
        moved[:, columns] = angles.clip(limits.lower[joints], limits.upper[joints])
    return moved
