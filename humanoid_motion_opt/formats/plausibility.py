"""Tells a wrong unit or quaternion order from a motion that merely breaks the robot's limits.

Each test refuses only what no robot could mean, and gives a notice where it is in doubt.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.joints import listed
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

Where = Callable[[int], str]

_TURN = 2 * np.pi + 0.1
_FAR_OUTSIDE = 1.0  # rad or m past a limit
_HIGHEST_BASE = 10.0  # m


def check_joint_units(motion: Motion, robot: Robot | None, where: Where) -> None:
    """Refuse joint positions in degrees or millimetres."""
    positions, names = motion.positions, motion.joint_names
    peak = np.abs(positions).max(axis=0)
    if robot is None:
        excess = np.abs(positions) - np.pi
        bounded = np.zeros(len(names), dtype=bool)
    else:
        index = [robot.joint_index(name) for name in names]
        lower, upper = robot.limits.lower[index], robot.limits.upper[index]
        bounded = np.isfinite(lower) & np.isfinite(upper)
        # A joint with no limits may spin on, but it starts within a turn, and a leg never spins.
        spins = ~bounded & (np.abs(positions[0]) < _TURN) & ~np.isin(index, robot.leg_joints)
        reach = np.where(spins, np.inf, np.pi)
        lower, upper = np.where(bounded, lower, -reach), np.where(bounded, upper, reach)
        excess = np.maximum(lower - positions, positions - upper)
    far = excess.max(axis=0) > _FAR_OUTSIDE
    beyond_turn = far & (peak > _TURN)
    most = (far & bounded).sum() >= max(2, np.count_nonzero(peak) / 2)
    wrong = beyond_turn.sum() >= 2 or (far & bounded & (peak > 2 * _TURN)).any() or most
    if not (wrong or (far & (bounded | beyond_turn)).any()):
        return
    row, column = np.unravel_index(np.argmax(excess), excess.shape)
    found = f"{where(int(row))}: {names[column]} is {positions[row, column]:g}"
    unit = "millimetres" if robot and _slides(robot, names[column]) else "degrees"
    if not wrong:
        notice(f"{found}, far out of range; is it in {unit}?")
        return
    others = [name for name, hit in zip(names, far, strict=True) if hit and name != names[column]]
    raise InputError(
        f"{found}, which looks like {unit}{f' (so do {listed(others, 2)})' if others else ''}; "
        "give radians and metres, or mark each CSV column's unit, as in 'knee [deg]'"
    )


def check_base(motion: Motion, robot: Robot | None, where: Where) -> None:
    """Refuse a base in millimetres, or whose quaternion has w first."""
    if motion.base is None:
        return
    height = np.abs(motion.base[:, 2])
    if np.median(height) > _HIGHEST_BASE:
        row = int(np.argmax(height > _HIGHEST_BASE))
        raise InputError(
            f"{where(row)}: base_z is {motion.base[row, 2]:g}, which looks like millimetres or "
            "centimetres; give metres above the floor, or mark each CSV column's unit, as in "
            "'base_z [mm]'"
        )
    rows = np.unique(np.linspace(0, len(height) - 1, 50).astype(int))
    ups = _up_axes(motion, rows, robot)
    as_given = _tilt(motion.base[rows, 3:], ups)
    w_first = _tilt(np.roll(motion.base[rows, 3:], -1, axis=1), ups)
    doubtful, wrong = (5, 20) if robot else (15, 30)
    if as_given.mean() < max(doubtful, 2 * w_first.mean()):
        return
    found = (
        f"{where(int(rows[np.argmax(as_given)]))}: the base quaternion tips the robot by "
        f"{as_given.max():.0f} degrees, and would stand it upright if read as w x y z (wxyz)"
    )
    if as_given.mean() > wrong:
        unless = "" if robot else ". If the root link's z is not up, give --robot"
        raise InputError(f"{found}; the order must be x y z w{unless}")
    notice(f"{found}; it was read as x y z w")


def _slides(robot: Robot, name: str) -> bool:
    return not robot.tree.screws[robot.tree.model.getJointId(name) - 1, 3:].any()


def _up_axes(motion: Motion, rows: Array, robot: Robot | None) -> list[Array]:
    """The soles' normals in the root link, or with no robot that link's own z axis."""
    if robot is None:
        return [np.tile([0.0, 0.0, 1.0], (len(rows), 1))]
    q = np.tile(robot.standing, (len(rows), 1))
    q[:, :BASE] = 0.0
    q[:, [BASE + robot.joint_index(name) for name in motion.joint_names]] = motion.positions[rows]
    links = robot.tree.link_poses(q)
    world_to_root = Rotation.from_quat(robot.tree.root_poses(q[:1, :BASE])[0, 3:]).inv().as_matrix()
    soles = (links[sole.frame.axis] @ sole.frame.frame_to_link for sole in robot.soles)
    return [sole_to_world[:, :3, 2] @ world_to_root.T for sole_to_world in soles]


def _tilt(quaternions: Array, ups: list[Array]) -> Array:
    """The angle between the vertical and the most upright of `ups`, in degrees."""
    root_to_world = Rotation.from_quat(quaternions)
    upright = np.max([root_to_world.apply(up)[:, 2] for up in ups], axis=0)
    return np.degrees(np.arccos(np.clip(upright, -1.0, 1.0)))
