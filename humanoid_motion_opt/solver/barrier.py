"""Elastic inequalities under a primal-dual barrier.

Each inequality g <= 0 becomes g + slack - give = 0, with slack, give >= 0 and a price on the give.
The multipliers are `force` and `spare`, which add up to the price. The linear model then always
has a solution, a hinge is the same thing at a lower price, and an infeasible problem converges to
its least violation, which names what stands in the way.
"""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.solver.problem import Program

_PRICE = 3e3  # Of a limit's excess, per second: far above any multiplier of a feasible problem.
_KEEP = 0.15  # No variable shrinks to less than this share of itself in one step.


@dataclass(frozen=True, eq=False)
class Moves:
    """A Newton step of the barrier's variables; `spare` moves against `force`."""

    slack: Array
    give: Array
    force: Array


class Barrier:
    """The variables of all inequalities, starting with a duality gap of about `gap`."""

    def __init__(self, program: Program, excess: Array, gap: float, room: float) -> None:
        self._hard = hard = program.hard
        self._price = price = np.where(hard, _PRICE * program.duration, program.hinge)
        self.portion = program.duration / max(2 * program.duration.sum(), 1e-300)
        """Each product's share of the gap goes by the time that its row stands for."""
        product = gap * self.portion
        self.slack = np.maximum(-excess, 0.0) + np.where(hard, room * (excess > -room), room)
        # A dear hinge that is far from its kink would otherwise start with most of the gap.
        start = np.where(hard, product, program.duration * np.where(excess < 0, 1.0, np.inf))
        self.force = np.minimum(start / self.slack, price / 2)
        self.spare = price - self.force
        self.give = np.where(hard, product / self.spare, np.maximum(excess, 0.0) + room)

    @property
    def gap(self) -> float:
        """The duality gap."""
        return float(self.slack @ self.force + self.give @ self.spare)

    @property
    def hardness(self) -> Array:
        """How fast each force rises with its excess."""
        return 1 / (self.slack / self.force + self.give / self.spare)

    @property
    def paying(self) -> Array:
        """The limits whose force has come near the price."""
        return self._hard & (self.spare < self.force)

    def shift(self, excess: Array, aims: tuple[Array, Array]) -> Array:
        """Towards (slack force, give spare) = aims, forces move by hardness * (dg + shift)."""
        return excess + aims[0] / self.force - aims[1] / self.spare

    def moves(self, force: Array, aims: tuple[Array, Array]) -> Moves:
        """The rest of the Newton step, from the forces' part."""
        slack = aims[0] / self.force - self.slack * (1 + force / self.force)
        give = aims[1] / self.spare - self.give * (1 - force / self.spare)
        return Moves(slack, give, force)

    def corrected(self, aims: tuple[Array, Array], moves: Moves) -> tuple[Array, Array]:
        """Mehrotra's second-order term, bounded, where it holds a limit further off."""
        term = np.clip(-moves.slack * moves.force, 0.0, 2 * self.slack * self.force)
        return aims[0] + self._hard * term, aims[1]

    def longest(self, moves: Moves, overshoot: float) -> float:
        """The share of a step that takes no slack or give more than `overshoot` below zero."""
        pairs = (moves.slack, self.slack), (moves.give, self.give)
        return 1 / max((-move / (now + overshoot)).max(initial=1.0) for move, now in pairs)

    def advance(self, moves: Moves, share: float, excess: Array) -> None:
        """Step to where the excesses are `excess`. Each row keeps its variables positive."""
        force, spare, price = self.force, self.spare, self._price
        self.force = np.clip(force + share * moves.force, _KEEP * force, price - _KEEP * spare)
        self.spare = np.clip(spare - share * moves.force, _KEEP * spare, price - _KEEP * force)
        self.give = np.maximum(self.give + share * moves.give, _KEEP * self.give)
        least = np.maximum((self.slack + share * moves.slack) / 2, _KEEP * self.slack)
        self.slack = np.maximum(self.give - excess, least)
