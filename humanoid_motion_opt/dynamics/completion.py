"""What a planner may leave out of a motion: joints that stand still, the base, the contacts."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from humanoid_motion_opt.arrays import Array, in_chunks, runs, transpose
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.motion.motion import JOINT_FIELDS, Motion
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.robot.base_pose import (
    coordinates_from_transforms,
    flattened,
)
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# A sole may be standing while all of its corners are this low and slow (m, m/s). The ends of such
# a stretch are then trimmed to where the sole really keeps its place (m).
_LOW, _SLOW, _STILL = 0.003, 0.05, 5e-5
_FLOOR_DOUBT = 0.02
_SHORTEST_SWING = 0.06


def complete(robot: Robot, motion: Motion) -> Motion:
    """The motion with all of the robot's joints in its order, with base and contacts."""
    motion = _aligned(robot, motion)
    if motion.base is None:
        motion = replace(motion, base=_inferred_base(robot, motion))
    if motion.contacts is None:
        soles = sole_poses(robot, configurations(robot, motion))
        motion = replace(motion, contacts=_detected_contacts(robot, motion.time, soles))
    return motion


def configurations(robot: Robot, motion: Motion) -> Array:
    """The motion's configurations, (n, size)."""
    if motion.base is None or motion.joint_names != robot.joint_names:
        motion = complete(robot, motion)
    assert motion.base is not None
    return np.hstack([robot.tree.base_coordinates(motion.base), motion.positions])


def schedule_of(robot: Robot, motion: Motion) -> Schedule:
    """The motion's stances and footprints."""
    motion = complete(robot, motion)
    assert motion.contacts is not None
    soles = sole_poses(robot, configurations(robot, motion))
    return Schedule.from_samples(motion.time, motion.contacts, soles)


def sole_poses(robot: Robot, q: Array) -> Array:
    """Sole-to-world transforms, (n, 2, 4, 4)."""
    return in_chunks(lambda rows: [Kinematics(robot, q[rows]).soles], len(q))[0]


def sole_corners(robot: Robot, soles: Array, foot: int) -> Array:
    """One foot's corners under its transforms (n, 4, 4), (n, corners, 3)."""
    return robot.soles[foot].points @ transpose(soles[:, :3, :3]) + soles[:, None, :3, 3]


def _aligned(robot: Robot, motion: Motion) -> Motion:
    """Joints that are left out hold the standing pose, with efforts of zero."""
    if motion.joint_names == robot.joint_names:
        return motion
    columns = [robot.joint_index(name) for name in motion.joint_names]
    fields = {}
    for name in JOINT_FIELDS:
        if getattr(motion, name) is not None:
            fields[name] = np.zeros((len(motion.time), len(robot.joint_names)))
            fields[name][:] = robot.standing[BASE:] if name == "positions" else 0.0
            fields[name][:, columns] = getattr(motion, name)
    return replace(motion, joint_names=robot.joint_names, **fields)


def _inferred_base(robot: Robot, motion: Motion) -> Array:
    """Keep the stance sole flat and still. The motion starts at the origin, facing +x."""
    soles = sole_poses(robot, np.pad(motion.positions, ((0, 0), (BASE, 0))))
    on_right = _stance_is_right(robot, motion, soles)
    first = int(on_right[0])
    level = np.linalg.inv(soles[0, first])
    middle = flattened((level @ soles[0]).mean(axis=0))
    base = np.empty((len(soles), 4, 4))
    base[0] = np.linalg.inv(middle) @ level
    switches = [0, *(np.flatnonzero(np.diff(on_right)) + 1), len(soles)]
    for start, stop in pairwise(switches):
        foot, before = int(on_right[start]), max(start - 1, 0)
        footprint = flattened(base[before] @ soles[before, foot])
        base[start:stop] = footprint @ np.linalg.inv(soles[start:stop, foot])
    return robot.tree.root_poses(coordinates_from_transforms(base))


def _stance_is_right(robot: Robot, motion: Motion, soles: Array) -> Array:
    """Which foot to stand on. In doubt, and in double support, the nearest instant decides."""
    if motion.contacts is not None:
        vote = motion.contacts[:, 1].astype(float) - motion.contacts[:, 0]
    else:
        upright = Kinematics(robot, robot.standing[None]).links[BASE - 1, 0, 2, :3]
        faults = []
        for foot in (0, 1):
            other = np.linalg.inv(soles[:, foot]) @ soles[:, 1 - foot]
            sunk = -sole_corners(robot, other, 1 - foot)[:, :, 2].min(axis=1)
            lean = np.arccos(np.clip(soles[:, foot, :3, 2] @ upright, -1, 1))
            faults.append(np.maximum(sunk, 0.0) + 0.02 * robot.com_height * lean)
        vote = faults[0] - faults[1]
        vote[np.abs(vote) < 5e-4] = 0.0
    sure = np.flatnonzero(vote)
    if not sure.size:
        return np.zeros(len(vote), dtype=bool)
    return np.interp(np.arange(len(vote)), sure, np.sign(vote[sure])) > 0


def _detected_contacts(robot: Robot, time: Array, soles: Array) -> Array:
    corners = [sole_corners(robot, soles[:, foot], foot) for foot in (0, 1)]
    heights = np.column_stack([points[:, :, 2].max(axis=1) for points in corners])
    floor = np.clip(heights.min(axis=1), -_FLOOR_DOUBT, _FLOOR_DOUBT)
    contacts = np.zeros((len(time), 2), dtype=bool)
    for foot, points in enumerate(corners):
        moves = np.linalg.norm(np.diff(points, axis=0), axis=2).max(axis=1) / np.diff(time)
        speed = np.minimum(np.r_[np.inf, moves], np.r_[moves, np.inf]) if moves.size else 0.0
        near = (heights[:, foot] < floor + _LOW) & (speed < _SLOW)
        for start, stop in runs(~near):
            if start > 0 and stop < len(time) and time[stop] - time[start - 1] < _SHORTEST_SWING:
                near[start:stop] = True
        for start, stop in runs(near):
            stretch = points[start:stop]
            drift = np.linalg.norm(stretch - np.median(stretch, axis=0), axis=2).max(axis=1)
            still = start + np.flatnonzero(drift <= _STILL + 3 * np.median(drift))
            first = 0 if start == 0 else still[0]
            contacts[first : len(time) if stop == len(time) else still[-1] + 1, foot] = True
    # The lower foot stands, however badly, unless it is clearly in the air.
    unsupported = ~contacts.any(axis=1) & (heights.min(axis=1) < _FLOOR_DOUBT)
    contacts[unsupported, heights[unsupported].argmin(axis=1)] = True
    return contacts
