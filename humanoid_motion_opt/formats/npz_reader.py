"""A robot's motion from a NumPy archive: the layouts of `npz_layouts`, and MuJoCo's `qpos`."""

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import MAX_JOINTS, check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.npz import Npz
from humanoid_motion_opt.files.text import excerpt
from humanoid_motion_opt.formats.draft import Draft
from humanoid_motion_opt.formats.joints import listed
from humanoid_motion_opt.formats.links import frames_in_root, joint_positions, link_names
from humanoid_motion_opt.formats.npz_layouts import AMP_KEYS, TRACKER_KEYS, Keys
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.formats.quaternions import are_unit, from_stored
from humanoid_motion_opt.formats.unnamed_columns import with_joint_names
from humanoid_motion_opt.robot.base_pose import transforms_from_poses
from humanoid_motion_opt.robot.robot import Robot

_POSE = 7  # columns of a free joint


def read_npz_motion(npz: Npz, robot: Robot | None, options: ReadOptions) -> Draft:
    """The root's pose and the joints' positions. Stored velocities are only their differences."""
    source, order = npz.source, options.quaternion or "wxyz"
    keys = next((keys for keys in (TRACKER_KEYS, AMP_KEYS) if keys.joint_positions in npz), None)
    if keys is None and "qpos" not in npz:
        raise InputError(_not_a_robots(npz))
    columns = npz.numbers(keys.joint_positions if keys else "qpos", (None, None))
    check_size(source, samples=len(columns), joints=columns.shape[1])
    names = _names(npz, TRACKER_KEYS.joint_names) or _names(npz, AMP_KEYS.joint_names)
    if keys is None:
        stored, columns = _split_qpos(npz, columns)
        bodies, root = None, None
    else:
        stored, bodies, root = _root_body(npz, keys, len(columns), robot)
        if columns.shape[1] > _POSE and np.allclose(columns[:, :3], stored[:, :3], atol=1e-4):
            columns = columns[:, _POSE:] if _is_unit(columns[:, 3:_POSE]) else columns
    if names and len(names) != columns.shape[1]:
        raise InputError(f"{source} names {len(names)} joints, and holds {columns.shape[1]}")
    if "object_pos_w" in npz:
        notice(f"{source}: the motion of the object was left out, and so is its weight")
    rate, used = _rate(npz, options)
    base = from_stored(stored, order)
    draft = Draft(
        source,
        names,
        {"time": np.arange(len(columns)) / rate, "base": base, "positions": columns},
        lambda row: f"{source}, frame {row}",
        source,
        used=used,
        quaternion=order,
        bodies=bodies,
    )
    if not names:  # the robot YAML's order is that of the owner's files, and these are a trainer's
        draft = with_joint_names(draft, robot, options.joint_order)
    if robot is not None and root is not None and are_unit(base[:, 3:]):
        draft.arrays["base"] = _root_from_link(robot, root, draft)
    return draft


def _not_a_robots(npz: Npz) -> str:
    if any(key in npz for key in ("poses", "pose_body", "body_pose", "betas")):
        return f"{npz.source} is motion capture of a person (SMPL); give it to 'hmo imitate'"
    held = listed([excerpt(key) for key in npz.arrays]) or "nothing"
    return (
        f"{npz.source} holds {held}; a robot's motion has 'joint_pos' (BeyondMimic, mjlab, "
        "holosoma), 'dof_positions' (Isaac Lab's AMP) or 'qpos' (MuJoCo)"
    )


def _names(npz: Npz, key: str) -> list[str]:
    if key in npz and npz.arrays[key] is None:
        notice(f"{npz.source}: '{key}' holds pickled Python objects, and was not loaded")
    return [] if npz.arrays.get(key) is None else npz.texts(key)


def _rate(npz: Npz, options: ReadOptions) -> tuple[float, frozenset[str]]:
    """Frames a second, and the options that count for this file."""
    stated = None if npz.arrays.get("fps") is None else npz.number("fps")
    if stated is not None and 1 <= stated <= 1e5:
        return stated, frozenset({"quaternion"})
    if options.fps is None:
        fault = "states no rate" if stated is None else f"has an 'fps' of {stated:g}"
        raise InputError(f"{npz.source} {fault}; give the frames per second with --fps")
    return options.fps, frozenset({"quaternion", "fps"})


def _root_body(
    npz: Npz, keys: Keys, frames: int, robot: Robot | None
) -> tuple[Array, Array, str | None]:
    """The stored poses of the root, the positions of the robot's bodies, and a link's name.

    That name is given where the file lacks the robot's root link, and the poses are that link's.
    """
    positions = npz.numbers(keys.body_positions, (frames, None, 3))
    count = positions.shape[1]
    if count > 4 * MAX_JOINTS:
        raise InputError(f"{npz.source} has {count:,} bodies; the limit is {4 * MAX_JOINTS:,}")
    rotations = npz.numbers(keys.body_rotations, (frames, count, 4))
    names = _names(npz, keys.body_names)
    if names and len(names) != count:
        raise InputError(f"{npz.source} names {len(names)} bodies, and holds {count}")
    start = int(count > 1 and not positions[:, 0].any())  # MuJoCo's first body is the world
    own, root, link = list(range(start, count)), start, None
    links = link_names(robot) if robot else []
    if known := [name for name in links if name in names]:
        own = [names.index(name) for name in known]
        # A first body that the robot lacks is its root link under another name.
        if known[0] == links[0] or names[start] in links:
            root, link = own[0], None if known[0] == links[0] else known[0]
    return np.hstack([positions[:, root], rotations[:, root]]), positions[:, own], link


def _root_from_link(robot: Robot, link: str, draft: Draft) -> Array:
    """The root link's poses, from a draft whose base is another link's."""
    positions = joint_positions(robot, draft.joint_names, draft.arrays["positions"])
    link_to_root = frames_in_root(robot, positions, [robot.tree.frame(link)])[:, 0]
    root = transforms_from_poses(draft.arrays["base"]) @ np.linalg.inv(link_to_root)
    return np.hstack([root[:, :3, 3], Rotation.from_matrix(root[:, :3, :3]).as_quat()])


def _split_qpos(npz: Npz, qpos: Array) -> tuple[Array, Array]:
    """The root's stored poses and the joints. OmniRetarget puts the quaternion first."""
    if qpos.shape[1] <= _POSE or not (_is_unit(qpos[:, 3:_POSE]) or _is_unit(qpos[:, :4])):
        raise InputError(f"{npz.source}: 'qpos' must begin with the root's position and quaternion")
    shift = 0 if _is_unit(qpos[:, 3:_POSE]) else 3
    joints, last = qpos[:, _POSE:], np.roll(qpos[:, -_POSE:], shift, axis=1)
    if joints.shape[1] > _POSE and _is_unit(last[:, 3:]):
        notice(f"{npz.source}: the motion of the object was left out, and so is its weight")
        joints = joints[:, :-_POSE]
    return np.roll(qpos[:, :_POSE], shift, axis=1), joints


def _is_unit(columns: Array) -> bool:
    """Whether four columns hold a quaternion, and not angles that happen to be of its size."""
    return are_unit(columns, 1e-3)
