"""A cost on jerk where a motion has failed its certificate.

Least effort likes a kick at a change of support. Costs at the nodes can miss one, but this one is
integrated exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.solver.basis import Basis
from humanoid_motion_opt.solver.jacobians import Jerks
from humanoid_motion_opt.solver.rows import Quantity, Rows, Squares
from humanoid_motion_opt.terms.state import Layout, State

_GENTLE = 300.0  # rad/s^3
_AROUND = 0.3  # s


@dataclass(frozen=True, eq=False)
class Jerk:
    """1/2 per second for each free coordinate at `scale`, rad/s^3, near `intervals` (n, 2).

    Time is the spline's parameter, and the base's path is in heights of the centre of mass.
    """

    intervals: Array
    scale: float

    @classmethod
    def against(cls, spline: BSpline, layout: Layout, intervals: Array, tried: int) -> "Jerk":
        """Enough to flatten the greatest jerk near the intervals, and more at each try."""
        time = Basis(spline.t).jerks[0]
        jerks = spline(time[_near(time, intervals)], 3)[:, : len(layout.free)]
        return cls(intervals, max(np.abs(jerks).max(initial=0.0) / 4, _GENTLE) / 2**tried)

    def rows(self, state: State) -> Iterator[Rows]:
        assert state.basis is not None and state.control is not None
        free, (time, _, matrix) = np.arange(len(state.layout.free)), state.basis.jerks
        scale = self.scale * np.where(free < 3, state.robot.com_height, 1.0)
        scale = np.where(_near(time, self.intervals)[:, None], scale, np.inf)
        jerks = Quantity(matrix @ state.control[:, free], Jerks(state.basis, free))
        yield Squares("jerk", jerks, scale)


def _near(time: Array, intervals: Array) -> Array:
    return np.abs(time[:, None].clip(*intervals.T) - time[:, None]).min(1, initial=np.inf) < _AROUND
