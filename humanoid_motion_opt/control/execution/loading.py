"""Efforts and wrenches for the short motions that execution makes for itself."""

from dataclasses import replace

import numpy as np

from humanoid_motion_opt.arrays import Array, smoothstep
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.loads import Loads, Support
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.splines import through
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# Of these motions' samples, Hz.
RATE = 100.0
# The time in which the feet pass from the given first wrenches to an even load, s.
HANDOVER = 0.08


def sample_times(duration: float) -> Array:
    """From zero to about `duration`."""
    return np.arange(round(duration * RATE) + 1) / RATE


def loaded(
    robot: Robot, time: Array, q: Array, contacts: Array, first_wrenches: Array | None = None
) -> Motion:
    """The motion through the configurations `q`, with its efforts, wrenches and ZMP.

    The feet share the load so that both centres of pressure lie as near their soles' centres as
    they can. With `first_wrenches` (2, 6) it starts from those, so that no torque jumps.
    """
    spline, kinematics = through(time, q), Kinematics(robot, q)
    v, a = spline(time, 1), spline(time, 2)
    support = Support(robot, contacts, kinematics.soles, contacts[:, 0].astype(float))
    zmp = Loads(kinematics, v, a, support).zmp
    share = np.where(contacts.all(axis=1), _share_under(support, zmp), support.left_share)
    left = 1 - smoothstep((time - time[0]) / HANDOVER)
    if first_wrenches is not None:
        first_share = first_wrenches[0, 2] / first_wrenches[:, 2].sum()
        share = np.clip(share + left * (first_share - share[0]), 0, 1)
    support = replace(support, left_share=share)
    loads = Loads(kinematics, v, a, support)
    if first_wrenches is not None and 0.01 < share[0] < 0.99:
        pressing = support.from_squeeze[0] * np.repeat(support.shares[0], 6)[:, None]
        missing = (first_wrenches - loads.wrenches[0]).ravel()
        squeeze = np.linalg.lstsq(pressing, missing, rcond=None)[0]
        loads = Loads(kinematics, v, a, support, left[:, None] * squeeze)
    return Motion(
        time,
        robot.joint_names,
        q[:, BASE:],
        base=robot.tree.root_poses(q[:, :BASE]),
        contacts=contacts,
        velocities=v[:, BASE:],
        accelerations=a[:, BASE:],
        efforts=loads.torques,
        wrenches=loads.wrenches,
        com=kinematics.com,
        zmp=zmp,
    )


def _share_under(support: Support, zmp: Array) -> Array:
    """The ZMP's place on the line from the right sole to the left, measured in sole sizes."""
    axes = support.footprints[:, :, :2, :2].mean(axis=1)
    size = np.ptp(support.robot.soles[0].corners, axis=0)
    left, right = support.centres[:, 0, :2], support.centres[:, 1, :2]
    span, offset = ((each[:, None] @ axes)[:, 0] / size for each in (left - right, zmp - right))
    return np.clip((offset * span).sum(axis=1) / (span**2).sum(axis=1).clip(1e-12), 0, 1)
