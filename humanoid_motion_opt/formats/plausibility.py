"""Tells a wrong unit or quaternion order from a motion that merely breaks the robot's limits.

Each test refuses only what no robot could mean, and gives a notice where it is in doubt.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.draft import Draft, Where
from humanoid_motion_opt.formats.joints import listed
from humanoid_motion_opt.formats.links import frames_in_root, joint_positions
from humanoid_motion_opt.formats.misfits import (
    OTHER_MODEL,
    body_misfit,
    foot_misfit,
    is_clearly_less,
    spread_rows,
)
from humanoid_motion_opt.formats.quaternions import other_order, other_reading
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot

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
        bounded = np.isfinite(lower) & np.isfinite(upper) & ~robot.limits.doubted_range[index]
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


def check_base(motion: Motion, robot: Robot | None, draft: Draft) -> None:
    """Refuse a base in millimetres, or whose quaternion has w at the other end."""
    if motion.base is None:
        return
    height = np.abs(motion.base[:, 2])
    if np.median(height) > _HIGHEST_BASE:
        row = int(np.argmax(height > _HIGHEST_BASE))
        raise InputError(
            f"{draft.where(row)}: base_z is {motion.base[row, 2]:g}, which looks like millimetres "
            "or centimetres; give metres above the floor, or mark each CSV column's unit, as in "
            "'base_z [mm]'"
        )
    order = draft.quaternion or "xyzw"
    other, turned = other_order(order), other_reading(motion.base, order)
    found, wrong = _tipping(motion, turned, robot, draft.where)
    if not found and robot is not None and draft.quaternion:
        found, wrong = _astray(motion, turned, robot, draft)
    if not found:
        return
    found += f" if read as {' '.join(other)} ({other})"
    remedy = f"give --quaternion {other}" if draft.quaternion else "the order must be x y z w"
    if wrong:
        unless = "" if robot else ". If the root link's z is not up, give --robot"
        raise InputError(f"{found}; {remedy}{unless}")
    change = "; --quaternion sets the order" if draft.quaternion else ""
    notice(f"{found}; it was read as {' '.join(order)}{change}")


def check_bodies(motion: Motion, robot: Robot | None, draft: Draft) -> None:
    """Say so if the bodies in a file are not where its joints put the robot's links."""
    if robot is None or motion.base is None or draft.bodies is None:
        return
    positions = joint_positions(robot, motion.joint_names, motion.positions)
    if (distance := body_misfit(robot, motion.base, positions, draft.bodies)) > OTHER_MODEL:
        notice(
            f"{draft.source}: its bodies lie {1000 * distance:.0f} mm on average from the links of "
            f"{robot.name}; is it for another model of the robot, or in another joint order?"
        )


def _tipping(motion: Motion, turned: Array, robot: Robot | None, where: Where) -> tuple[str, bool]:
    """What shows that the base poses `turned` are the more upright, and whether that is sure."""
    assert motion.base is not None
    rows = spread_rows(len(turned))
    ups = _up_axes(motion, rows, robot)
    as_given, other = (_tilt(base[rows, 3:], ups) for base in (motion.base, turned))
    doubtful, wrong = (5, 20) if robot else (15, 30)
    if as_given.mean() < max(doubtful, 2 * other.mean()):
        return "", False
    found = (
        f"{where(int(rows[np.argmax(as_given)]))}: the base quaternion tips the robot by "
        f"{as_given.max():.0f} degrees, and would stand it upright"
    )
    return found, bool(as_given.mean() > wrong)


def _astray(motion: Motion, turned: Array, robot: Robot, draft: Draft) -> tuple[str, bool]:
    """The same by the bodies or the feet: near one heading, the wrong order only turns a robot."""
    assert motion.base is not None
    positions = joint_positions(robot, motion.joint_names, motion.positions)
    bases = motion.base, turned
    if draft.bodies is not None:
        as_given, other = (body_misfit(robot, base, positions, draft.bodies) for base in bases)
        if is_clearly_less("bodies", other, as_given):
            return f"{draft.source}: the base quaternion would fit the file's own bodies", True
        if is_clearly_less("bodies", as_given, other):
            return "", False
    as_given, other = (foot_misfit(robot, motion.time, base, positions) for base in bases)
    if not is_clearly_less("feet", other, as_given):
        return "", False
    found = f"{draft.source}: the base quaternion makes the feet slide or tilt; they would rest"
    return found, not draft.quaternion_stated and is_clearly_less("feet", 2 * other, as_given)


def _slides(robot: Robot, name: str) -> bool:
    return not robot.tree.screws[robot.tree.model.getJointId(name) - 1, 3:].any()


def _up_axes(motion: Motion, rows: Array, robot: Robot | None) -> list[Array]:
    """The soles' normals in the root link, or with no robot that link's own z axis."""
    if robot is None:
        return [np.tile([0.0, 0.0, 1.0], (len(rows), 1))]
    positions = joint_positions(robot, motion.joint_names, motion.positions[rows])
    soles = frames_in_root(robot, positions, [sole.frame for sole in robot.soles])
    return list(soles[:, :, :3, 2].swapaxes(0, 1))


def _tilt(quaternions: Array, ups: list[Array]) -> Array:
    """The angle between the vertical and the most upright of `ups`, in degrees."""
    root_to_world = Rotation.from_quat(quaternions)
    upright = np.max([root_to_world.apply(up)[:, 2] for up in ups], axis=0)
    return np.degrees(np.arccos(np.clip(upright, -1.0, 1.0)))
