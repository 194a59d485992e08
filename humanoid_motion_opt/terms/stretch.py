"""Bounds and costs on the stretch of time, where time is free."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.solver.jacobians import ControlPoints
from humanoid_motion_opt.solver.rows import Limit, Quantity, Rows, Squares
from humanoid_motion_opt.terms.state import State


@dataclass(frozen=True)
class Stretch:
    """dt/du stays between `least` and `most`, and each second of true time costs `price`.

    Changing dt/du by a factor of e within 1 / `rate` seconds costs 1/2 per second. A small `rate`
    makes the stretch uniform, which is a free duration.
    """

    least: float = 1.0
    most: float = 10.0
    price: float = 1.0
    rate: float = 3.0

    def rows(self, state: State) -> Iterator[Rows]:
        assert state.layout.free_time and state.control is not None
        last = np.array([state.layout.width - 1])
        points = Quantity(state.control[:, last], ControlPoints(last))
        yield Limit("log_time_stretch", points, np.log(self.least), np.log(self.most), 0.5)
        root = np.sqrt(state.stretch)
        # dt/du is written as a square, so that the solver sees its curvature.
        quantity = state.coordinates(0, last).mapped(root, root[:, :, None] / 2)
        yield Squares("duration", quantity, 1 / np.sqrt(2 * self.price) if self.price else np.inf)
        yield Squares("stretch_rate", state.coordinates(1, last), self.rate)
        yield Squares("stretch_acceleration", state.coordinates(2, last), 10 * self.rate)


@dataclass(frozen=True)
class Duration:
    """The part of u from `start` to `end` takes from `least` to `most` seconds.

    The bounds hold for the pace at every node, which keeps the problem banded.
    """

    start: float
    end: float
    least: float
    most: float

    def rows(self, state: State) -> Iterator[Rows]:
        inside = ((state.time >= self.start) & (state.time <= self.end))[:, None]
        seconds = (self.end - self.start) * state.stretch
        last = np.array([state.layout.width - 1])
        pace = state.coordinates(0, last).mapped(seconds, seconds[:, :, None])
        if self.least == self.most:
            # A hair less, so that the motion's last sample is not one more.
            scale = np.where(inside, 2e-4, np.inf)
            yield Squares("duration", pace, scale, self.most - 2e-5, stiff=True)
        else:
            bounds = np.where(inside, self.least, -np.inf), np.where(inside, self.most, np.inf)
            yield Limit("duration", pace, *bounds, 0.2, "s")
