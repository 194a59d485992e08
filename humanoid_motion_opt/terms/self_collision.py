"""Limbs keep clear of each other."""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.allowances import MARGIN, forbidding, least_distances
from humanoid_motion_opt.dynamics.limb_gaps import LimbGaps
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.collision.probe import Probe
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.solver.rows import Limit, Rows
from humanoid_motion_opt.terms.state import State

# The real clearances that are told apart, in margins.
_LADDER = (0.25, 1.0, 2.0, 4.0, 8.0)


class SelfCollision:
    """The soft gap between the capsules of each pair of limbs is not negative, m.

    Capsules are fatter than the robot. So wherever they overlap at the start of a solve although
    the real shapes are clear, the bound gives way: a clear plan or end pose stays feasible.
    """

    def __init__(self, robot: Robot) -> None:
        self._model = collision_model(robot)
        self._least: Array | None = None
        self._ladder = MARGIN * robot.com_height * np.array(_LADDER)

    def avoid(self, q: Array) -> None:
        """Forbid, in later solves, the contacts in a motion that the certificate has refused."""
        least = least_distances(self._model) if self._least is None else self._least
        self._least = forbidding(self._model, least, q)
        self._ladder = self._ladder[self._ladder > 1.5 * MARGIN * self._model.robot.com_height]

    def _gaps(self, state: State) -> LimbGaps:
        return LimbGaps(self._model, state.layout.joints, self._least)

    def _lower(self, state: State) -> Array:
        """Zero, or as far below the starting value as half of the real clearance, (nodes, rows)."""
        model, limb_gaps = self._model, state.once(self._gaps)
        gaps = limb_gaps.at(state.kinematics)
        value, instant = gaps.value, gaps.near.instant
        tight = value < self._ladder[0]
        blamed = tight[instant, gaps.row] & (gaps.gap < 6 * limb_gaps.softness + self._ladder[0])
        cases = np.column_stack([instant, gaps.row, limb_gaps.links[gaps.near.pair]])[blamed]
        rungs = np.where(tight, len(self._ladder), 0)
        probe = Probe(model.robot.tree, state.q[0])
        for node, row, a, b in np.unique(cases, axis=0).tolist():
            probe.move(state.q[node])
            for pair in model.counted(a, b):
                ladder = self._ladder[: rungs[node, row]]
                rungs[node, row] = probe.rungs_clear(*pair, ladder)
        room = 0.5 * self._ladder[rungs - 1]
        return np.where(rungs > 0, np.minimum(value - room, 0.0), 0.0)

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
