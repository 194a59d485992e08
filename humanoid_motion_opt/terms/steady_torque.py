"""Torques that change less abruptly than in the solution before."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.solver.rows import Rows, Squares
from humanoid_motion_opt.terms.state import State

_BLUR = 0.025  # s


@dataclass(frozen=True, eq=False)
class SteadyTorque:
    """Near the `spans` (n, 2), each torque stays near a blurred copy of what the solve starts with.

    Being off by `share` of its limit costs 1/2 per second. A row sees one instant only, so it
    cannot bound the rate itself.
    """

    spans: Array
    share: float = 0.02

    def _blurred(self, state: State) -> tuple[Array, Array]:
        """The target, and the scale, at each node."""
        time, robot = state.time, state.robot
        outside = np.maximum(self.spans[:, 0] - time[:, None], time[:, None] - self.spans[:, 1])
        near = outside.min(axis=1, initial=np.inf) < 4 * _BLUR
        weights = np.exp(-0.5 * ((time[near, None] - time) / _BLUR) ** 2) * np.gradient(time)
        target = state.torques.value.copy()
        target[near] = weights @ target / weights.sum(axis=1, keepdims=True)
        limits = np.minimum(robot.limits.torque, robot.weight * robot.com_height)
        return target, np.where(near[:, None], self.share * limits, np.inf)

    def rows(self, state: State) -> Iterator[Rows]:
        target, scale = state.once(self._blurred)
        yield Squares("steady_torque", state.torques, scale, target)
