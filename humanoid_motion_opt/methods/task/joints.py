"""Which joints a task moves, and the angles that it gives."""

from collections.abc import Mapping

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.hands import HANDS
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.task.script import Script
from humanoid_motion_opt.robot.joint_settings import matching
from humanoid_motion_opt.robot.robot import SIDES, Robot

_PITCH = np.cos(np.radians(40))
_ASKEW = 1e-3  # rad


def given_angles(script: Script, key: str) -> Array:
    """The angles under a key of the file, one for each joint; NaN where it names none."""
    robot, task = script.robot, script.task
    angles, stated = np.full(len(robot.joint_names), np.nan), getattr(task.spec, key)
    fixed = angles.copy() if key == "fixed_joints" else given_angles(script, "fixed_joints")
    for pattern, angle in stated.items() if isinstance(stated, Mapping) else ():
        with task.at(key, pattern):
            joints = matching(pattern, robot.tree)
        for joint in joints:
            name, lower, upper = (
                robot.joint_names[joint],
                robot.limits.lower[joint],
                robot.limits.upper[joint],
            )
            if not lower <= angle <= upper:
                cause = f"{name} goes from {lower:g} to {upper:g} rad, and not to {angle:g}"
                raise task.mistake(cause, key, pattern)
            if abs(angle - fixed[joint]) > 0:
                raise task.mistake(f"{name} is fixed at {fixed[joint]:g}", key, pattern)
        angles[joints] = angle
    return np.where(np.isnan(angles), fixed, angles)


def free_joints(script: Script) -> Array:
    """Those that move a foot, a hand, the chest or a body with a goal, or that a given pose moves.

    So a neck and fingers mostly keep still, which spares the solver their coordinates.
    """
    robot = script.robot
    bodies = {*HANDS, "chest"} & robot.bodies.keys() | {goal.body for goal in script.goals}
    free = np.isin(np.arange(len(robot.joint_names)), robot.leg_joints)
    for body in bodies:
        free[robot.tree.joints_between(robot.bodies["pelvis"], robot.frame(body))] = True
    if script.task.spec.sagittal:
        free &= _sagittal(robot)
    for key in ("start", "end"):
        free |= np.isfinite(given_angles(script, key))
    fixed = np.isfinite(given_angles(script, "fixed_joints"))
    return np.flatnonzero(free & ~fixed & (robot.limits.lower < robot.limits.upper))


def _sagittal(robot: Robot) -> Array:
    """The pitch joints, and those without which a limb could not move in the plane.

    Such are the joints of a shoulder that has no pitch joint, and of legs whose own are askew.
    """
    twists = Kinematics(robot, robot.standing[None]).twists[0, robot.tree.joint_axes]
    turns = twists[:, 3:].any(axis=1)
    pitch = np.where(turns, np.abs(twists[:, 4]) > _PITCH, np.abs(twists[:, 1]) < 1 - _PITCH)
    legs = robot.leg_joints
    if np.abs(twists[legs[pitch[legs]]][:, [3, 5]]).max(initial=0.0) > _ASKEW:
        pitch[legs] = True
    for side in SIDES:
        ends = [robot.bodies.get(role) for role in ("chest", f"{side}_elbow")]
        if ends[0] and ends[1]:
            joints = robot.tree.joints_between(ends[0], ends[1])
            shoulder = joints[robot.tree.joint_axes[joints] != ends[1].axis]
            pitch[shoulder] |= not pitch[shoulder].any()
    return pitch
