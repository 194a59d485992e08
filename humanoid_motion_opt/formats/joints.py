"""Which of the robot's joints a file's names, or its unnamed columns, stand for."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from xml.etree import ElementTree

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_FAR_OUTSIDE = 0.2  # rad or m: a joint that mostly stands this far past a limit is another joint
_GIVE_ORDER = "name the columns with --joint-order, or with joint_order in the robot YAML"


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
    unknown = [
        name
        for name, match in zip(names, matched, strict=True)
        if match is None
        and loose(name) not in mimics
        and (
            loose(name) not in expected
            or get_close_matches(loose(name), map(loose, absent), 1, 0.8)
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


def urdf_order(robot: Robot) -> tuple[str, ...]:
    """The robot's joints in the order in which its URDF lists them."""
    try:
        names = [joint.get("name") for joint in ElementTree.fromstring(robot.urdf).findall("joint")]
    except ElementTree.ParseError:
        names = []
    order = tuple(name for name in names if name and name in robot.joint_names)
    if len(order) != len(robot.joint_names):
        raise InputError(f"the URDF of robot {robot.name} gives no joint order; {_GIVE_ORDER}")
    return order


def stated_order(robot: Robot | None, options: ReadOptions) -> tuple[str, ...] | None:
    """The joint order that the user gave, if any."""
    return options.joint_order or (robot.spec.joint_order if robot else None)


def name_columns(
    positions: Array, robot: Robot | None, options: ReadOptions, where: str
) -> tuple[str, ...]:
    """The joint of each column of a file that names none."""
    count = positions.shape[1]
    if order := stated_order(robot, options):
        if len(order) != count:
            raise InputError(
                f"{where}: {count} joint columns, but the joint order has {len(order)}"
            )
        return order
    if robot is None:
        raise UnnamedJointsError(
            f"{where}: the file names no joints; give --robot or --joint-order"
        )
    order = urdf_order(robot)
    if len(order) != count:
        raise InputError(
            f"{where}: {count} joint columns, but robot {robot.name} has {len(order)} joints; "
            f"choose another --robot, or {_GIVE_ORDER}"
        )
    index = [robot.joint_index(name) for name in order]
    typical = np.median(positions, axis=0)
    excess = np.maximum(robot.limits.lower[index] - typical, typical - robot.limits.upper[index])
    outside = [name for name, far in zip(order, excess > _FAR_OUTSIDE, strict=True) if far]
    # Angles beyond a turn are degrees, which `screen` explains better.
    if outside and np.abs(typical).max() < 2 * np.pi:
        raise InputError(
            f"{where}: in the URDF's joint order, {listed(outside)} would stand far outside the "
            f"limits most of the time, so the file seems to have another order; {_GIVE_ORDER}"
        )
    notice(f"{where}: the columns were taken in the joint order of {robot.name}'s URDF")
    return order


def ordered_positions(
    motion: Motion, robot: Robot | None, options: ReadOptions, target: str
) -> Array:
    """The joint columns for a file that names none.

    A joint that the motion leaves out stands as the robot does, and one that the robot lacks at 0.
    """
    order = stated_order(robot, options)
    if order is None:
        order = urdf_order(robot) if robot else motion.joint_names
        whose = "the URDF's order" if robot else f"the order {','.join(order)}"
        notice(f"{target} names no joints; its columns are in {whose}")
    places = {loose(name): column for column, name in enumerate(order)}
    if len(places) < len(order):
        raise InputError(f"cannot write {target}: the joint order names a joint twice")
    if lost := [name for name in motion.joint_names if loose(name) not in places]:
        raise InputError(f"cannot write {target}: the joint order lacks {listed(lost)}")
    positions = np.zeros((len(motion.time), len(order)))
    if robot is not None:
        for name, angle in zip(robot.joint_names, robot.standing[BASE:], strict=True):
            if loose(name) in places:
                positions[:, places[loose(name)]] = angle
    elif len(order) > len(motion.joint_names):
        notice(f"{target}: the joints that the motion lacks were written as 0")
    positions[:, [places[loose(name)] for name in motion.joint_names]] = motion.positions
    return positions
