"""Plans as other planners send them, made from a walk whose base and contacts are known."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation
from support import preset
from walks import short_walk

from humanoid_motion_opt.arrays import runs
from humanoid_motion_opt.dynamics.completion import configurations, sole_poses
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.planning.inverse_kinematics import place_feet


def plan(**changes):
    """Three steps of humanoid30: joints, base and contacts."""
    walk = short_walk("humanoid30")
    bare = Motion(walk.time, walk.joint_names, walk.positions, walk.base, walk.contacts)
    return replace(bare, **changes)


def joints_only(motion):
    return replace(motion, base=None, contacts=None)


def heel_to_toe():
    """The plan with soles that land on the heel and leave on the toe, both flat at one instant."""
    robot, motion = preset("humanoid30"), plan()
    q = configurations(robot, motion)
    soles, corners = sole_poses(robot, q), robot.soles[0].points
    for start, stop in runs(motion.contacts.all(axis=1))[1:-1]:
        lag = (motion.time - motion.time[(start + stop) // 2]) / 0.3
        roll = 0.1 * np.sign(lag) * np.sin(np.pi * lag.clip(-1, 1)) ** 2
        leaving = int(motion.contacts[start - 1, 1])
        for foot, angle, x in (
            (leaving, roll.clip(min=0), corners[:, 0].max()),
            (1 - leaving, roll.clip(max=0), corners[:, 0].min()),
        ):
            turn = np.tile(np.eye(4), (len(q), 1, 1))
            turn[:, :3, :3] = Rotation.from_rotvec(np.outer(angle, [0, 1, 0])).as_matrix()
            turn[:, :3, 3] = [x, 0, 0] - turn[:, :3, 0] * x
            soles[:, foot] = soles[:, foot] @ turn
    return replace(motion, positions=place_feet(robot, q, soles)[0][:, 6:], contacts=None)
