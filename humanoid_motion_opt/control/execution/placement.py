"""Moving a motion over the floor, to where the robot's feet are."""

from dataclasses import replace

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.completion import configurations, sole_poses
from humanoid_motion_opt.motion.motion import Motion, select
from humanoid_motion_opt.robot.base_pose import flattened, heading
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE


def first_soles(robot: Robot, motion: Motion) -> Array:
    """The sole-to-world transforms of a completed motion's first sample, (2, 4, 4)."""
    return sole_poses(robot, configurations(robot, select(motion, slice(1))))[0]


def placed(robot: Robot, motion: Motion, soles: Array, feet: Array) -> Motion:
    """A completed motion, slid and turned until it starts on `soles` (2, 4, 4).

    `feet` are the indices of the soles that count; with both, each is met half way. In a scene
    the motion is also raised to their level.
    """
    own = first_soles(robot, motion)
    move = flattened(soles[feet].mean(axis=0)) @ np.linalg.inv(flattened(own[feet].mean(axis=0)))
    rise = (soles - own)[feet, 2, 3].mean() if robot.scene.solids else 0.0

    def moved(points: Array | None) -> Array | None:
        if points is None:
            return None
        points = np.hstack([points[:, :2] @ move[:2, :2].T + move[:2, 3], points[:, 2:]])
        points[:, 2:3] += rise
        return points

    base = moved(configurations(robot, motion)[:, :BASE])
    assert base is not None
    base[:, 3] += heading(move)
    poses = robot.tree.root_poses(base)
    return replace(motion, base=poses, com=moved(motion.com), zmp=moved(motion.zmp))
