"""The one problem that every back end solves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import Violation
from humanoid_motion_opt.solver.basis import Basis
from humanoid_motion_opt.solver.linearization import Linearization
from humanoid_motion_opt.solver.rows import TOLERANCE, Hinge, Limit, Linear, Rows, Squares

_ALWAYS = -np.inf, np.inf
_OWN_VALUE = "the solver's value at its nearest attempt, and its limit with the reserve"


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the control points that make the costs least and keep the limits.

    rows: gives them from the control points and their states.
    start: the first guess, (points, width). Entries marked `fixed` keep their value.
    reach: for each coordinate, the longest step over which the linear model is trusted.
    ties: (A, b) with A @ control.ravel() = b, as for the two ends of a periodic motion.
    strict: outside these times, a limit gives way as far as the first guess breaks it.
    """

    basis: Basis
    rows: Callable[[Array, Array], Sequence[Rows]]
    start: Array
    fixed: Array
    reach: Array
    ties: tuple[sparse.csr_array, Array] | None = None
    strict: tuple[float, float] = _ALWAYS

    def linearize(self, control: Array) -> Linearization:
        """All rows at one point."""
        return Linearization(self.basis, control, self.rows(control, self.basis.states(control)))

    def untied(self, control: Array) -> Array | None:
        """What a step must add to the ties to make them hold."""
        return None if self.ties is None else self.ties[1] - self.ties[0] @ control.ravel()


def ties(
    size: int, first: Array, second: Array, factor: Array | float = 1.0, offset: Array | float = 0.0
) -> tuple[sparse.csr_array, Array]:
    """x[first] = factor * x[second] + offset, over `size` unknowns x = control.ravel()."""
    ones = np.ones(len(first))
    rows, columns = np.tile(np.arange(len(first)), 2), np.r_[first, second]
    matrix = sparse.csr_array((np.r_[ones, -factor * ones], (rows, columns)), (len(first), size))
    return matrix, offset * ones


@dataclass(frozen=True)
class Settings:
    """When to stop, and how to start.

    tolerance: the share of the cost that may be left unwon.
    warm: the guess is nearly a solution.
    excess: how far a limit may be missed, in units of its scale. Reserves must cover it.
    """

    tolerance: float = 3e-3
    max_iterations: int = 100
    warm: bool = False
    excess: float = TOLERANCE


@dataclass(frozen=True, eq=False)
class Solution:
    """Where a back end ended. It is feasible if `violations`, worst first, is empty."""

    control: Array
    cost: float
    iterations: int
    converged: bool
    violations: tuple[Violation, ...]


class Program:
    """What the rows mean, as flat arrays over a linearization's values y.

    cost = sum(weight (y - target)^2 / 2 + slope y) + sum(hinge max(0, g)), and g <= 0 where
    `hard`, with the excesses g = gain (y[index] - bound).
    """

    def __init__(self, point: Linearization, strict: tuple[float, float] = _ALWAYS) -> None:
        def gather(kind: type | tuple[type, ...], field: str, default: float) -> Array:
            flat = np.full(len(point.values), default)
            for block, part in zip(point.rows, point.parts, strict=True):
                if isinstance(block, kind):
                    flat[part].reshape(block.quantity.value.shape)[:] = getattr(block, field)
            return flat

        time, duration = np.hstack(
            [
                np.repeat(item.jacobian.instants(point.basis), item.value.shape[1], axis=1)
                for item in (block.quantity for block in point.rows)
            ]
        )
        self.weight = duration / gather(Squares, "scale", np.inf) ** 2
        self.target = gather(Squares, "target", 0.0)
        self.stiff = gather(Squares, "stiff", 0.0) > 0
        self.slope = duration * gather(Linear, "weight", 0.0)
        hinge = gather(Hinge, "weight", 0.0)
        upper = np.where(hinge > 0, gather(Hinge, "target", 0.0), gather(Limit, "upper", np.inf))
        lower = gather(Limit, "lower", -np.inf)
        scale = gather((Limit, Hinge), "scale", 1.0)
        above, below = np.flatnonzero(np.isfinite(upper)), np.flatnonzero(np.isfinite(lower))
        self.index = np.concatenate([above, below])
        self.bound = np.concatenate([upper[above], lower[below]])
        self.gain = np.concatenate([1 / scale[above], -1 / scale[below]])
        self.duration = duration[self.index]
        self.hinge = self.duration * hinge[self.index]
        self.hard = self.hinge == 0
        self.span = float(point.basis.quadrature.sum())
        lenient = self.hard & ((time < strict[0]) | (time > strict[1]))[self.index]
        broken = np.maximum(self.excess(point.values) + 5 * TOLERANCE, 0.0)
        self.bound += np.where(lenient, broken, 0.0) / self.gain

    def excess(self, values: Array) -> Array:
        """g."""
        return self.gain * (values[self.index] - self.bound)

    def spread(self, per_excess: Array) -> Array:
        """Sum numbers that belong to the excesses onto their values."""
        return np.bincount(self.index, per_excess, len(self.weight))

    def weights(self, stiffness: float) -> Array:
        """`weight`, with the stiff rows at a share of theirs."""
        return np.where(self.stiff, stiffness * self.weight, self.weight)

    def cost(self, values: Array, stiffness: float = 1.0) -> float:
        """The whole cost."""
        soft, stiff = self.costs(values, self.excess(values))
        return soft + stiffness * stiff

    def costs(self, values: Array, excess: Array) -> tuple[float, float]:
        """The cost without the stiff rows, and theirs."""
        squares = 0.5 * self.weight * (values - self.target) ** 2
        others = self.slope @ values + self.hinge @ np.maximum(excess, 0.0)
        return float(squares @ ~self.stiff + others), float(squares @ self.stiff)

    def size(self, soft_cost: float) -> float:
        """What changes of the cost are measured against."""
        return max(abs(soft_cost), 0.05 * self.span)

    def violation(self, values: Array) -> float:
        """The greatest excess of a limit."""
        return float(self.excess(values).max(where=self.hard, initial=0.0))

    def solution(self, point: Linearization, iterations: int, converged: bool) -> Solution:
        """Name each broken limit at its worst instant, unless the solve has converged."""
        if converged:
            return Solution(point.control, self.cost(point.values), iterations, True, ())
        excess = np.where(self.hard, self.excess(point.values), 0.0)
        broken = np.flatnonzero(excess > TOLERANCE)
        starts = [part.start for part in point.parts]
        found: dict[tuple[str, str | None], Violation] = {}
        for row in broken[np.argsort(-excess[broken])][:5000]:
            index = self.index[row]
            number = int(np.searchsorted(starts, index, side="right")) - 1
            block = point.rows[number]
            assert isinstance(block, Limit)
            node, column = divmod(index - starts[number], block.quantity.value.shape[1])
            joint, body = (n[column] if n else None for n in (block.joints, block.bodies))
            if (block.name, joint or body) not in found:
                time = float(block.quantity.jacobian.instants(point.basis)[0][node])
                value, limit = float(point.values[index]), float(self.bound[row])
                note = f"{block.meaning}: {_OWN_VALUE}" if block.meaning else _OWN_VALUE
                found[block.name, joint or body] = Violation(
                    block.name, time, value, limit, block.unit, joint, body, note
                )
        cost = self.cost(point.values)
        return Solution(point.control, cost, iterations, False, tuple(found.values()))
