"""The gaps between limbs, as a few smooth functions of the configuration.

With g_i the distance of a capsule pair less the least that it may be, a row is the soft minimum
-T log(sum_i exp(-g_i / T) + exp(-R / T)). It is never above the smallest g_i, and levels off at R,
so that far pairs need not be evaluated.
"""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.allowances import ROUNDING, least_distances
from humanoid_motion_opt.dynamics.clearance import Approaches, Segments
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.collision.limbs import LIMBS, limbs_of
from humanoid_motion_opt.robot.collision.model import CollisionModel
from humanoid_motion_opt.robot.tree import BASE

# T and R, as shares of the height of the centre of mass.
SOFTNESS = 0.002
REACH = 0.04
# A pair this many T beyond the least of its row has no weight to speak of.
_TAIL = 11.0


@dataclass(frozen=True, eq=False)
class Gaps:
    """`value` (n, rows), m, and the near capsule pairs with their own `gap` and `row`."""

    value: Array
    near: Approaches
    gap: Array
    row: Array
    segments: Segments


class LimbGaps:
    """The rows for the capsule pairs that some of `joints` move against each other.

    There is one for each pair of limbs. Legs against each other and arms against the trunk have
    two: one for thighs or upper arms only, and one for the rest. `avoidable` marks the pairs of
    whole capsules, with no allowance, that a free arm can take apart.
    """

    def __init__(self, model: CollisionModel, joints: Array, least: Array | None = None) -> None:
        robot, tree = model.robot, model.robot.tree
        least = least_distances(model) if least is None else least
        links = model.capsules.axes[model.capsule_pairs]
        free = tree.from_axes(np.eye(len(tree.moves)))[:, BASE + joints].any(axis=1)
        moves = tree.moves[:, free]
        counts = (moves[links[:, 0]] ^ moves[links[:, 1]]).any(axis=1) & np.isfinite(least)
        self.links, self._least = links[counts], least[counts]
        used, pairs = np.unique(model.capsule_pairs[counts], return_inverse=True)
        self._capsules, self._pairs = model.capsules[used], pairs.reshape(-1, 2)
        limbs, outer = limbs_of(robot)
        first, second = np.sort(limbs[self.links], axis=1).T
        arms = np.isin(limbs, (1, 2)) & moves[:, ~moves[limbs == 0].any(axis=0)].any(axis=1)
        whole = self._least > self._capsules.radii[self._pairs].sum(axis=1)
        self.avoidable = whole & arms[self.links].any(axis=1)
        legs, arm = first == LIMBS.index("left_leg"), (first == 0) & np.isin(second, (1, 2))
        split = (arm | (legs & (first != second))) & outer[self.links].any(axis=1)
        keys, self._rows = np.unique((first * len(LIMBS) + second) * 2 + split, return_inverse=True)
        names = (divmod(key // 2, len(LIMBS)) for key in keys.tolist())
        self.names = [f"{LIMBS[a]} and {'itself' if a == b else LIMBS[b]}" for a, b in names]
        self.softness, self._reach = SOFTNESS * robot.com_height, REACH * robot.com_height
        # Many narrow gaps add up in a soft minimum; that must not forbid the standing pose.
        self._lift = np.zeros(len(self.names))
        standing = self.at(Kinematics(robot, robot.standing[None])).value[0]
        self._lift = np.maximum(self.softness - standing, 0.0)

    def at(self, kinematics: Kinematics) -> Gaps:
        """The rows at many configurations."""
        n, count = len(kinematics.q), len(self.names)
        segments = Segments(kinematics, self._capsules)
        reach = self._least + self._reach + _TAIL * self.softness
        near = segments.near(self._pairs, reach, ROUNDING)
        gap, row = near.distance - self._least[near.pair], self._rows[near.pair]
        gap += self._lift[row]
        total = np.bincount(near.instant * count + row, np.exp(-gap / self.softness), n * count)
        value = -self.softness * np.log(total + np.exp(-self._reach / self.softness))
        return Gaps(value.reshape(n, count), near, gap, row, segments)

    def jacobian(self, gaps: Gaps) -> Array:
        """Of the rows by the configuration, (n, rows, size)."""
        above = (gaps.gap - gaps.value[gaps.near.instant, gaps.row]) / self.softness
        felt = np.flatnonzero(above < _TAIL)
        weights, rows = np.exp(-above[felt]), gaps.row[felt]
        return gaps.segments.jacobian(self._pairs, gaps.near[felt], weights, rows, len(self.names))
