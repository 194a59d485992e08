"""The checks and the tidying that every motion from outside gets, whatever its format."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import MAX_DURATION, check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.draft import Draft, Where
from humanoid_motion_opt.formats.joints import is_ignored, listed, match_joints
from humanoid_motion_opt.formats.plausibility import check_base, check_bodies, check_joint_units
from humanoid_motion_opt.formats.quaternions import without_sign_flips
from humanoid_motion_opt.motion.motion import JOINT_FIELDS, Motion, arrays_of
from humanoid_motion_opt.robot.robot import Robot

_LARGEST = 1e12  # in any SI unit; squares of it still fit a float


def screen(motion: Motion, robot: Robot | None, source: str) -> Motion:
    """A motion that came from elsewhere than a file, checked and tidied like one that did."""
    arrays = arrays_of(motion)
    draft = Draft(source, motion.joint_names, arrays, lambda row: f"{source}, point {row}", source)
    return finish(draft, robot)


def finish(draft: Draft, robot: Robot | None, ignore: Sequence[str] = ()) -> Motion:
    """The motion, with the robot's spelling of names, time from 0, and no quaternion sign flip."""
    check_size(draft.source, samples=len(draft.arrays["time"]), joints=len(draft.joint_names))
    names, arrays = _joints(draft, robot, ignore)
    for field, values in arrays.items():
        if field != "time" and (bad := ~(np.abs(values) < _LARGEST)).any():
            row, *column = np.argwhere(bad)[0]
            what = f"{field} of {names[column[0]]}" if field in JOINT_FIELDS else field
            value = str(values[bad][0]).replace("nan", "NaN")
            raise InputError(f"{draft.where(row)}: {value} in {what} is not a usable number")
    arrays["time"] = _time(arrays["time"], draft)
    if "contacts" in arrays and (bad := ~np.isin(arrays["contacts"], (0, 1))).any():
        value = arrays["contacts"][bad][0]
        raise InputError(
            f"{draft.where(np.argwhere(bad)[0, 0])}: a contact is {value:g}, not 0 or 1"
        )
    if "base" in arrays:
        _check_quaternions(arrays["base"], draft.where)
        arrays["base"] = without_sign_flips(arrays["base"])
    motion = Motion(joint_names=names, **arrays)
    check_joint_units(motion, robot, draft.where)
    check_base(motion, robot, draft)
    check_bodies(motion, robot, draft)
    return _unwrapped(motion, robot) if robot else motion


def _joints(
    draft: Draft, robot: Robot | None, ignore: Sequence[str]
) -> tuple[tuple[str, ...], dict[str, Array]]:
    for pattern in ignore:
        if not any(is_ignored(name, [pattern]) for name in (*draft.joint_names, *draft.skipped)):
            notice(f"--ignore-columns {pattern} has no effect: {draft.source} has no such column")
    given = {
        c: name.strip() for c, name in enumerate(draft.joint_names) if not is_ignored(name, ignore)
    }
    if not all(given.values()):
        raise InputError(f"{draft.names_at}: a joint has no name")
    kept = given
    if robot is not None:
        matched = match_joints(list(given.values()), robot, draft.names_at, draft.spare)
        kept = {column: name for column, name in zip(given, matched, strict=True) if name}
    if not kept:
        raise InputError(f"{draft.names_at}: there are no joints")
    if twice := [name for name, count in Counter(kept.values()).items() if count > 1]:
        raise InputError(f"{draft.names_at}: joint '{twice[0]}' is given twice")
    if robot is not None and (dropped := [column for column in given if column not in kept]):
        travel = np.ptp(draft.arrays["positions"][:, dropped], axis=0).max()
        moving = f"they move by up to {travel:.3g}" if travel else "they never move"
        notice(
            f"{draft.source}: left out {listed([given[column] for column in dropped])}, which "
            f"robot {robot.name} does not drive ({moving})"
        )
    if robot is not None and (absent := [n for n in robot.joint_names if n not in kept.values()]):
        notice(f"{draft.source} lacks {listed(absent, 40)}, which hold the standing pose")
    arrays = {
        field: values[:, list(kept)] if field in JOINT_FIELDS else values
        for field, values in draft.arrays.items()
    }
    return tuple(kept.values()), arrays


def _time(time: Array, draft: Draft) -> Array:
    if (bad := ~(np.abs(time) < 1e20)).any():
        raise InputError(f"{draft.where(int(np.argmax(bad)))}: the time is not a usable number")
    # A double resolves a Unix time to a quarter of a microsecond.
    elapsed = np.round(time - time[0], 6 if abs(time[0]) > 1e6 else 10)
    if (bad := np.diff(elapsed) <= 0).any():
        row = int(np.argmax(bad)) + 1
        before, after = (f"{value:.15g} s" for value in time[row - 1 : row + 1])
        cause = f"runs backwards, from {before} to {after}"
        if elapsed[row] == elapsed[row - 1]:
            cause = f"stays at {after}; remove the repeated row, or save time with more decimals"
        raise InputError(f"{draft.where(row)}: time {cause}")
    try:
        check_size(draft.source, duration=elapsed[-1])
    except InputError as error:
        row = int(np.argmax(elapsed > MAX_DURATION))
        raise InputError(
            f"{error}. It passes that at {draft.where(row)}; is time in milliseconds?"
        ) from None
    if time[0] != 0:
        notice(f"{draft.source}: time starts at {time[0]:.15g} s, and is counted from there")
    return _unrounded(elapsed)


def _unrounded(time: Array) -> Array:
    """Even time at a whole rate, if the stamps are that time rounded: 0.033, 0.067, 0.1 at 30 Hz.

    Differences of the rounded stamps would put a few per cent of noise on every speed.
    """
    if len(time) < 10 or not (rate := round((len(time) - 1) / time[-1])):
        return time
    even = np.arange(len(time)) / rate
    for decimals in range(3, 7):
        unit = 10.0**-decimals
        if np.abs(time - np.round(time, decimals)).max() < 1e-10:
            return even if np.abs(time - even).max() < unit <= 0.25 / rate else time
    return time


def _check_quaternions(base: Array, where: Where) -> None:
    lengths = np.linalg.norm(base[:, 3:], axis=1)
    if (bad := np.abs(lengths - 1) > 0.02).any():
        row = int(np.argmax(bad))
        raise InputError(f"{where(row)}: the base quaternion has length {lengths[row]:.3g}, not 1")


def _unwrapped(motion: Motion, robot: Robot) -> Motion:
    """Joints with no real limits, freed of the jumps of a whole turn that encoders make at +-pi."""
    index = [robot.joint_index(name) for name in motion.joint_names]
    limits = robot.limits
    endless = (limits.doubted_range | (np.isinf(limits.lower) & np.isinf(limits.upper)))[index]
    steps = np.diff(motion.positions, axis=0)
    wraps = (
        endless & (np.abs(np.abs(steps) - 2 * np.pi) < 1) & (np.diff(motion.time) < 0.1)[:, None]
    )
    if not wraps.any():
        return motion
    positions = motion.positions.copy()
    positions[1:] -= 2 * np.pi * np.cumsum(np.sign(steps) * wraps, axis=0)
    return replace(motion, positions=positions)
