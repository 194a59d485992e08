"""A tree of nodes that keyframes move, as FBX and glTF hold it, and the skeleton within it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from humanoid_motion_opt.arrays import Array, interp_columns, matvec
from humanoid_motion_opt.capture.animation import MAX_SKELETON_JOINTS, Animation
from humanoid_motion_opt.errors import InputError, listed, unknown_name
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import excerpt

PROPERTIES = {"translation": 3, "rotation": 4, "scale": 3}  # and the numbers in each
_FEWEST_JOINTS = 13  # a root and four limbs
_SLOWEST, _FASTEST = 20.0, 240.0  # Hz; keys that are sparser or denser are resampled


@dataclass(frozen=True, eq=False)
class Track:
    """Values (keys, 3), or x y z w quaternions (keys, 4), at rising times in seconds.

    A cubic spline has (keys, 3, width): the slope before each key, its value and the slope after.
    """

    time: Array
    values: Array
    interpolation: Literal["LINEAR", "STEP", "CUBICSPLINE"] = "LINEAR"

    @classmethod
    def constant(cls, value: Sequence[float] | Array) -> "Track":
        """The same at all times."""
        return cls(np.zeros(1), np.array([value], dtype=float))

    @property
    def keys(self) -> Array:
        """The values at `time`."""
        return self.values[:, 1] if self.interpolation == "CUBICSPLINE" else self.values

    @property
    def moves(self) -> bool:
        """Whether the value changes."""
        return bool((self.keys != self.keys[:1]).any())

    def at(self, time: Array) -> Array:
        """The values at these instants. Before the first key and after the last, they hold."""
        time = time.clip(self.time[0], self.time[-1])
        before = np.searchsorted(self.time, time, side="right") - 1
        if self.interpolation == "STEP" or not self.moves:
            return self.keys[before]
        if self.interpolation == "CUBICSPLINE":
            before = before.clip(max=len(self.time) - 2)
            span = np.diff(self.time)[before, None]
            share = (time[:, None] - self.time[before, None]) / span
            start, end = self.values[before], self.values[before + 1]
            slopes = (1 - share) * start[:, 2] - share * end[:, 0]
            change = share**2 * (3 - 2 * share) * (end[:, 1] - start[:, 1])
            return start[:, 1] + change + span * share * (1 - share) * slopes
        if self.values.shape[1] == 4:
            return Slerp(self.time, Rotation.from_quat(self.values))(time).as_quat()
        return interp_columns(time, self.time, self.values)


@dataclass(frozen=True, eq=False)
class Node:
    """`tracks` has each of `PROPERTIES`. A root's parent is -1."""

    name: str
    parent: int
    is_bone: bool
    tracks: dict[str, Track] = field(repr=False)


def choose_clip(names: Sequence[str], wanted: str | None, source: str) -> str:
    """The clip to read, among those in which something moves."""
    if not names:
        raise InputError(f"{source} holds no animation; export it with its keyframes baked")
    if wanted is None and len(names) > 1:
        clips = listed(map(excerpt, names), 20)
        raise InputError(f"{source} holds {len(names)} clips; name one with --clip: {clips}")
    if wanted is not None and wanted not in names:
        raise InputError(f"{source}: {unknown_name('clip', wanted, names)}")
    return names[0] if wanted is None else wanted


def posed_skeleton(
    nodes: Sequence[Node], span: tuple[float, float], source: str, named: Collection[str]
) -> Animation:
    """The actor's joints over `span`, s, at the rate of its densest keys. Parents must come first.

    Of several skeletons, the one that holds the joints `named` is taken.
    """
    joints = _skeleton(nodes, source, named)
    keys = max((t.time for j in joints for t in nodes[j].tracks.values() if t.moves), key=len)
    step = float(np.median(np.diff(keys)))
    rate = round(1 / min(max(step, 1 / _FASTEST), 1.0), 2) if np.isfinite(step) else _SLOWEST
    rate *= np.ceil(_SLOWEST / rate)
    check_size(source, duration=span[1] - span[0])
    time = span[0] + np.arange(max(int((span[1] - span[0]) * rate + 1.01), 0)) / rate
    index = {node: joint for joint, node in enumerate(joints)}
    parents = [index.get(nodes[node].parent, -1) for node in joints]
    animation = Animation.blank(source, rate, [nodes[n].name for n in joints], parents, len(time))
    assert animation.rotations is not None
    offset, linear = _in_parent(nodes[joints[0]], time, source)
    above = nodes[joints[0]].parent
    with np.errstate(all="ignore"):
        while above >= 0:
            shift, turn = _in_parent(nodes[above], time, source)
            offset, linear, above = shift + matvec(turn, offset), turn @ linear, nodes[above].parent
        animation.place(0, offset, linear)
        for joint, node in enumerate(joints[1:], 1):
            animation.place(joint, *_in_parent(nodes[node], time, source))
        # The scales have placed the joints, and leave the rotations now.
        animation.rotations[:] /= np.linalg.norm(animation.rotations, axis=-2, keepdims=True)
    animation.rotations[~np.isfinite(animation.rotations).all(axis=(2, 3))] = np.eye(3)
    return animation


def _in_parent(node: Node, time: Array, source: str) -> tuple[Array, Array]:
    """The node's offset (n, 3) and its rotation times its scale (n, 3, 3)."""
    for name, track in node.tracks.items():
        usable = all((np.abs(values) < 1e12).all() for values in (track.time, track.values))
        if not usable or not len(track.time) or (np.diff(track.time) <= 0).any():
            raise InputError(f"{source}: the keys of {excerpt(node.name)}'s {name} are damaged")
    try:
        offset, turn, scale = (node.tracks[name].at(time) for name in PROPERTIES)
        return offset, Rotation.from_quat(turn).as_matrix() * scale[:, None]
    except ValueError:
        raise InputError(f"{source}: a rotation of {excerpt(node.name)} is zero") from None


def _skeleton(nodes: Sequence[Node], source: str, named: Collection[str]) -> list[int]:
    """The bones below one topmost bone, and what lies between them."""
    bones = _bones(nodes)
    needed = list(bones)
    for index in reversed(range(len(nodes))):
        if needed[index] and nodes[index].parent >= 0:
            needed[nodes[index].parent] = True
    trees: dict[int, list[int]] = {}
    top: dict[int, int] = {}
    for index, node in enumerate(nodes):
        tip = node.parent >= 0 and bones[node.parent] and "end" in node.name.lower()
        if node.parent in top and (needed[index] or tip):
            top[index] = top[node.parent]
        elif bones[index]:
            top[index] = index
        else:
            continue
        trees.setdefault(top[index], []).append(index)
    moving = [
        tree
        for tree in trees.values()
        if len(tree) >= _FEWEST_JOINTS
        and any(track.moves for index in tree for track in nodes[index].tracks.values())
    ]
    if not moving:
        raise InputError(f"{source} has no moving skeleton of {_FEWEST_JOINTS} joints or more")
    tree = max(moving, key=lambda tree: (sum(nodes[i].name in named for i in tree), len(tree)))
    if len(tree) > MAX_SKELETON_JOINTS:
        raise InputError(f"{source}: the skeleton has more than {MAX_SKELETON_JOINTS} joints")
    if len(moving) > 1:
        notice(
            f"{source} has {len(moving)} moving skeletons, and {excerpt(nodes[tree[0]].name)} was "
            "read; name a joint of another in a skeleton map to read that one"
        )
    return tree


def _bones(nodes: Sequence[Node]) -> list[bool]:
    """The nodes that are marked as bones, and a pelvis that is not: the parent of two limbs.

    In a file that marks too few, such as one with no skin, all nodes count.
    """
    if sum(node.is_bone for node in nodes) < _FEWEST_JOINTS - 1:
        return [True] * len(nodes)
    bones, sizes, limbs = [node.is_bone for node in nodes], [1] * len(nodes), [0] * len(nodes)
    for index in reversed(range(len(nodes))):
        bones[index] |= limbs[index] >= 2
        if bones[index] and (parent := nodes[index].parent) >= 0:
            sizes[parent] += sizes[index]
            limbs[parent] += 3 <= sizes[index] < _FEWEST_JOINTS
    return bones
