"""Speeds, torques and ground wrenches for a motion that came without them."""

from dataclasses import replace

import numpy as np

from humanoid_motion_opt.arrays import Array, in_chunks
from humanoid_motion_opt.dynamics.completion import complete, configurations
from humanoid_motion_opt.dynamics.hands import require_modelled
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.loads import Loads, Support
from humanoid_motion_opt.dynamics.samples import sample
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE


def with_feed_forward(robot: Robot, motion: Motion) -> Motion:
    """The completed motion, with velocities, efforts and wrenches.

    The three belong together, and are kept only if all are given for every joint. Otherwise they
    follow from the positions, and the feet share the load by where the ZMP lies between them.
    """
    require_modelled(robot, motion)
    given = (motion.velocities, motion.efforts, motion.wrenches)
    if all(x is not None for x in given) and set(motion.joint_names) == set(robot.joint_names):
        return complete(robot, motion)
    if len(motion.time) == 1:
        motion = complete(robot, motion)
        assert motion.contacts is not None
        time, q, contacts = motion.time, configurations(robot, motion), motion.contacts
        v = a = np.zeros_like(q)
    else:
        states = sample(robot, motion)
        time, q, v, a, contacts = states.time, states.q, states.v, states.a, states.contacts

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
    return Motion(
        time=time,
        joint_names=robot.joint_names,
        positions=q[:, BASE:],
        base=robot.tree.root_poses(q[:, :BASE]),
        contacts=contacts,
        velocities=v[:, BASE:],
        accelerations=a[:, BASE:],
        efforts=efforts,
        wrenches=wrenches,
    )
