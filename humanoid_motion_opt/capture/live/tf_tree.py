"""The actors in a tree of TF frames.

An actor's frames are named after its joints, and share a prefix, a suffix or neither:
`skeleton_left_forearm`, or `l_elbow_a3f9c` as REP 155 has it. What they share is the actor's ID.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.animation import MAX_SKELETON_JOINTS
from humanoid_motion_opt.capture.live.frames import ActorFilter, BodyFrame
from humanoid_motion_opt.capture.live.poses import HIDDEN, IDENTITY, Pose, composed
from humanoid_motion_opt.capture.names import TRUNK, roles_from_names
from humanoid_motion_opt.files.limits import MAX_NESTING

_STALE = 0.25  # s; a joint that is this much older than the actor's newest is hidden
_RESTART = 1.0  # s; a transform that is further behind is not late, but on a restarted clock
_LONGEST_NAME = 256
_NO_ONE = "no TF frames are named as a person's hips, shoulders and elbows; give a skeleton map"


@dataclass(frozen=True)
class _Transform:
    parent: str
    pose: Pose
    stamp: float | None  # None for a static one


@dataclass(frozen=True)
class _Person:
    """`frames` play the roles. `lineage` adds all above them, and `joints` move the limbs."""

    name: str
    frames: list[str]
    lineage: set[str]
    joints: set[str]


class TfTree:
    """The newest transform of each frame. `problem` says why no actor's frames come.

    `mapped` are the frames that the user gave roles. Those for which `is_robot` holds are no one
    else's, so that a robot never imitates itself.
    """

    def __init__(
        self, actor: str | int | None, mapped: Mapping[str, str], is_robot: Callable[[str], bool]
    ) -> None:
        self._filter, self._mapped, self._is_robot = ActorFilter(actor), mapped, is_robot
        self._transforms: dict[str, _Transform] = {}
        self._people: list[_Person] = []
        self._regrown = False
        self._moved: set[str] = set()
        self._frames: list[BodyFrame] = []
        self.problem = "nothing has come on /tf"

    def add(self, child: str, parent: str, pose: Pose, stamp: float | None) -> None:
        """A frame's pose in its parent; `stamp` is None on /tf_static."""
        child, parent = child.removeprefix("/"), parent.removeprefix("/")
        old = self._transforms.get(child)
        if old and old.stamp and stamp and 0 <= old.stamp - stamp < _RESTART:
            return
        if child in self._moved and any(child in person.lineage for person in self._people):
            self._take_frames()  # the next instant begins
        self._regrown |= old is None or old.parent != parent
        self._transforms.pop(child, None)
        self._transforms[child] = _Transform(parent, pose, stamp)
        if len(self._transforms) > MAX_SKELETON_JOINTS:
            self._forget_oldest()
        if stamp is not None:
            self._moved.add(child)

    def poll(self, now: float) -> list[BodyFrame]:
        """The followed actor's frames since the last call. `now` is on a steady clock, s."""
        if self._regrown:
            self._people, self._regrown = list(self._find_people()), False
            self.problem = "" if self._people else _NO_ONE
        self._take_frames()
        frames, self._frames = self._frames, []
        followed = self._filter.passed(now, frames)
        if frames:
            self.problem = self._filter.problem
        return followed

    def _forget_oldest(self) -> None:
        """People come and go under new IDs. A static frame is sent once, so those go last."""
        moving = (name for name, item in self._transforms.items() if item.stamp is not None)
        del self._transforms[next(moving, next(iter(self._transforms)))]
        self._people, self._regrown = [], True

    def _take_frames(self) -> None:
        for person in self._people:
            if moved := person.joints & self._moved:
                stamp = max(self._transforms[name].stamp or 0.0 for name in moved)
                poses = self._poses(person, stamp)
                self._frames.append(BodyFrame(person.name, person.frames, poses, stamp))
        self._moved.clear()

    def _poses(self, person: _Person, stamp: float) -> Array:
        """In the root of the tree."""
        known: dict[str, Pose] = {}
        for frame in person.frames:
            *below, root = self._lineage(frame)
            pose = IDENTITY
            for name in reversed(below):
                if name not in known:
                    item = self._transforms[name]
                    stale = name in person.joints and item.stamp and stamp - item.stamp > _STALE
                    known[name] = HIDDEN if stale else composed(pose, item.pose)
                pose = known[name]
            known.setdefault(root, IDENTITY)
        return np.array([known[frame] for frame in person.frames])

    def _lineage(self, frame: str) -> list[str]:
        """The frame, its parent, and so on up to its root. A loop is cut off."""
        chain = [frame]
        while chain[-1] in self._transforms and len(chain) < MAX_NESTING:
            chain.append(self._transforms[chain[-1]].parent)
        return chain

    def _find_people(self) -> Iterator[_Person]:
        """The longest prefix and suffix are tried first, and no frame is two people's."""
        names = sorted(name for name in self._transforms if len(name) <= _LONGEST_NAME)
        names = [name for name in names if not self._is_robot(name)]
        mapped = {role: name for role, name in self._mapped.items() if name in self._transforms}
        needed = {*TRUNK} if mapped else {*TRUNK, "left_elbow", "right_elbow"}
        affixes = {("", "")}.union(*map(_affixes, names))
        taken: set[str] = set()
        for prefix, suffix in sorted(affixes, key=lambda pair: (-len("".join(pair)), pair)):
            own = [name for name in names if name.startswith(prefix) and name.endswith(suffix)]
            found = roles_from_names([n.removeprefix(prefix).removesuffix(suffix) for n in own])
            roles = {role: own[index] for role, index in found.items()} | mapped
            fits = all(n.startswith(prefix) and n.endswith(suffix) for n in mapped.values())
            if fits and needed <= roles.keys() and taken.isdisjoint(roles.values()):
                taken.update(roles.values())
                yield self._person((prefix + suffix).strip("_/:.-"), roles)

    def _person(self, name: str, roles: Mapping[str, str]) -> _Person:
        """Without the frames that are in another tree than the hips."""
        root = self._lineage(roles["left_hip"])[-1]
        lineages = {frame: self._lineage(frame) for frame in roles.values()}
        chains = {frame: set(chain) for frame, chain in lineages.items() if chain[-1] == root}
        lineage = set[str]().union(*chains.values())
        return _Person(
            name, list(chains), lineage, lineage - lineage.intersection(*chains.values())
        )


@lru_cache(MAX_SKELETON_JOINTS)
def _affixes(name: str) -> frozenset[tuple[str, str]]:
    """What may stand before and after the joint's own name, if this is a left shoulder's."""
    cuts = [0, *(match.end() for match in re.finditer(r"[_/:.-]", name)), len(name) + 1]
    return frozenset(
        (name[:start], name[stop - 1 :])
        for start, stop in combinations(cuts[-12:], 2)
        if "left_shoulder" in roles_from_names([name[start : stop - 1]])
    )
