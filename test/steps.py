"""One slow step on the spot or ahead, whose swing a test may shape as it likes."""

from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline
from support import preset

from humanoid_motion_opt import Footstep, Motion, WalkOptions, walk
from humanoid_motion_opt.arrays import runs
from humanoid_motion_opt.dynamics.completion import configurations, sole_poses
from humanoid_motion_opt.planning.inverse_kinematics import place_feet


@cache
def _step(name):
    robot = preset(name)
    y = robot.standing_pose(robot.soles[1].frame)[1, 3]
    step = Footstep(foot="right", x=0.25 * robot.com_height, y=y)
    return walk(robot, WalkOptions(footsteps=[step])).motion


def step(name, rate=200.0, lift=None, pitch=None, offset=0.0):
    """Joints, base and contacts at `rate`, with the first sample `offset` periods in.

    `lift(height, phase, seconds)` gives the swinging sole's height anew, and `pitch(phase)` turns
    its toe down.
    """
    robot, motion = preset(name), _step(name)
    ((first, stop),) = runs(~motion.contacts[:, 1])
    start, end = motion.time[[first - 1, stop]]
    time = np.arange(offset / rate, motion.time[-1], 1 / rate)
    q = CubicSpline(motion.time, configurations(robot, motion))(time)
    soles, swinging = sole_poses(robot, q), (time > start + 1e-9) & (time < end - 1e-9)
    phase = (time[swinging] - start) / (end - start)
    if lift:
        soles[swinging, 1, 2, 3] = lift(soles[swinging, 1, 2, 3], phase, end - start)
    if pitch:
        cos, sin = np.cos(pitch(phase)), np.sin(pitch(phase))
        soles[swinging, 1, :3:2, :3:2] = np.moveaxis([[cos, sin], [-sin, cos]], -1, 0)
    q = place_feet(robot, q, soles)[0]
    contacts = np.column_stack([np.ones(len(time)), ~swinging])
    return Motion(time, robot.joint_names, q[:, 6:], robot.tree.root_poses(q[:, :6]), contacts)


def arch(phase):
    return (4 * phase * (1 - phase)) ** 3


def dragged(height):
    """The sole stays at this height."""
    return lambda _, phase, __: height * np.tanh(30 * arch(phase))


def impact(speed, landing=True):
    """The sole meets the floor, or leaves it, at this speed."""

    def lift(height, phase, seconds):
        lag = 1 - phase if landing else phase
        return height + speed * seconds * lag * (1 - lag) ** 3

    return lift
