"""From named body poses to bones, and from bones to an actor.

Bones are vectors between joints, so it does not matter where the actor stands, and a hidden joint
keeps its place on a body that moves on.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, transpose
from humanoid_motion_opt.capture.actor import Actor, frame_from
from humanoid_motion_opt.capture.names import TRUNK, roles_from_names
from humanoid_motion_opt.capture.placement import find_up, to_z_up
from humanoid_motion_opt.capture.proportions import CheckedRoles, check_roles
from humanoid_motion_opt.capture.skeleton_map import SkeletonMap
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.robot.robot import SIDES

SIZING_FRAMES = 10
# From the joints of TRUNK: across the hips, across the shoulders, and from hips to shoulders.
_TRUNK_BONES = np.array([[1, -1, 0, 0], [0, 0, 1, -1], [-0.5, -0.5, 0.5, 0.5]])
_CHAINS = ("shoulder", "elbow", "wrist", "hand"), ("hip", "knee", "ankle")
_TRUNK_LENGTH = 0.5  # m; every actor is scaled to it
# A bone that is this many times longer or shorter than at first has a marker out of place.
_STRETCH = 2.0
_HEAD_AXIS = 0.2  # m; the head's x and z axes are carried as two more bones of this length


class Skeleton:
    """The bones that some names give.

    From `size` it learns their lengths and the up axis, and checks the names against the shape.
    """

    def __init__(self, names: Sequence[str], overrides: SkeletonMap | None = None) -> None:
        self.names = list(names)
        self._up = overrides.up if overrides else None
        roles = roles_from_names(names)
        for role, name in overrides.roles.items() if overrides else ():
            if name not in names:
                raise InputError(f"the skeleton map: {unknown_name('body', name, names)}")
            roles[role] = self.names.index(name)
        if missing := [role for role in TRUNK if role not in roles]:
            raise InputError(
                f"no name in the stream shows which bodies are {', '.join(missing)}; name them "
                "in a skeleton map"
            )
        self._named, self._given = roles, set(overrides.roles if overrides else ())
        self._assign(roles)
        self.checked: CheckedRoles | None = None
        self._first: list[Array] = []
        self._lengths, self._to_world = np.zeros(0), np.eye(3)
        self._chest_to_head: Array | None = None

    @property
    def sized(self) -> bool:
        """Whether `bones` can be asked."""
        return bool(self._lengths.size)

    @property
    def bone_names(self) -> list[str]:
        """In the order of `bones`, each after the joint at its end."""
        head = [] if self._chest_to_head is None else ["head", "head"]
        return ["hips", "shoulders", "trunk", *(end for _, end in self._limbs), *head]

    def size(self, poses: Array) -> None:
        """Learn from one of the first frames, in any pose on the feet. `poses` is (names, 7)."""
        spans = self._spans(poses)
        seen = np.linalg.norm(spans, axis=1) > 0
        if not seen[:3].all() or not np.cross(spans[1], spans[2]).any():
            raise InputError(
                "the actor's hips or shoulders are hidden, or lie on top of each other"
            )
        self._first = [*self._first[1 - SIZING_FRAMES :], poses]
        if len(self._first) < SIZING_FRAMES:
            return
        positions = _positions(np.array(self._first))
        self.checked = check_roles(self.names, positions, self._named, self._given)
        self._assign(self.checked.roles)
        first = np.array([self._spans(poses) for poses in self._first])
        points = self._points(np.nan_to_num(first))
        feet = {f"{side}_ankle": points[f"{side}_hip"] for side in SIDES}
        to_world = to_z_up(self._up or find_up(feet | points))
        lengths = np.ma.median(np.ma.masked_invalid(np.linalg.norm(first, axis=2)), axis=0)
        scale = _TRUNK_LENGTH / lengths[2]
        self._lengths, self._to_world = scale * lengths.filled(np.nan), scale * to_world
        chests = frame_from(first[:, 2], first[:, 1])
        heads = [self._head(poses) for poses in self._first]
        if turns := [h.T @ chest for h, chest in zip(heads, chests, strict=True) if h is not None]:
            self._chest_to_head = Rotation.from_matrix(np.array(turns)).mean().as_matrix()

    def bones(self, poses: Array) -> Array:
        """(bones, 3), upright and in metres; NaN where a marker is hidden or out of place."""
        bones = self._spans(poses) @ self._to_world.T
        lengths = np.linalg.norm(bones, axis=1)
        self._lengths = np.where(self._lengths > 0, self._lengths, lengths)
        bones[~((lengths < _STRETCH * self._lengths) & (_STRETCH * lengths > self._lengths))] = (
            np.nan
        )
        if self._chest_to_head is None:
            return bones
        head = self._head(poses)
        axes = (
            np.full((3, 3), np.nan) if head is None else self._to_world @ head @ self._chest_to_head
        )
        return np.vstack([bones, _HEAD_AXIS * (axes / np.linalg.norm(axes, axis=0)).T[::2]])

    def actor(self, time: Array, bones: Array) -> Actor | None:
        """From bones (n, bones, 3), without the joints that were never seen; None with no trunk."""
        if not np.isfinite(bones[:, :3]).all():
            return None
        points = {role: p for role, p in self._points(bones).items() if np.isfinite(p).all()}
        actor = Actor(time, points)
        if np.linalg.det(actor.chest).min() < 0.5:
            return None
        if self._chest_to_head is None or not np.isfinite(bones[:, -2:]).all():
            return actor
        head = frame_from(bones[:, -1], np.cross(bones[:, -1], bones[:, -2]))
        if np.linalg.det(head).min() < 0.5:
            return actor
        return Actor(time, points, Rotation.from_matrix(transpose(actor.chest) @ head).as_rotvec())

    def _assign(self, roles: dict[str, int]) -> None:
        self._roles, self._limbs = roles, list[tuple[str, str]]()
        for chain in ([f"{side}_{part}" for part in parts] for parts in _CHAINS for side in SIDES):
            self._limbs += pairwise(role for role in chain if role in roles)
        ends = [[roles[role] for role in limb] for limb in self._limbs]
        self._ends = np.array(ends, int).reshape(-1, 2)

    def _spans(self, poses: Array) -> Array:
        at = _positions(poses)
        trunk = at[[self._roles[role] for role in TRUNK]]
        trunk = np.array([row[row != 0] @ trunk[row != 0] for row in _TRUNK_BONES])
        return np.vstack([trunk, at[self._ends[:, 1]] - at[self._ends[:, 0]]])

    def _points(self, bones: Array) -> dict[str, Array]:
        points = {}
        for side, half in zip(SIDES, (0.5, -0.5), strict=True):
            points[f"{side}_hip"] = half * bones[:, 0]
            points[f"{side}_shoulder"] = bones[:, 2] + half * bones[:, 1]
        for index, (start, end) in enumerate(self._limbs, 3):
            points[end] = points[start] + bones[:, index]
        return points

    def _head(self, poses: Array) -> Array | None:
        """Head-to-world. A stream of positions alone leaves the quaternion at its default."""
        turn = poses[self._roles["head"], 3:] if "head" in self._roles else np.zeros(4)
        if not (np.abs(turn).max() < 1e9 and np.abs(turn[:3]).max() > 1e-12):
            return None
        return Rotation.from_quat(turn).as_matrix()


def _positions(poses: Array) -> Array:
    """Some systems put a hidden marker at the origin, and so exactly zero is hidden too."""
    size = np.abs(poses[..., :3]).max(axis=-1, keepdims=True)
    return np.where((size > 0) & (size < 1e9), poses[..., :3], np.nan)
