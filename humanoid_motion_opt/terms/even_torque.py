"""A cost that rounds off the jumps in a motion's torques.

A weak joint, such as an ankle, can jump by a large share of its limit at little jerk of any joint.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from humanoid_motion_opt.arrays import Array, interp_columns
from humanoid_motion_opt.solver.rows import Rows, Squares
from humanoid_motion_opt.terms.state import State

_BLUR, _AROUND = 4.0, 12  # in samples


@dataclass(frozen=True, eq=False)
class EvenTorque:
    """((torque - target) / scale)^2 / 2 per second, from tables (n, joints) over `time`.

    `weights` is one over the scale, and zero where there is no cost.
    """

    time: Array
    targets: Array
    weights: Array

    @classmethod
    def against(cls, time: Array, torques: Array, most: Array, scale: Array) -> "EvenTorque":
        """Towards the blurred `torques`, around each change by more than `most` in one sample."""
        jumps = np.abs(np.diff(torques, axis=0, prepend=torques[:1])) > most
        near = maximum_filter1d(jumps, 2 * _AROUND + 1, axis=0)
        return cls(time, gaussian_filter1d(torques, _BLUR, axis=0, mode="nearest"), near / scale)

    def _at_nodes(self, state: State) -> tuple[Array, Array]:
        targets, weights = (
            interp_columns(state.time, self.time, table) for table in (self.targets, self.weights)
        )
        with np.errstate(divide="ignore"):
            return 1 / weights, targets

    def rows(self, state: State) -> Iterator[Rows]:
        yield Squares("even_torque", state.torques, *state.once(self._at_nodes))
