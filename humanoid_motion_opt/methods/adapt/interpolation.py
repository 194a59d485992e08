"""From keyframes to a dense motion, by splines in joint space (Naksuk, sec. 3.1)."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from humanoid_motion_opt.arrays import Array, interp_columns, smoothstep
from humanoid_motion_opt.dynamics.completion import complete
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.keyframes import Keyframes
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_STEP = 0.01  # s
_APPROACH_SPEED, _LEAST_APPROACH = 0.5, 1.0  # rad/s and s, to a lone pose that has no time
_SHIFT = 0.25  # Of an interval in which a foot lifts or lands, both feet stand for this share.
_NOTICEABLE = 0.02  # rad
_STEEPEST = 2.0  # times the mean speed of an interval: up to here a quintic does not overshoot


def timed(robot: Robot, keyframes: Keyframes) -> Keyframes:
    """The keyframes with all of the robot's joints. A lone pose at time zero gets time to come."""
    given = keyframes.poses
    whole = complete(robot, given)
    poses = replace(whole, base=given.base, contacts=given.contacts)
    if poses.contacts is not None and not (standing := poses.contacts.any(axis=1)).all():
        raise InputError(f"no foot stands in the keyframe at {poses.time[standing.argmin()]:g} s")
    if len(poses.time) == 1 and poses.time[0] <= 0:
        way = np.abs(poses.positions - robot.standing[BASE:]).max()
        poses = replace(
            poses, time=np.array([round(max(way / _APPROACH_SPEED, _LEAST_APPROACH), 1)])
        )
    return replace(keyframes, poses=poses)


def interpolated(robot: Robot, keys: Motion) -> Motion:
    """Through all of `timed` keys, from rest to rest. Before a late first key, the robot stands."""
    if keys.time[0] > 0:
        keys = _from_standing(robot, keys)
    time = np.linspace(0.0, keys.duration, int(np.ceil(keys.duration / _STEP - 1e-6)) + 1)
    positions = keys.positions.clip(robot.limits.lower, robot.limits.upper)
    if (beyond := np.abs(keys.positions - positions)).max() > _NOTICEABLE:
        row, joint = np.unravel_index(beyond.argmax(), beyond.shape)
        notice(
            f"keyframes pass the joint limits; most, {robot.joint_names[joint]} at "
            f"{keys.time[row]:g} s, by {beyond[row, joint]:.2g} rad"
        )
    positions = _curve(keys.time, positions, keys.velocities, time)
    base = None
    if keys.base is not None:
        coordinates = robot.tree.base_coordinates(keys.base)
        base = robot.tree.root_poses(_curve(keys.time, coordinates, None, time))
    contacts = None if keys.contacts is None else _contacts(keys.time, keys.contacts, time)
    return Motion(time, robot.joint_names, positions, base, contacts)


def _from_standing(robot: Robot, keys: Motion) -> Motion:
    rows = np.r_[0, np.arange(len(keys.time))]
    arrays = {
        name: values[rows]
        for name in ("positions", "base", "contacts", "velocities")
        if (values := getattr(keys, name)) is not None
    }
    arrays["positions"][0] = robot.standing[BASE:]
    if keys.contacts is not None:
        arrays["contacts"][0] = True
    if keys.base is not None:
        place = robot.tree.base_coordinates(keys.base[:1])
        place[:, [2, 4, 5]] = robot.standing[[2, 4, 5]]
        arrays["base"][:1] = robot.tree.root_poses(place)
    return Motion(np.r_[0.0, keys.time], robot.joint_names, **arrays)


def _curve(knots: Array, values: Array, speeds: Array | None, time: Array) -> Array:
    """Quintics with no acceleration at the knots. Unless `speeds` are given, they do not overshoot:
    a joint stops where it turns round, and holds still between equal values.
    """
    lengths = np.diff(knots)[:, None]
    if speeds is None:
        means = np.abs(np.diff(values, axis=0)) / lengths
        most = _STEEPEST * np.pad(np.minimum(means[:-1], means[1:]), ((1, 1), (0, 0)))
        speeds = PchipInterpolator(knots, values)(knots, 1).clip(-most, most)
    speeds = np.pad(speeds[1:-1], ((1, 1), (0, 0)))
    index = (np.searchsorted(knots, time, side="right") - 1).clip(0, len(lengths) - 1)
    x = (time - knots[index])[:, None] / lengths[index]
    leaving, arriving = x * (1 - x) ** 3 * (1 + 3 * x), -(1 - x) * x**3 * (4 - 3 * x)
    bends = lengths[index] * (leaving * speeds[index] + arriving * speeds[index + 1])
    return values[index] + smoothstep(x) * (values[index + 1] - values[index]) + bends


def _contacts(knots: Array, supports: Array, time: Array) -> Array:
    """A foot stands between two keys at which it stands, and for a while beyond them."""
    share = interp_columns(time, knots, 1.0 * supports)
    swapping = np.abs(share.sum(axis=1, keepdims=True) - 1) < 1e-9
    return share >= np.where(swapping, (1 - _SHIFT) / 2, 1 - _SHIFT) - 1e-9
