"""Finding the legs of an unknown robot, and which way it faces, from its tree and geometry."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.layout import Branch, Layout, distance, unit
from humanoid_motion_opt.robot.tree import BASE

_LEG_JOINTS = 5
_ALIKE = 0.5
_SNAP = np.cos(np.radians(20))
_SIDE_WORDS = (
    re.compile(r"(?i:left)|(^|[_/.-])[lL]([_/.-]|$|[A-Z]|leg)"),
    re.compile(r"(?i:right)|(^|[_/.-])[rR]([_/.-]|$|[A-Z]|leg)"),
)


@dataclass(frozen=True, eq=False)
class LimbPair:
    """Two limbs that hang from one link."""

    link: int
    limbs: tuple[Branch, Branch]

    @property
    def alike(self) -> float:
        """One for equal masses and lengths, and less the more they differ."""
        sizes = np.array([[limb.mass, limb.length] for limb in self.limbs]) + 1e-9
        return float(np.prod(sizes.min(axis=0) / sizes.max(axis=0)))

    @property
    def bulk(self) -> float:
        """The lesser mass times length, discounted where the two differ, kg m."""
        return self.alike**2 * min(limb.mass * limb.length for limb in self.limbs) + 1e-12

    @property
    def start(self) -> Array:
        """The middle of the first joints."""
        return np.mean([limb.anchor for limb in self.limbs], axis=0)

    @property
    def direction(self) -> Array:
        """From there towards the middle of the last joints."""
        return unit(np.mean([limb.chain[-1].anchor for limb in self.limbs], axis=0) - self.start)


def limb_pairs(layout: Layout, joints: int, accept: Callable[[LimbPair], bool]) -> list[LimbPair]:
    """Accepted pairs of limbs with so many joints, the bulkiest first. No two share a joint."""
    pairs = []
    for link in range(BASE - 1, len(layout.origins)):
        limbs = [b for b in layout.branches(link) if len(b.chain) >= joints and _is_limb(b)]
        pairs += [LimbPair(link, limbs) for limbs in combinations(limbs, 2)]
    kept: list[LimbPair] = []
    taken: set[int] = set()
    for pair in sorted(pairs, key=lambda pair: -pair.bulk):
        axes = {part.axis for limb in pair.limbs for part in limb}
        if accept(pair) and not axes & taken:
            kept.append(pair)
            taken |= axes
    return kept


def pitch_joints(chain: list[Branch], left: Array) -> list[Branch]:
    """The joints that turn mostly about the direction `left`."""
    return [joint for joint in chain if not joint.slides and abs(joint.direction @ left) > 0.6]


def find_feet(layout: Layout) -> tuple[tuple[int, int], Array]:
    """The left and right foot's links, and the transform that stands `layout` up facing +x."""
    pairs = limb_pairs(layout, 3, lambda pair: pair.alike > _ALIKE)[:2]
    pairs = [pair for pair in pairs if pair.bulk > 0.02 * pairs[0].bulk]
    legs = max(pairs, key=lambda pair: _leg_score(pair, pairs), default=None)
    if legs is None or min(len(limb.chain) for limb in legs.limbs) < _LEG_JOINTS:
        raise InputError(f"found no two legs of {_LEG_JOINTS} or more joints")
    if len(pairs) == 1 and _hangs_beside_a_torso(layout, legs):
        raise InputError("found two arms but no legs")
    left, up = _left_and_up(legs)
    limbs = legs.limbs
    if _forward_score(layout, legs, left, up) < 0:
        left, limbs = -left, limbs[::-1]
    upright = np.eye(4)
    upright[:3, :3] = np.cross(left, up), left, up
    left_foot, right_foot = (_without_toes(limb, upright[:3, :3])[-1].link for limb in limbs)
    return (left_foot, right_foot), upright


def _is_limb(branch: Branch) -> bool:
    """It does not fork into heavy parts, as a torso does."""
    sides = [c for joint in branch.chain for c in joint.children if c is not joint.chain[1]]
    return all(side.mass < 0.2 * branch.mass for side in sides)


def _hangs_beside_a_torso(layout: Layout, pair: LimbPair) -> bool:
    """Whether a heavy part of the rest of the robot reaches well down along these limbs."""
    in_limbs = [part.link for limb in pair.limbs for part in limb]
    along = (layout.centres - pair.start) @ pair.direction > 0.3 * pair.limbs[0].length
    along[in_limbs] = False
    return bool(layout.tree.masses[along].sum() > 0.15 * layout.tree.masses.sum())


def _leg_score(pair: LimbPair, pairs: list[LimbPair]) -> float:
    """Legs point away from the arms; they are also bulky, and mostly point down."""
    away = sum(pair.direction @ unit(pair.start - other.start) for other in pairs)
    return float(2 * away + 0.5 * np.log(pair.bulk) - 0.5 * pair.direction[2])


def _left_and_up(legs: LimbPair) -> tuple[Array, Array]:
    """Towards the first leg, and up: the root's own axes where they are near, else joint axes."""
    first, second = legs.limbs
    joint_axes = [joint.direction for limb in legs.limbs for joint in limb.chain]
    left = _snapped(unit(first.com - second.com), [*np.eye(3)], 0.9995)
    left = _snapped(left, joint_axes, 0.9995) if np.abs(left).max() < 1 else left
    up = unit((legs.direction @ left) * left - legs.direction)
    if not (left.any() and up.any()):
        raise InputError("the two legs lie in one place")
    across = [axis for axis in joint_axes if abs(axis @ left) < 0.01]
    across += [np.cross(axis, left) for axis in across]
    root_axes = [axis for axis in np.eye(3) if abs(axis @ left) < 1e-9]
    up = _snapped(up, root_axes if len(root_axes) == 2 else across, _SNAP)
    return left, unit(up - (up @ left) * left)


def _snapped(direction: Array, axes: list[Array], cosine: float) -> Array:
    nearest = max(axes, key=lambda axis: abs(axis @ direction), default=direction)
    return (
        nearest * np.sign(nearest @ direction) if abs(nearest @ direction) > cosine else direction
    )


def _forward_score(layout: Layout, legs: LimbPair, left: Array, up: Array) -> float:
    """Positive if the first leg is the left one. Each sign of that adds up to about one."""
    forward, model = np.cross(left, up), layout.tree.model
    score = float(forward[0])
    for side, limb in enumerate(legs.limbs):
        pitches = pitch_joints(list(limb.chain), left)
        if len(pitches) >= 3:
            hip, knee, ankle = pitches[-4:-1] if _is_toe(pitches, forward, up) else pitches[-3:]
            ahead = (ankle.com - ankle.anchor) @ forward / (0.02 * limb.length)
            score += 0.6 * np.clip(ahead, -1, 1)
            for joint, backwards in ((hip, -1), (knee, 1)):
                middle = model.lowerPositionLimit[joint.axis] + model.upperPositionLimit[joint.axis]
                score += 0.5 * backwards * np.clip(middle * (joint.direction @ left), -1, 1)
        names = [model.names[joint.axis + 1] for joint in limb.chain]
        own, other = (np.mean([bool(_SIDE_WORDS[s].search(n)) for n in names]) for s in (0, 1))
        score += 0.6 * float(own - other) * (1 - 2 * side)
    return score


def _is_toe(pitches: list[Branch], forward: Array, up: Array) -> bool:
    """The last of four or more pitch joints lies more beside the one before it than below it."""
    if len(pitches) < 4:
        return False
    step = pitches[-1].anchor - pitches[-2].anchor
    short = distance(pitches[-1].anchor, pitches[-2].anchor) < 0.4 * pitches[0].length
    ahead, below = abs(float(step @ forward)), abs(float(step @ up))
    return short and ahead > max(0.6 * below, 0.03 * pitches[0].length)


def _without_toes(limb: Branch, axes: Array) -> list[Branch]:
    forward, left, up = axes
    chain = list(limb.chain)
    while _is_toe(pitches := pitch_joints(chain, left), forward, up):
        chain = chain[: chain.index(pitches[-1])]
    return chain
