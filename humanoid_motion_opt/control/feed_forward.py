"""Speeds, torques and ground wrenches for a motion that came without them."""

from dataclasses import replace

import numpy as np

from humanoid_motion_opt.arrays import Array, in_chunks
from humanoid_motion_opt.dynamics.completion import complete, configurations
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.loads import Loads, Support
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE


def with_feed_forward(robot: Robot, motion: Motion) -> Motion:
    """The completed motion, with velocities, efforts and wrenches.

    Efforts and wrenches belong together: they are kept only if both are given for every joint.
    Otherwise the feet share the load by where the ZMP lies between them.
    """
    whole = set(motion.joint_names) == set(robot.joint_names)
    motion = complete(robot, motion)
    contacts = motion.contacts
    assert contacts is not None
    q = configurations(robot, motion)
    v = _rate(q, motion.time)
    if motion.velocities is None:
        motion = replace(motion, velocities=v[:, BASE:])
    if whole and motion.efforts is not None and motion.wrenches is not None:
        return motion
    a = _rate(v, motion.time)

    def loads(rows: slice) -> list[Array]:
        kinematics, stands = Kinematics(robot, q[rows]), contacts[rows]
        support = Support(robot, stands, kinematics.soles, stands[:, 0].astype(float))
        zmp = Loads(kinematics, v[rows], a[rows], support).zmp
        left, right = support.centres[:, 0, :2], support.centres[:, 1, :2]
        span = left - right
        along = ((zmp - right) * span).sum(axis=1) / np.maximum((span**2).sum(axis=1), 1e-12)
        share = np.where(stands.all(axis=1), np.clip(along, 0, 1), support.left_share)
        shared = Loads(kinematics, v[rows], a[rows], replace(support, left_share=share))
        return [shared.torques, shared.wrenches]

    efforts, wrenches = in_chunks(loads, len(q))
    return replace(motion, efforts=efforts, wrenches=wrenches)


def _rate(values: Array, time: Array) -> Array:
    return np.gradient(values, time, axis=0) if len(time) > 1 else np.zeros_like(values)
