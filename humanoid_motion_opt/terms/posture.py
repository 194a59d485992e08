"""Stay near a reference, joint by joint."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.solver.rows import Rows, Squares
from humanoid_motion_opt.terms.state import Curve, State


@dataclass(frozen=True, eq=False)
class Posture:
    """A cost of 1/2 per second for each free coordinate that is `scale` from the reference.

    `scale` is a number, or one for each entry of a configuration. With `order` 1 or 2, the cost
    is on that derivative by the spline's parameter.
    """

    reference: Curve
    scale: Array | float
    order: int = 0

    def _target(self, state: State) -> Array:
        return self.reference(state.time, self.order)[:, state.layout.free]

    def rows(self, state: State) -> Iterator[Rows]:
        free = state.layout.free
        scale = np.broadcast_to(self.scale, state.q.shape[1])[free]
        coordinates = state.coordinates(self.order, np.arange(len(free)))
        yield Squares("posture", coordinates, scale, state.once(self._target))
