"""The whole robot rests at an instant, or a hand stays where it grips the world."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import pose_error, pose_error_slope
from humanoid_motion_opt.solver.rows import Rows, Squares
from humanoid_motion_opt.terms.state import State


@dataclass(frozen=True)
class Rest:
    """Stiff costs on every speed and acceleration at `instants`, which are knots."""

    instants: Sequence[float]

    def rows(self, state: State) -> Iterator[Rows]:
        there = np.isin(
            np.arange(len(state.time)), [n for t in self.instants for n in state.node_at(t)]
        )
        free = np.arange(len(state.layout.free))
        for order, give in ((1, 2e-4), (2, 5e-3)):
            scale = np.where(there[:, None], give, np.inf)
            yield Squares("rest", state.coordinates(order, free), scale, stiff=True)


@dataclass(frozen=True, eq=False)
class Grip:
    """A stiff cost on the pose error of `body` from `start` to `end`: a bilateral contact.

    `give` is a share of the height of the centre of mass, as in `Stance`.
    """

    body: str
    start: float
    end: float
    hand_to_world: Array
    give: float = 5e-5

    def rows(self, state: State) -> Iterator[Rows]:
        frame = state.robot.frame(self.body)
        error = pose_error(state.kinematics.pose(frame), self.hand_to_world)
        slope = pose_error_slope(error) @ state.kinematics.jacobian(frame)
        held = (state.time > self.start - 2e-6) & (state.time < self.end + 2e-6)
        give = self.give * np.repeat([state.robot.com_height, 10.0], 3)
        scale = np.where(held[:, None], give, np.inf)
        yield Squares("grip", state.quantity(error, slope), scale, stiff=True)


@dataclass(frozen=True)
class Ease:
    """A cost of 1/2 per true second for each coordinate whose true acceleration is `most`.

    `most` is in radians or heights of the centre of mass, per s^2. It falls to nearly nothing over
    `fade` towards both ends, where least energy or time would ask for a step in the torques.
    """

    most: float
    fade: float

    def rows(self, state: State) -> Iterator[Rows]:
        free, ends = state.layout.free, state.schedule.changes[[0, -1]]
        pick = np.eye(state.q.shape[1])[free]
        accelerations = state.quantity(state.a[:, free], 0 * pick, None, pick)
        away = np.abs(state.time[:, None] - ends).min(axis=1, keepdims=True) / self.fade
        unit = np.where(free < 3, 0.2 * state.robot.com_height, 1.0)
        scale = self.most * unit * (0.003 + away.clip(max=1.0) ** 2)
        yield Squares("ease", state.over_true_time(accelerations, 0.5), scale)
