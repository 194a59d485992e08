"""A capture that a program holds as an array of joint positions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture import smpl
from humanoid_motion_opt.capture.animation import MAX_SKELETON_JOINTS, Animation, check_rate
from humanoid_motion_opt.capture.names import ARM, LEG, TRUNK, roles_from_names
from humanoid_motion_opt.capture.proportions import check_roles
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.robot.robot import SIDES

SOURCE = "the capture"
_LEAP = 0.1  # of the body's size


@dataclass(frozen=True, eq=False, init=False)
class Capture:
    """Where the joints of a human body are, frame by frame, for `imitate`.

    positions: (frames, joints, 3), in one fixed frame; the unit and the up axis are found.
    names: one for each joint, such as `left_elbow` or `LeftForeArm`; or "smpl" for the order of
        SMPL, SMPL-H and SMPL-X.
    fps: frames a second.
    """

    positions: Array
    names: tuple[str, ...]
    fps: float

    def __init__(
        self, positions: ArrayLike, names: Sequence[str] | Literal["smpl"], fps: float
    ) -> None:
        try:
            values, rate = np.array(positions, dtype=float), float(fps)
        except (TypeError, ValueError):
            raise InputError("a capture's positions and fps must be numbers") from None
        if values.ndim != 3 or values.shape[2] != 3 or values.shape[1] > MAX_SKELETON_JOINTS:
            raise InputError(f"a capture's positions are (frames, joints, 3), not {values.shape}")
        check_rate(SOURCE, rate, len(values))
        joints = values.shape[1]
        if isinstance(names, str) and names == "smpl":
            if joints < smpl.BODY_JOINTS:
                raise InputError(f"{SOURCE} has {joints} joints, and SMPL 22 or more; name them")
            # Only SMPL has hands as its next two joints; the others go on with fingers or the jaw.
            known = smpl.JOINT_NAMES[: 24 if joints in (24, 45) else smpl.BODY_JOINTS]
            names = [*known, *(f"joint{index}" for index in range(len(known), joints))]
        elif isinstance(names, str) or not np.iterable(names):
            raise InputError('a capture\'s names are a list with one for each joint, or "smpl"')
        named = tuple(map(str, names))
        if len(named) != joints or len(set(named)) != joints:
            raise InputError(f"{SOURCE} has {joints} joints and {len(set(named))} distinct names")
        values.flags.writeable = False
        for field, value in ("positions", values), ("names", named), ("fps", rate):
            object.__setattr__(self, field, value)

    def __repr__(self) -> str:
        return f"Capture({len(self.positions)} frames, {len(self.names)} joints, {self.fps:g} fps)"


def skeleton_of(capture: Capture, given: Mapping[str, str], fps: float | None = None) -> Animation:
    """The joints that play roles, named after them, under a pelvis. `given` maps roles to names."""
    names = capture.names
    for name in given.values():
        if name not in names:
            raise InputError(f"{SOURCE}: {unknown_name('joint', name, names)}")
    roles = roles_from_names(names) | {role: names.index(name) for role, name in given.items()}
    positions = np.where(np.abs(capture.positions) < 1e12, capture.positions, np.nan)
    problems = []
    if set(TRUNK) <= roles.keys():
        checked = check_roles(names, positions[:: len(positions) // 50 + 1], roles, given)
        roles, problems = checked.roles, checked.lost
        for sentence in checked.found:
            notice(f"{SOURCE}: {sentence}")
    chains = [(*LEG, "toe"), (*ARM, "hand")]
    limbs = [[f"{side}_{part}" for part in chain] for chain in chains for side in SIDES]
    if missing := [role for limb in limbs for role in limb[:3] if role not in roles]:
        cause = "; ".join(problems) or f"no name shows which joints are {', '.join(missing)}"
        raise InputError(f"{SOURCE}: {cause}; name them after their roles, such as {missing[0]}")
    tree = {"pelvis": -1} | ({"head": 0} if "head" in roles else {})
    for limb in limbs:
        for place, role in enumerate(role for role in limb if role in roles):
            tree[role] = len(tree) - 1 if place else 0
    played = positions[:, [roles[role] for role in list(tree)[1:]]]
    _check_joints(played, [names[roles[role]] for role in list(tree)[1:]], list(tree.values())[1:])
    pelvis = positions[:, [roles["left_hip"], roles["right_hip"]]].mean(axis=1, keepdims=True)
    joints = np.concatenate([pelvis, played], axis=1).swapaxes(0, 1)
    check_rate(SOURCE, fps or capture.fps, len(positions))
    return Animation(SOURCE, fps or capture.fps, tuple(tree), tuple(tree.values()), joints, None)


def _check_joints(positions: Array, names: list[str], parents: list[int]) -> None:
    """Refuse gaps, and tell of bones that stretch. `parents` count from 1; 0 is the pelvis.

    Trackers write a lost joint as NaN, or as a leap to the origin.
    """
    at_origin = np.abs(positions).max(axis=2) == 0
    leaps = np.linalg.norm(np.diff(positions, axis=0), axis=2)
    size = np.median(np.ptp(positions, axis=1).max(axis=1))
    leaps_there = ((at_origin[1:] | at_origin[:-1]) & (leaps > _LEAP * size)).any(axis=0)
    for frame, joint in np.argwhere(np.isnan(positions).any(axis=2) | (at_origin & leaps_there)):
        raise InputError(
            f"{SOURCE}: '{names[joint]}' has no position in frame {frame}; fill the gap"
        )
    bones = [(joint, parent - 1) for joint, parent in enumerate(parents) if parent]
    for joint, parent in bones:
        lengths = np.linalg.norm(positions[:, joint] - positions[:, parent], axis=1)
        if (usual := np.median(lengths)) > _LEAP * size and np.abs(lengths / usual - 1).max() > 0.5:
            frame = np.abs(lengths - usual).argmax()
            notice(
                f"{SOURCE}: in frame {frame}, '{names[joint]}' is {lengths[frame] / usual:.1f} "
                f"times its usual distance from '{names[parent]}'; is the tracking lost, or in 2D?"
            )
            return
