"""Poses of SMPL, SMPL-H and SMPL-X in a NumPy archive, as AMASS stores them.

A pose is a rotation vector for each joint, in its parent's frame. The three models share their
first 22 joints, and no other is used. Their mesh and shape space are not needed: only directions of
bones are imitated, and those follow from the pose on a skeleton of average proportions.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.animation import Animation
from humanoid_motion_opt.errors import InputError, listed
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.npz import Npz
from humanoid_motion_opt.files.text import excerpt

# Each joint's parent, and its offset there: left, up and forward, to the centimetre. The three
# columns are SMPL or SMPL-H of neutral or female shape, the same of male shape, and SMPL-X.
_SKELETON = {
    "pelvis": (-1, (0, 0, 0), (0, 0, 0), (0, 0, 0)),
    "left_hip": (0, (7, -9, -1), (6, -8, -2), (6, -9, -3)),
    "right_hip": (0, (-7, -9, -1), (-6, -9, -1), (-6, -10, -2)),
    "spine1": (0, (0, 11, -3), (0, 12, -4), (0, 11, -3)),
    "left_knee": (1, (4, -38, 0), (4, -39, 1), (5, -38, -1)),
    "right_knee": (2, (-4, -38, -1), (-4, -38, 0), (-4, -36, -2)),
    "spine2": (3, (0, 14, 0), (0, 14, 3), (1, 13, -1)),
    "left_ankle": (4, (-1, -40, -4), (-1, -43, -4), (-4, -40, -3)),
    "right_ankle": (5, (2, -40, -4), (2, -42, -3), (2, -41, -2)),
    "spine3": (6, (0, 5, 3), (0, 6, 0), (-1, 5, 3)),
    "left_foot": (7, (3, -6, 12), (4, -6, 12), (5, -6, 12)),
    "right_foot": (8, (-3, -5, 12), (-3, -6, 13), (-4, -6, 12)),
    "neck": (9, (0, 21, -4), (-1, 21, -3), (-1, 17, -3)),
    "left_collar": (9, (8, 12, -3), (7, 11, -2), (5, 8, -1)),
    "right_collar": (9, (-8, 12, -4), (-8, 11, -2), (-5, 8, -1)),
    "head": (12, (0, 7, 5), (1, 9, 5), (2, 16, 2)),
    "left_shoulder": (13, (9, 3, -1), (12, 5, -2), (12, 6, -2)),
    "right_shoulder": (14, (-10, 3, -1), (-11, 5, -1), (-10, 5, -1)),
    "left_elbow": (16, (26, -1, -3), (26, -2, -2), (25, -7, -4)),
    "right_elbow": (17, (-25, -1, -2), (-26, -1, -3), (-27, -4, -3)),
    "left_wrist": (18, (25, 1, 0), (27, 1, -1), (25, 2, 0)),
    "right_wrist": (19, (-26, 1, -1), (-27, 1, -1), (-25, 0, -2)),
    "left_hand": (20, (8, -1, -1), (9, -1, -2), (11, -1, 0)),
    "right_hand": (21, (-8, -1, -1), (-9, -1, -1), (-11, -1, 0)),
}
JOINT_NAMES = tuple(_SKELETON)
BODY_JOINTS = 22
_FASTEST = 13.0  # m/s; no sprinter keeps this up


def parse_smpl(npz: Npz, fps: float | None = None) -> Animation:
    """The posed skeleton. `fps` replaces the archive's own rate."""
    source, poses = npz.source, _poses(npz)
    if fps is None:
        rate = _first(npz, "mocap_framerate", "mocap_frame_rate", "fps", "frame_rate")
        if rate is None:
            raise InputError(f"{source} does not state its frame rate; give it as fps")
        fps = npz.number(rate)
    parents = [parent for parent, *_ in _SKELETON.values()]
    animation = Animation.blank(source, fps, JOINT_NAMES, parents, len(poses))
    model = 2 if _is_smplx(npz, poses.shape[1]) else int(_stated(npz, "gender") == "male")
    for joint, (_, *offsets) in enumerate(_SKELETON.values()):
        offset = 0.01 * np.array(offsets[model]) if joint else _root_path(npz, len(poses), fps)
        turn = Rotation.from_rotvec(poses[:, joint] if joint < BODY_JOINTS else np.zeros(3))
        animation.place(joint, offset, turn.as_matrix())
    return animation


def _first(npz: Npz, *names: str) -> str | None:
    return next((name for name in names if name in npz), None)


def _poses(npz: Npz) -> Array:
    """Rotation vectors, (frames, joints, 3), with the root's first."""
    source, body = npz.source, _first(npz, "pose_body", "body_pose")
    apart = _first(npz, "global_orient", "root_orient", "Rh")
    if "poses" in npz:
        poses = _rotation_vectors(npz, "poses", (BODY_JOINTS, 24, 52, 55))
        return _under_root(npz, apart, poses[:, 1:]) if apart and not poses[:, 0].any() else poses
    if body is not None:
        others = _rotation_vectors(npz, body, (BODY_JOINTS - 1, 23))
        return _under_root(npz, apart or "root_orient", others)
    if _first(npz, "joint_pos", "dof_positions", "qpos"):
        raise InputError(f"{source} is a robot's motion, and no capture; give it to 'hmo adapt'")
    held = listed(map(excerpt, npz.arrays), 8)
    raise InputError(f"{source} has no SMPL poses, 'poses' or 'pose_body'; it holds {held}")


def _under_root(npz: Npz, name: str, others: Array) -> Array:
    """The poses of a file that keeps the root's rotation in an array of its own."""
    root = _rotation_vectors(npz, name, (1,))
    if len(root) != len(others):
        raise InputError(f"{npz.source} has {len(root)} root poses and {len(others)} body poses")
    return np.concatenate([root, others], axis=1)


def _rotation_vectors(npz: Npz, name: str, joints: tuple[int, ...]) -> Array:
    values = npz.numbers(name)
    if values.shape[1:] not in [shape for n in joints for shape in ((3 * n,), (n, 3))]:
        widths = " or ".join(str(3 * n) for n in joints)
        raise InputError(
            f"{npz.source}: '{name}' has shape {values.shape}; SMPL has a row of {widths} numbers "
            "for each frame, which are rotation vectors"
        )
    if not values.size:
        raise InputError(f"{npz.source} has no frames")
    vectors = values.reshape(len(values), -1, 3)
    # A root that has turned many times may be stored unwrapped; no other joint turns that far.
    if np.abs(vectors[:, 1:BODY_JOINTS]).max(initial=0) > 4 * np.pi or np.abs(values).max() > 1e6:
        raise InputError(f"{npz.source}: '{name}' is too large for angles in radians")
    return vectors


def _stated(npz: Npz, *names: str) -> str:
    """The letters of the first of these entries, in lower case; none if it is no text."""
    name = _first(npz, *names)
    if name is None or (value := npz.arrays[name]) is None or value.dtype.kind not in "US":
        return ""
    return "".join(filter(str.isalpha, "".join(npz.texts(name)).lower()))


def _is_smplx(npz: Npz, joints: int) -> bool:
    """By the model's name if it is stated. Of the three, SMPL-X is stored as a body alone."""
    if "smpl" in (model := _stated(npz, "surface_model_type", "model", "model_type")):
        return "smplx" in model
    return joints == 55 or (joints == BODY_JOINTS and "poses" not in npz)


def _root_path(npz: Npz, frames: int, fps: float) -> Array:
    if (name := _first(npz, "trans", "transl")) is None:
        notice(f"{npz.source} has no 'trans', so the actor's pelvis stays in one place")
        return np.zeros(3)
    path = npz.numbers(name, (frames, 3))
    steps = np.abs(np.diff(path.clip(-1e12, 1e12), axis=0)).max(axis=1)
    if np.count_nonzero(steps * fps > _FASTEST) > max(0.1 * frames, 2):
        raise InputError(
            f"{npz.source}: '{name}' moves the actor at over {_FASTEST:g} m/s, which looks like "
            "centimetres or millimetres; SMPL has metres"
        )
    return path
