"""What a problem is made of: costs and limits on quantities.

Weights, bounds and shapes must not depend on the unknowns; they are read once. Each broadcasts
against the quantity's value. Costs are integrals over the spline's parameter, and should be
scaled to be of the order of one per second.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array, matvec
from humanoid_motion_opt.solver.jacobians import Jacobian


@dataclass(frozen=True, eq=False)
class Quantity:
    """Values (n, r) whose derivative is `mix @ jacobian`, with `mix` (r, m) or (n, r, m).

    Quantities that share one `Jacobian` object share the work of assembling it.
    """

    value: Array
    jacobian: Jacobian
    mix: Array | None = None

    def mapped(self, value: Array, slope: Array | None = None) -> "Quantity":
        """A function of this quantity, from its value and its derivative (default: identity)."""
        if slope is None:
            return Quantity(value, self.jacobian, self.mix)
        return Quantity(value, self.jacobian, slope if self.mix is None else slope @ self.mix)

    def mixed(self, matrix: Array) -> "Quantity":
        """Linear combinations of this quantity's columns."""
        value = self.value @ matrix.T if matrix.ndim == 2 else matvec(matrix, self.value)
        return self.mapped(value, matrix)

    def __getitem__(self, columns: slice | Array) -> "Quantity":
        return self.mapped(self.value[:, columns], np.eye(self.value.shape[1])[columns])


@dataclass(frozen=True, eq=False)
class Squares:
    """The cost ((value - target) / scale)^2 / 2. An infinite scale switches a row off.

    A stiff cost stands for an equality: its weight starts low and rises while the solve goes on.
    """

    name: str
    quantity: Quantity
    scale: Array | float
    target: Array | float = 0.0
    stiff: bool = False


@dataclass(frozen=True, eq=False)
class Linear:
    """The cost weight * value."""

    name: str
    quantity: Quantity
    weight: Array | float


@dataclass(frozen=True, eq=False)
class Hinge:
    """The cost weight * max(0, (value - target) / scale), kink and all."""

    name: str
    quantity: Quantity
    weight: Array | float
    scale: Array | float = 1.0
    target: Array | float = 0.0


@dataclass(frozen=True, eq=False)
class Limit:
    """lower <= value <= upper. An infinite bound switches that side off.

    Missing a bound by `scale` is a gross violation, and by `TOLERANCE * scale` is none.
    `joints` or `bodies` name the columns in messages, and `meaning` says what the value is.
    """

    name: str
    quantity: Quantity
    lower: Array | float = -np.inf
    upper: Array | float = np.inf
    scale: Array | float = 1.0
    unit: str = ""
    joints: Sequence[str] | None = None
    bodies: Sequence[str] | None = None
    meaning: str = ""


TOLERANCE = 2e-3

Rows = Squares | Linear | Hinge | Limit
