"""Decides when a window is due and what it aims at. It knows no ROS, and no clock but its own."""

import math
from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from functools import partial

import numpy as np

from humanoid_motion_opt.arrays import Array, smoothstep
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.errors import HmoError
from humanoid_motion_opt.methods.stream.horizon import RATE, Goal, Horizon, Window
from humanoid_motion_opt.methods.stream.options import StreamOptions
from humanoid_motion_opt.methods.stream.source import Source
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot

# Windows start as far ahead as the slowest but one of this many needed, and no further than this.
_REMEMBERED, _LONGEST_LEAD = 12, 0.9
ANSWER_TIMEOUT = 2.0
"""s."""
_RELEASE_PATIENCE = 15  # in blend times
_SETTLED = 2e-3  # rad or m, in a whole window


class Mode(Enum):
    """WAITING is engaged, with no actor to follow."""

    RELEASED = auto()
    WAITING = auto()
    FOLLOWING = auto()
    RELEASING = auto()


class Imitator:
    """Feed `source`, call `step` often, send each window that it gives, and pass on the `answer`.

    One window is under way at a time, and it is planned on the newest frames, so nothing queues.
    `problem` says why the last window was lost, or why the imitator let go.
    """

    def __init__(self, robot: Robot, options: StreamOptions, clock: Callable[[], float]) -> None:
        self.robot, self._options, self._clock = robot, options, clock
        self.source = Source(robot, options)
        self.mode, self.problem = Mode.RELEASED, ""
        self.counts = dict.fromkeys(("accepted", "refused", "overrun", "unsolved"), 0)
        self.lag = 0.0
        """How old the newest frame in the last window is, halfway to the next, s."""
        self._delays = deque([0.0] * _REMEMBERED, maxlen=_REMEMBERED)
        self._pending: Window | None = None
        self._began = self._due = self._seen = self._given_up = -math.inf
        self._stand_on(robot.standing)
        # The first window builds what the later ones look up.
        self._origin, self._blended_for = robot.standing, 0.0
        self._horizon.plan(self.window, 0.0, self._standing)

    def _stand_on(self, rest: Array) -> None:
        self._horizon = Horizon(self.robot, rest, self._options)
        self.window = self._horizon.still
        """The last that was accepted."""
        self._vigour = 1.0  # halved by each window that is not safe

    @property
    def lead(self) -> float:
        """From the start of a solve to the start of its window, s."""
        return min(max(self._options.period, sorted(self._delays)[-2] + 0.5 / RATE), _LONGEST_LEAD)

    def take_over(self, positions: Array) -> None:
        """While released: the robot rests on both feet, with its joints at these positions."""
        motion = Motion(np.zeros(1), self.robot.joint_names, positions[None])
        self._stand_on(configurations(self.robot, motion)[0])

    def engage(self) -> None:
        """Blend into the actor's pose as soon as one is seen, and follow."""
        if self.mode is not Mode.FOLLOWING:
            self.mode, self.problem = Mode.WAITING, ""

    def release(self) -> None:
        """Blend into the standing pose, and then send no more."""
        if self.mode is not Mode.RELEASING:
            self.mode, self.problem = Mode.RELEASING, ""
            self._given_up = self._clock() + _RELEASE_PATIENCE * max(self._options.blend_time, 1.0)
            self._begin_blend()

    def let_go(self, why: str) -> None:
        """Send no more. The robot comes to rest at the end of its last window."""
        self.mode, self.problem, self._pending = Mode.RELEASED, why, None

    def step(self) -> Window | None:
        """The next window, if one is due and was verified in time."""
        now = self._clock()
        if self.mode is not Mode.RELEASED and now < self._began:
            self.let_go("the clock jumped back")
        if self._pending and now > self._pending.start + ANSWER_TIMEOUT:
            self.let_go("the stabilizer did not answer a window")
        if self.mode is Mode.RELEASING and now > self._given_up:
            self.let_go("the robot did not settle in the standing pose")
        if self.mode is Mode.RELEASED:
            self._began = self._due = -math.inf
        if self.mode is Mode.RELEASED or self._pending or now < self._due:
            return None
        goal = self._standing if self.mode is Mode.RELEASING else self._actor(now)
        if goal is None:
            return None
        start = max(round((now + self.lead) * RATE) / RATE, self.window.start + 1 / RATE)
        self._began, self._due = now, now + self._options.period - 0.5 / RATE
        try:
            blended = partial(self._blended, goal)
            window = self._horizon.plan(self.window, start, blended, self._vigour)
        except (HmoError, np.linalg.LinAlgError) as error:
            self._vigour, self._due = self._vigour / 2, now + self._options.period / 2
            self._lose("unsolved", str(error))
            return None
        if self._clock() >= start:
            self._delays.append(self._clock() - now)
            self._lose("overrun", f"a solve took {self._delays[-1]:.3f} s")
            return None
        self._pending, self._seen = window, self.source.channels.time
        return window

    def answer(self, refusal: str = "", *, unsafe: bool = False) -> None:
        """The stabilizer took the last window, or keeps the one before; `unsafe`: not certified."""
        window, self._pending = self._pending, None
        if window is None:
            return
        self._delays.append(self._clock() - self._began)
        if refusal:
            self._vigour /= 2 if unsafe else 1
            self._lose("refused", refusal)
            return
        self.window, self.problem = window, ""
        self.counts["accepted"] += 1
        blended = self._blended_for >= self._options.blend_time
        self._blended_for += self._options.period
        still = np.ptp(window.motion.positions, axis=0).max() < _SETTLED
        if self.mode is Mode.RELEASING and blended and still and self._vigour == 1:
            self.let_go(f"held back by {window.active}" if window.active else "")
        self._vigour = min(1.0, max(3 * self._vigour, 0.1))
        self.lag = window.start + self.lead / 2 - self._seen

    def _lose(self, how: str, why: str) -> None:
        self.counts[how] += 1
        self.problem = f"window {how}: {why}"

    def _standing(self, time: Array) -> Array:
        return np.tile(self.robot.standing, (len(time), 1))

    def _actor(self, now: float) -> Goal | None:
        if self.mode is Mode.WAITING:
            self._begin_blend()
            self.source.retargeter.restart(self._origin)
        goal = self.source.goal(now)
        self.mode = Mode.WAITING if goal is None else Mode.FOLLOWING
        return goal

    def _begin_blend(self) -> None:
        """A blend advances with the windows that are taken, so that lost ones cut nothing short."""
        self._origin, self._blended_for = (self._pending or self.window).rest, 0.0

    def _blended(self, goal: Goal, time: Array) -> Array:
        share = smoothstep((self._blended_for + time - time[0]) / self._options.blend_time)[:, None]
        return self._origin + share * (goal(time) - self._origin)
