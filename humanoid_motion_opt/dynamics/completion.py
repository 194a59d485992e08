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
_MOMENT = 0.03  # Turns a speed into a distance, and a jump into a lasting error, s.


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
    return Schedule.from_samples(robot, motion.time, motion.contacts, soles)


def sole_poses(robot: Robot, q: Array) -> Array:
    """Sole-to-world transforms, (n, 2, 4, 4)."""
    return in_chunks(lambda rows: [Kinematics(robot, q[rows], feet_only=True).soles], len(q))[0]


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
    """Which foot to stand on: the one that leaves the other above the floor, and the body upright.

    The feet take turns where they lie most nearly still in one plane. In a walk from heel to toe
    that may be a single instant.
    """
    steps = np.gradient(motion.time) if len(soles) > 1 else np.ones(1)
    upright = Kinematics(robot, robot.standing[None]).links[BASE - 1, 0, 2, :3]
    faults, misfit = np.zeros((len(soles), 2)), np.zeros(len(soles))
    for foot in (0, 1):
        other = sole_corners(robot, np.linalg.inv(soles[:, foot]) @ soles[:, 1 - foot], 1 - foot)
        lean = np.arccos(np.clip(soles[:, foot, :3, 2] @ upright, -1, 1))
        faults[:, foot] = (-other[..., 2]).max(axis=1).clip(0) + 0.02 * robot.com_height * lean
        moves = np.linalg.norm(np.diff(other, axis=0, prepend=other[:1]), axis=2).max(axis=1)
        misfit += np.abs(other[..., 2]).max(axis=1) + _MOMENT * moves / steps
    if motion.contacts is not None:
        faults = np.where(motion.contacts, 0.0, 1e6)
    return _cheapest_path(faults * steps[:, None], _MOMENT * (misfit + _STILL))


def _cheapest_path(stays: Array, switches: Array) -> Array:
    """The states, 0 or 1, with the least sum of costs to be in one (n, 2) and to change (n,)."""
    lead, leads = 0.0, []  # how much cheaper it is to end in state 1
    for (first, second), switch in zip(stays.tolist(), switches.tolist(), strict=True):
        leads.append(lead)
        lead = min(max(lead, -switch), switch) + first - second
    states = np.empty(len(stays), dtype=bool)
    state = lead > 0
    for row in reversed(range(len(stays))):
        states[row] = state
        if abs(leads[row]) > switches[row]:
            state = leads[row] > 0
    return states


def _detected_contacts(robot: Robot, time: Array, soles: Array) -> Array:
    corners = [sole_corners(robot, soles[:, foot], foot) for foot in (0, 1)]
    heights = np.column_stack([robot.scene.heights(points).max(axis=1) for points in corners])
    low = heights < _LOW + heights.min(axis=1, keepdims=True).clip(-_FLOOR_DOUBT, _FLOOR_DOUBT)
    resting = np.column_stack([_resting(time, corners[foot], low[:, foot]) for foot in (0, 1)])
    # Noise shows in how one standing sole trembles against the other.
    both = resting[:, 0] & resting[:, 1]
    tremble = np.diff(corners[0] - corners[1], 2, axis=0)[both[2:] & both[1:-1] & both[:-2]]
    noise = np.median(np.linalg.norm(tremble, axis=2).max(axis=1)) if len(tremble) else 0.0
    contacts = np.zeros((len(time), 2), dtype=bool)
    for foot, points in enumerate(corners):
        for start, stop in runs(resting[:, foot]):
            stretch = points[start:stop]
            drift = np.linalg.norm(stretch - np.median(stretch, axis=0), axis=2).max(axis=1)
            still = start + np.flatnonzero(drift <= _STILL + 3 * max(np.median(drift), noise))
            first = 0 if start == 0 else still[0]
            contacts[first : len(time) if stop == len(time) else still[-1] + 1, foot] = True
    # The lower foot stands, however badly, unless it is clearly in the air.
    unsupported = ~contacts.any(axis=1) & (heights.min(axis=1) < _FLOOR_DOUBT)
    contacts[unsupported, heights[unsupported].argmin(axis=1)] = True
    return contacts


def _resting(time: Array, points: Array, low: Array) -> Array:
    """Where a sole is low and slow, and where it is not for too short a time or way to swing."""
    resting = low & (_speeds(time, points) < _SLOW)
    for start, stop in runs(~resting):
        if start > 0 and stop < len(time):
            way = np.ptp(points[start - 1 : stop + 1], axis=0).max()
            resting[start:stop] = way < _LOW or time[stop] - time[start - 1] < _SHORTEST_SWING
    return resting


def _speeds(time: Array, points: Array) -> Array:
    """Of the fastest point, over the moment before each instant or that after: the slower one."""
    speeds = np.full((2, len(time)), np.inf if len(time) > 1 else 0.0)
    earlier = np.searchsorted(time, time - _MOMENT, side="right") - 1
    for speed, rows in zip(speeds, (earlier, np.searchsorted(time, time + _MOMENT)), strict=True):
        rows = rows.clip(0, len(time) - 1)
        moves = np.linalg.norm(points[rows] - points, axis=2).max(axis=1)
        np.divide(moves, np.abs(time[rows] - time), out=speed, where=time[rows] != time)
    return speeds.min(axis=0)
