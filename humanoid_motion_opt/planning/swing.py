"""The path of a swing foot from one footprint to the next, over whatever lies between them."""

from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, smoothstep
from humanoid_motion_opt.dynamics.foot_hull import foot_hulls
from humanoid_motion_opt.robot.base_pose import heading, on_floor
from humanoid_motion_opt.robot.robot import Robot

Window = tuple[float, float]

# The parts of a swing in which the foot may travel, and in which it may change its level.
_TRAVEL = (0.0, 1.0), (0.12, 1.0), (0.25, 1.0), (0.0, 0.88), (0.0, 0.75), (0.15, 0.85)
_CLIMB = (0.0, 1.0), (0.0, 0.7), (0.0, 0.5), (0.3, 1.0), (0.5, 1.0)
# In heights of the centre of mass.
_BERTH = 0.05  # around the foot, in mid-swing
_HIGHEST = 0.6  # of what a foot steps over or onto


def arch(phase: Array) -> Array:
    """From 0 over 1 to 0 as the phase goes from 0 to 1, with no speed or acceleration at an end."""
    return (4 * phase * (1 - phase)) ** 3


def swing_arch(time: Array, start: float, end: float, longest: float = np.inf) -> Array:
    """`arch` over a swing. One that lasts over `longest` seconds stays at the top in between."""
    depth = np.minimum(time - start, end - time)
    return arch(np.minimum(depth / min(end - start, longest), 0.5))


def swing_path(
    robot: Robot, foot: int, start: Array, end: Array, phase: Array, height: float
) -> Array:
    """Sole-to-world transforms (n, 4, 4) between the footprints `start` and `end`.

    The foot rises by `height` times `arch`. In a scene it may rise further, lift before it
    travels, or arrive before it comes down: of the paths that clear the ground, it takes the one
    of least acceleration.
    """
    travel = climb = _TRAVEL[0]
    if robot.scene.solids:
        found = (_clearing(robot, foot, start, end, height, *w) for w in product(_TRAVEL, _CLIMB))
        _, height, travel, climb = min(found)
    path = _carried(start, end, phase, travel, climb)
    path[:, 2, 3] += height * arch(phase)
    return path


def _carried(start: Array, end: Array, phase: Array, travel: Window, climb: Window) -> Array:
    gone, risen = (smoothstep((phase - first) / (last - first)) for first, last in (travel, climb))
    turn = (heading(end) - heading(start) + np.pi) % (2 * np.pi) - np.pi
    x, y = start[:2, 3:] + gone * (end - start)[:2, 3:]
    path = on_floor(x, y, heading(start) + gone * turn)
    path[:, 2, 3] = start[2, 3] + risen * (end - start)[2, 3]
    ends = np.array([start, end])
    tilts = np.linalg.solve(on_floor(0.0, 0.0, heading(ends)), ends)[:, :3, :3]
    first, last = Rotation.from_matrix(tilts).as_rotvec()
    path[:, :3, :3] @= Rotation.from_rotvec(first + np.outer(gone, last - first)).as_matrix()
    return path


def _clearing(
    robot: Robot, foot: int, start: Array, end: Array, height: float, travel: Window, climb: Window
) -> tuple[float, float, Window, Window]:
    """The cost of a path with these windows, and the height of the arch that it needs."""
    phase, size = np.linspace(0.0, 1.0, 61), robot.com_height
    path, lift = _carried(start, end, phase, travel, climb), arch(phase)
    grown = foot_hulls(robot)[foot].rim(_BERTH * size * lift[1:-1])
    points = grown @ path[1:-1, :3, :3].swapaxes(1, 2) + path[1:-1, None, :3, 3]
    above = points * [1, 1, 0] + [0, 0, min(start[2, 3], end[2, 3]) + _HIGHEST * size]
    sunk = (robot.scene.below(above).height - points[..., 2]).max(axis=1)
    height = max(height, float(((sunk - 1e-6) / lift[1:-1]).max()) + height / 2)
    places = path[:, :3, 3] + np.outer(height * lift, [0, 0, 1])
    return float((np.diff(places, 2, axis=0) ** 2).sum()), height, travel, climb
