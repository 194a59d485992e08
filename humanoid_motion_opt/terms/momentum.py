"""Little angular momentum about the centre of mass (Naksuk, Mei and Lee, sec. 3.3)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import matvec
from humanoid_motion_opt.dynamics.momentum import angular_momentum_slopes, momentum_unit
from humanoid_motion_opt.solver.rows import Limit, Rows, Squares
from humanoid_motion_opt.terms.state import State

_USUAL = 0.2  # what an ordinary robot walk reaches
_RESERVE = 0.15  # It covers what happens between the nodes.


@dataclass(frozen=True)
class AngularMomentum:
    """h, about each horizontal world axis, in units of mass x height x speed (`momentum_unit`).

    The cost is `weight` (h / 0.2)^2 / 2 per second. With a `bound`, |h| also stays below it; a
    walking person keeps 0.02. With neither, the term has no rows.
    """

    weight: float = 0.0
    bound: float | None = None

    def rows(self, state: State) -> Iterator[Rows]:
        if not self.weight and self.bound is None:
            return
        unit = state.once(_unit)
        by_q, by_v = (
            slope[:, :2] / unit for slope in angular_momentum_slopes(state.robot, state.q, state.v)
        )
        momentum = state.quantity(matvec(by_v, state.v), by_q, by_v)
        if self.weight:
            yield Squares("angular_momentum", momentum, _USUAL / np.sqrt(self.weight))
        if self.bound is not None:
            most = (1 - _RESERVE) * self.bound
            yield Limit("angular_momentum", momentum, -most, most, scale=5 * self.bound)


def _unit(state: State) -> float:
    return momentum_unit(state.robot, state.schedule)
