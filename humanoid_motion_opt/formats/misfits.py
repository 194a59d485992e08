"""How badly one reading of a file's unlabelled columns fits the robot.

A wrong joint order or quaternion order scrambles a motion. Each measure here is near zero for
any real motion, and is only ever compared between two readings of the same file.
"""

from functools import lru_cache

import numpy as np

from humanoid_motion_opt.arrays import Array, transpose
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.formats.links import frames_in_world, link_names
from humanoid_motion_opt.robot.mirror import Mirror, find_mirror
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

NOISE = {"bodies": 0.005, "feet": 0.002, "limits": 0.02, "posture": 0.01, "asymmetry": 0.01}
"""A difference in each measure that means nothing, m or rad."""

OTHER_MODEL = 0.02
"""Beyond this `body_misfit`, a file was not made with this robot's kinematics, m."""

_MOMENT = 0.1  # s, over which a foot's slide counts


def is_clearly_less(measure: str, own: float, other: float) -> bool:
    """Whether one reading's misfit is under half of another's, beyond the noise."""
    return bool(other > 2 * own + NOISE[measure])


def spread_rows(count: int) -> Array:
    """Up to 100 rows, from the whole length of a motion."""
    return np.unique(np.linspace(0, count - 1, 100).astype(int))


def limit_misfit(robot: Robot, positions: Array) -> float:
    """The sum over the joints of how far each is past its limits, as a mean over time, rad."""
    excess = np.maximum(robot.limits.lower - positions, positions - robot.limits.upper)
    return float(excess.clip(0).sum(axis=1).mean())


def foot_misfit(robot: Robot, time: Array, base: Array, positions: Array) -> float:
    """How far the better foot is from resting on a floor, as a mean over time, m.

    For each corner of a sole, that is its distance from the floor plus its travel in 0.1 s. The
    floor lies where the lower sole usually is, since retargeted motions often float.
    """
    rows = spread_rows(len(time))
    later = np.searchsorted(time, time[rows] + _MOMENT).clip(max=len(time) - 1)
    frames = [sole.frame for sole in robot.soles]
    soles = np.array([frames_in_world(robot, base[r], positions[r], frames) for r in (rows, later)])
    feet = [
        sole.points @ transpose(soles[:, :, foot, :3, :3]) + soles[:, :, foot, None, :3, 3]
        for foot, sole in enumerate(robot.soles)
    ]
    floor = np.median(np.min([now[..., 2].mean(axis=1) for now, _ in feet], axis=0))
    misfits = [np.abs(now[..., 2] - floor) + np.linalg.norm(to - now, axis=2) for now, to in feet]
    return float(np.min([corners.mean(axis=1) for corners in misfits], axis=0).mean())


def body_misfit(robot: Robot, base: Array, positions: Array, bodies: Array) -> float:
    """The mean distance from a file's bodies (n, bodies, 3) to the nearest link's origin, m."""
    rows = spread_rows(len(base))
    frames = [robot.tree.frame(name) for name in link_names(robot)]
    links = frames_in_world(robot, base[rows], positions[rows], frames)[..., :3, 3]
    distances = np.linalg.norm(bodies[rows, :, None] - links[:, None], axis=3)
    return float(distances.min(axis=2).mean())


def posture_misfit(robot: Robot, positions: Array) -> float:
    """The RMS distance from the standing pose, where the motion comes nearest to it, rad."""
    return float(np.sqrt(np.square(positions - robot.standing[BASE:]).mean(axis=1).min()))


def asymmetry(robot: Robot, positions: Array) -> float:
    """The RMS distance of the mean pose from its mirror image, rad; 0 if the robot has none."""
    if (mirror := _mirror(robot)) is None:
        return 0.0
    mean = positions.mean(axis=0)
    return float(np.sqrt(np.square(mean - mirror.positions(mean)).mean()))


@lru_cache(maxsize=4)
def _mirror(robot: Robot) -> Mirror | None:
    try:
        return find_mirror(robot)
    except InputError:
        return None
