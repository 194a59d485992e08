"""Motions with known faults, for the tests of the report."""

from functools import cache

import numpy as np
from support import preset
from walks import short_walk

from humanoid_motion_opt.motion.motion import Motion

TWITCH = 1.5  # s


@cache
def twitching(joint="left_elbow"):
    """A certified walk, but one joint is flung out and back around `TWITCH`."""
    walk = short_walk("humanoid30")
    positions = walk.positions.copy()
    fling = 0.8 * np.exp(-(((walk.time - TWITCH) / 0.04) ** 2))
    positions[:, walk.joint_names.index(joint)] -= fling
    return Motion(walk.time, walk.joint_names, positions, walk.base, walk.contacts)


def standing(time, lift=0.0):
    """The standing pose, `lift` above the floor."""
    robot = preset("humanoid30")
    q = np.tile(robot.standing, (len(time), 1))
    q[:, 2] += lift
    return Motion(np.array(time), robot.joint_names, q[:, 6:], robot.tree.root_poses(q[:, :6]))
