"""Which of the robot's joints a file's names, or its unnamed columns, stand for."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.joint_orders import (
    G1_ORDERS,
    ROBOT_ORDERS,
    SYNONYMS,
    Order,
    order_name,
    robot_order,
)
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE


class UnnamedJointsError(InputError):
    """A file names no joints, and neither a robot nor a joint order was given."""


def loose(name: str) -> str:
    """A name without its letter case, its padding and its choice of space, hyphen or underscore."""
    return re.sub(r"[\s_-]+", "_", name.strip()).casefold()


def is_ignored(name: str, patterns: Sequence[str]) -> bool:
    """Whether a name or glob among `patterns` matches."""
    return any(loose(name) == loose(p) or fnmatchcase(name.lower(), p.lower()) for p in patterns)


def listed(names: Sequence[str], most: int = 6) -> str:
    """A few names for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(name[:60] for name in names[:most]) + more


def match_joints(
    names: Sequence[str], robot: Robot, where: str, spare: Sequence[str] = ()
) -> list[str | None]:
    """The robot's spelling of each name, or None for a column that is to be left out.

    Those are mimic joints, and names that the robot lacks but that the user has listed, in
    `spare` or the robot's `joint_order`. Any other unknown name may be a misspelt joint, which
    would silently hold the standing pose, and so is refused.
    """
    spelling = {loose(name): name for name in robot.joint_names}
    matched = [name if name in robot.joint_names else spelling.get(loose(name)) for name in names]
    absent = [name for name in robot.joint_names if name not in matched]
    mimics = {loose(name) for name in list(robot.tree.model.names)[BASE + 1 :]}
    expected = {loose(name) for name in (*spare, *(robot.spec.joint_order or ()))}
    _, of_g1 = G1_ORDERS["g1-29dof"]  # its waist_roll_joint is no misspelt wrist_roll_joint
    unknown = [
        name
        for name, match in zip(names, matched, strict=True)
        if match is None
        and loose(name) not in mimics
        and (
            loose(name) not in expected
            or (name not in of_g1 and get_close_matches(loose(name), map(loose, absent), 1, 0.8))
        )
    ]
    if 2 * matched.count(None) > len(names) > 3 and (unknown or not any(matched)):
        raise InputError(
            f"{where}: unknown joints {listed(unknown or names, 3)}; robot {robot.name} has "
            f"{listed(robot.joint_names, 3)}. Is the file for another robot? Choose it with --robot"
        )
    if unknown:
        sentence = unknown_name("joint", unknown[0][:80], absent or robot.joint_names)
        sentence += "" if sentence.endswith("?") else "."
        others = f" Also unknown: {listed(unknown[1:])}." if unknown[1:] else ""
        raise InputError(
            f"{where}: {sentence}{others} "
            f"To leave out what robot {robot.name} lacks, use --ignore-columns"
        )
    return matched


def stated_order(robot: Robot | None, options: ReadOptions) -> Order | None:
    """The joint order that the user gave, if any."""
    return options.joint_order or (robot.spec.joint_order if robot else None)


def resolved_order(stated: Sequence[str], robot: Robot | None, count: int, where: str) -> Order:
    """The joints of a stated order, which may be the name of one. The file has `count` columns."""
    joints = robot.joint_names if robot else ()
    if len(stated) > 1 or count == 1 or loose(stated[0]) in map(loose, joints):
        return tuple(stated)
    name = order_name(stated[0])
    if name is None:
        names = (*ROBOT_ORDERS, *SYNONYMS, *G1_ORDERS)
        raise InputError(f"{where}: {unknown_name('joint order', stated[0][:80], names)}")
    if name in G1_ORDERS:
        return G1_ORDERS[name][1]
    if robot is None:
        raise UnnamedJointsError(f"{where}: the joint order {name} needs a --robot")
    return robot_order(robot, name, mimics=count > len(joints))


def column_order(
    names: Sequence[str], robot: Robot | None, stated: Sequence[str] | None, target: str
) -> Order:
    """The columns of a file that is to hold these joints, and names none. Raises if it cannot."""
    order = tuple(names)
    if stated:
        count = len(robot.joint_names if robot else names)
        order = resolved_order(stated, robot, count, f"cannot write {target}")
    elif robot is not None:
        order = robot_order(robot, "urdf")
    places = {loose(name) for name in order}
    if len(places) < len(order):
        raise InputError(f"cannot write {target}: the joint order names a joint twice")
    if lost := [name for name in names if loose(name) not in places]:
        raise InputError(f"cannot write {target}: the joint order lacks {listed(lost)}")
    return order


def ordered_positions(
    motion: Motion, robot: Robot | None, options: ReadOptions, target: str
) -> Array:
    """The joint columns for a file that names none.

    A joint that the motion leaves out stands as the robot does, and one that the robot lacks at 0.
    """
    stated = stated_order(robot, options)
    order = column_order(motion.joint_names, robot, stated, target)
    if stated is None:
        whose = "the URDF's order" if robot else f"the order {','.join(order)}"
        notice(f"{target} names no joints; its columns are in {whose}")
    places = {loose(name): column for column, name in enumerate(order)}
    positions = np.zeros((len(motion.time), len(order)))
    if robot is not None:
        for name, angle in zip(robot.joint_names, robot.standing[BASE:], strict=True):
            if loose(name) in places:
                positions[:, places[loose(name)]] = angle
    elif len(order) > len(motion.joint_names):
        notice(f"{target}: the joints that the motion lacks were written as 0")
    positions[:, [places[loose(name)] for name in motion.joint_names]] = motion.positions
    return positions
