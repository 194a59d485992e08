"""Limbs keep clear of each other."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.allowances import MARGIN, forbidding, least_distances
from humanoid_motion_opt.dynamics.limb_gaps import Gaps, LimbGaps
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.collision.probe import Probe
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.solver.rows import Limit, Rows
from humanoid_motion_opt.terms.state import State

# In margins: the real clearances that are told apart, and for a start that keeps none, one, ... all
# of them, how far a row may fall below its value there; for links that have touched, how far less.
_LADDER = np.array([0.25, 1.0, 2.0, 4.0, 8.0])
_FALL = np.array([-np.inf, 0.125, 0.5, 1.0, 2.0, 4.0])
_FALL_AFTER_CONTACT = np.array([-2.0, -0.5, 0.25, 1.0, 2.0, np.inf])
_RUSH = 150.0  # margins a second; shapes that close faster may meet between two clear nodes
_ENDS = 0.5  # s at either end of a solve, where the poses may be fixed


class SelfCollision:
    """The soft gap between the capsules of each pair of limbs is not negative, m.

    Capsules only resemble the robot, so the bound is corrected on the real shapes at the start of
    each solve. Where capsules overlap although the shapes are clear, it gives way: a clear plan or
    end pose stays feasible. Where `avoid` has shown the opposite, it rises.
    """

    def __init__(self, robot: Robot) -> None:
        self._model = collision_model(robot)
        self._margin = MARGIN * robot.com_height
        self._least: Array | None = None
        self._culprits: set[tuple[int, int]] = set()

    def avoid(self, q: Array) -> None:
        """Forbid, in later solves, the contacts in a motion that the certificate has refused."""
        least = least_distances(self._model) if self._least is None else self._least
        self._least, culprits = forbidding(self._model, least, q)
        self._culprits |= culprits

    def _gaps(self, state: State) -> LimbGaps:
        return LimbGaps(self._model, state.layout.joints, self._least)

    def _lower(self, state: State) -> Array:
        """The bound of each row at each node, from the first state of a solve."""
        limb_gaps, margin = state.once(self._gaps), self._margin
        gaps = limb_gaps.at(state.kinematics)
        links = limb_gaps.links[gaps.near.pair]
        cases = np.column_stack([gaps.near.instant, gaps.row, links])
        tight = (gaps.value < margin / 4) & ~self._strict(limb_gaps, gaps, state.time)
        blamed = tight[gaps.near.instant, gaps.row] & (gaps.gap < 6 * limb_gaps.softness)
        fall = _FALL[self._rungs(state.q, cases[blamed], tight.shape)]
        lower = np.where(tight, np.minimum(gaps.value - margin * fall, 0.0), 0.0)
        if self._culprits:
            known = (links[:, None] == list(self._culprits)).all(axis=2).any(axis=1)
            rungs = self._rungs(state.q, cases[known & (gaps.gap < 6 * margin)], tight.shape)
            lower = np.maximum(lower, gaps.value - margin * _FALL_AFTER_CONTACT[rungs])
        return lower

    def _strict(self, limb_gaps: LimbGaps, gaps: Gaps, time: Array) -> Array:
        """Where the bound never gives way: limbs rush past each other, or an arm can move aside."""
        rushing = np.zeros(gaps.value.shape, dtype=bool)
        rushing[1:] = (np.abs(np.diff(gaps.value.T)) > _RUSH * self._margin * np.diff(time)).T
        strict, instant = maximum_filter1d(rushing, 5, axis=0), gaps.near.instant
        nearest = gaps.gap < gaps.value[instant, gaps.row] + 3 * limb_gaps.softness
        inner = np.minimum(time - time[0], time[-1] - time)[instant] > _ENDS
        aside = nearest & inner & limb_gaps.avoidable[gaps.near.pair]
        strict[instant[aside], gaps.row[aside]] = True
        return strict

    def _rungs(self, q: Array, cases: Array, shape: tuple[int, ...]) -> Array:
        """How much of the ladder all `cases` (node, row, link, link) of each row keep clear."""
        rungs, probe = np.full(shape, len(_LADDER)), Probe(self._model.robot.tree, q[0])
        for node, row, a, b in np.unique(cases, axis=0).tolist():
            probe.move(q[node])
            for pair in self._model.counted(a, b):
                ladder = self._margin * _LADDER[: rungs[node, row]]
                rungs[node, row] = probe.rungs_clear(*pair, ladder)
        return rungs

    def rows(self, state: State) -> Iterator[Rows]:
        """One block, unless no free joint moves any pair."""
        limb_gaps = state.once(self._gaps)
        if limb_gaps.names:
            gaps = limb_gaps.at(state.kinematics)
            yield Limit(
                "self_collision",
                state.quantity(gaps.value, limb_gaps.jacobian(gaps)),
                state.once(self._lower),
                scale=0.05 * state.robot.com_height,
                unit="m",
                bodies=limb_gaps.names,
            )
