"""Small costs that keep the motion smooth and the problem well posed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.solver.rows import Rows, Squares
from humanoid_motion_opt.terms.state import State


@dataclass(frozen=True)
class Smoothness:
    """A cost of 1/2 per second for each coordinate at `speed` or at `acceleration`.

    Both are in radians, or in heights of the centre of mass, by the spline's parameter.
    `bounce` is the same for the base's vertical acceleration, m/s^2, which the ground force
    follows. The squeeze between the feet has a small cost too; in single support nothing else
    settles it.
    """

    speed: float = 10.0
    acceleration: float = 60.0
    bounce: float = np.inf

    def rows(self, state: State) -> Iterator[Rows]:
        layout = state.layout
        free, squeeze = np.arange(len(layout.free)), np.arange(layout.width)[layout.squeeze]
        unit = np.where(free < 3, state.robot.com_height, 1.0)
        yield Squares("speed", state.coordinates(1, free), self.speed * unit)
        acceleration = self.acceleration * unit
        acceleration[2] = min(acceleration[2], self.bounce)
        yield Squares("acceleration", state.coordinates(2, free), acceleration)
        yield Squares("squeeze", state.coordinates(0, squeeze), 5.0)
        yield Squares("squeeze_rate", state.coordinates(1, squeeze), 100.0)
