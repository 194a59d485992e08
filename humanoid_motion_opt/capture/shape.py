"""Body roles from a skeleton's shape alone."""

from collections.abc import Mapping
from itertools import chain, combinations, pairwise

import numpy as np

from humanoid_motion_opt.arrays import cross
from humanoid_motion_opt.capture.animation import Animation
from humanoid_motion_opt.capture.names import LEG, LIMBS
from humanoid_motion_opt.robot.robot import SIDES

Branch = list[int]  # joints from the root outwards


def roles_from_shape(animation: Animation) -> dict[str, int]:
    """The limbs and the head, or nothing if the skeleton is no biped with arms.

    The four longest branches are the limbs, and the two that stay together longest are a pair.
    The fifth is the head.
    """
    branches = _longest_branches(animation)
    if len(branches) < 4:
        return {}
    close = max(combinations(branches[:4], 2), key=lambda pair: _length(animation, _stem(*pair)))
    pairs = [list(close), [branch for branch in branches[:4] if branch not in close]]
    stems = [_stem(*pair) for pair in pairs]
    limbs = [
        [_long_bones(animation, branch[len(stem) - 1 :]) for branch in pair]
        for pair, stem in zip(pairs, stems, strict=True)
    ]
    if not all(chain(*limbs)):
        return {}
    head = branches[4] if len(branches) > 4 else []
    sizes = [_length(animation, pair[0]) for pair in limbs]
    upper = int(sizes[0] > sizes[1])
    if abs(sizes[0] - sizes[1]) < 0.1 * sizes[0] and head:
        upper = int(stems[0][-1] not in head)
    arms, legs = limbs[upper], limbs[1 - upper]
    at = animation.positions
    if ((at[legs[0][0]] - at[legs[1][0]]) * (at[arms[0][0]] - at[arms[1][0]])).sum() < 0:
        arms = arms[::-1]
    roles = dict(zip(chain(*LIMBS), chain(*legs, *arms), strict=True))
    if not is_right_handed(animation, roles):
        roles = dict(zip(roles, chain(*legs[::-1], *arms[::-1]), strict=True))
    if stems[upper][-1] in head and (neck := head[len(stems[upper]) : -1]):
        roles["head"] = next((j for j in neck if animation.parents.count(j) > 1), neck[-1])
    return roles


def _longest_branches(animation: Animation) -> list[Branch]:
    """Up to five, each of which adds the most bone length to those before it."""
    body = animation.descendants(0)
    bones = {joint: animation.distance(joint, animation.parents[joint]) for joint in body}
    branches: list[Branch] = []
    for _ in range(5):
        reach, taken = np.zeros(len(animation.parents)), set(chain(*branches))
        for joint in body:
            if joint not in taken:
                reach[joint] = reach[animation.parents[joint]] + bones[joint]
        if reach.max() > 0:
            branches.append(animation.lineage(int(reach.argmax()))[::-1])
    return branches


def _stem(a: Branch, b: Branch) -> Branch:
    return [joint for joint in a if joint in b]


def _length(animation: Animation, joints: Branch) -> float:
    return sum(animation.distance(*bone) for bone in pairwise(joints))


def _long_bones(animation: Animation, limb: Branch) -> Branch:
    """The ends of the two longest rigid stretches in a row, away from the fork at `limb[0]`.

    Twist joints may lie within a stretch.
    """
    least = 0.02 * _length(animation, limb)
    limb = [joint for joint in limb if animation.distance(limb[0], joint) > least]
    if len(limb) < 3:
        return []
    rigid = np.zeros((len(limb), len(limb)))
    along = np.cumsum([0, *(animation.distance(*bone) for bone in pairwise(limb))])
    for a, b in combinations(range(len(limb)), 2):
        apart = np.percentile(animation.distances(limb[a], limb[b]), 5)
        rigid[a, b] = apart if apart > 0.9995 * (along[b] - along[a]) or b == a + 1 else 0.0
    middle = int((rigid.max(axis=0) * rigid.max(axis=1))[:-1].argmax())
    first = np.flatnonzero(rigid[:, middle] >= 0.999 * rigid[:, middle].max())[-1]
    last = np.abs(rigid[middle] - 0.9 * rigid[first, middle])[middle + 1 :].argmin() + middle + 1
    return [limb[first], limb[middle], limb[last]]


def is_right_handed(animation: Animation, roles: Mapping[str, int]) -> bool:
    """Whether knees and toes point to the front that the left and right hips imply."""
    at = animation.positions
    across = at[roles["left_hip"]] - at[roles["right_hip"]]
    ahead = 0.0
    for side in SIDES:
        hip, knee, ankle = (roles[f"{side}_{part}"] for part in LEG)
        front = cross(across, at[hip] - at[ankle])
        tips = animation.descendants(ankle)
        foot = at[tips].mean(axis=0) - at[ankle] if tips else 0.0
        ahead += (front * (at[knee] - at[ankle] + foot)).sum()
    return bool(ahead >= 0)
