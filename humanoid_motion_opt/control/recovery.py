"""Steps that the plan does not have: a standing robot catches a push, and regains its stance.

With the centre of pressure p fixed on the stance sole, the capture point moves as

    xi(t) = p + (xi(0) - p) exp(w t).

Once xi has left the support polygon, a foot is lifted and set down under xi at the time of its
landing, again and again if need be. Then the load goes to the foot that is nearest to xi, and a
closing step sets the other one beside it, as the plan has them. Places are those of `planar`.
"""

import math
from dataclasses import dataclass

from humanoid_motion_opt.control.planar import Outline, capped, unit
from humanoid_motion_opt.control.stance import Feet, distributed, zero_moment_point
from humanoid_motion_opt.control.stepping import Stepping
from humanoid_motion_opt.robot.robot import GRAVITY, Robot


@dataclass(frozen=True)
class StepShape:
    """Times are in units of the pendulum's time constant 1 / w, and lengths in CoM heights.

    catching, sideways, closing: the duration of a step forward or back, of one to the side, and
        of a closing one. A quicker step forward would twist the stance foot on the floor.
    dwell: the least time on both feet. settling: how long after it the robot counts as unsettled.
    height: of the swing. acceleration: the most of the swing foot, in units of g.
    overshoot: how far outside the support polygon the capture point sets off a step.
    wider: how far outside the capture point a foot lands.
    misplaced: how far the feet may stay from their planned stance.
    slack: the capture point's error that a closing step leaves to the double support.
    patience: the error with which a closing step may begin, for each unit of time waited.
    inset: the share of the stance sole's half-width that its centre of pressure keeps clear of.
    gain: of the ZMP on the capture point's error while the load is moved.
    """

    catching: float = 1.0
    sideways: float = 0.7
    closing: float = 1.4
    dwell: float = 0.35
    settling: float = 2.0
    height: float = 0.04
    acceleration: float = 6.5
    overshoot: float = 0.01
    wider: float = 0.06
    misplaced: float = 0.03
    slack: float = 0.12
    patience: float = 0.02
    inset: float = 0.3
    gain: float = 2.5


@dataclass(slots=True)
class _Swing:
    """`left` is the time until the landing, s, and `speed` that of the foot's shift, m/s."""

    side: int
    duration: float
    closing: bool
    left: float
    speed: complex = 0j


class Recovery:
    """While it is `active`, it moves the shifts of `stepping` in that one's place.

    lifts: how far each foot is raised, m. accelerations: of each sole in its own frame, (12,).
    """

    def __init__(
        self,
        robot: Robot,
        outlines: list[Outline],
        stepping: Stepping,
        shape: StepShape | None = None,
    ) -> None:
        self._outlines, self._stepping, self._shape = outlines, stepping, shape or StepShape()
        self._inner = [Outline(sole, self._shape.inset) for sole in robot.soles]
        self._height, self._time = robot.com_height, robot.falling_time
        self.reset()

    def reset(self) -> None:
        """No step."""
        self._swing: _Swing | None = None
        self._stance: int | None = None
        self._standing = math.inf
        self.lifts, self.accelerations = [0.0, 0.0], [0.0] * 12

    @property
    def active(self) -> bool:
        """Whether a foot swings, or the load is being moved off one that is to."""
        return self._swing is not None or self._stance is not None

    @property
    def unsettled(self) -> bool:
        """Whether it is active, or was a moment ago."""
        return self.active or self._standing < self._shape.settling * self._time

    def lift(self, feet: Feet, change: list[float]) -> None:
        """Take the foot that swings out of the planned support."""
        if swing := self._swing:
            for side, foot in enumerate(feet):
                foot.stands = side != swing.side
                foot.share = float(foot.stands)
                change[side] = math.inf if foot.stands else swing.left

    def advance(
        self, feet: Feet, change: list[float], capture: complex, soles: list[list[float]], dt: float
    ) -> tuple[complex, complex] | None:
        """The ZMP to ask for and the part of it that is left to a lean; None unless `active`.

        change: the time until each foot lifts or lands in the plan, s.
        soles: their measured positions, (2, 3).
        """
        self._standing += dt
        if self._swing is None:
            self._decide(feet, min(change), capture)
        if swing := self._swing:
            return self._step(swing, feet, capture, soles[swing.side], dt)
        if self._stance is None:
            return None
        target = self._lift_off_point(feet, 1 - self._stance)
        zmp = target + self._shape.gain * (capture - target)
        return zmp, self._outside(feet, capture) * self._shape.gain

    def _decide(self, feet: Feet, time: float, capture: complex) -> None:
        """Begin a step, or the transfer of load before one, if the plan leaves `time` for it."""
        shape, shifts = self._shape, self._stepping.shifts
        catching, closing = shape.catching * self._time, shape.closing * self._time
        stance, self._stance = self._stance, None
        if not (self._stepping.reach and feet[0].stands and feet[1].stands and time > 2 * catching):
            return
        outside = self._outside(feet, capture)
        misplaced = abs(shifts[0] - shifts[1]) > shape.misplaced * self._height
        rested = self._standing > shape.dwell * self._time and feet[0].grip == feet[1].grip == 1
        if rested and abs(outside) > shape.overshoot * self._height:
            along = (unit(outside) / feet[0].heading).real ** 2
            duration = along * catching + (1 - along) * shape.sideways * self._time
            ahead = capture + shape.slack * self._height * unit(outside)
            side = min((0, 1), key=lambda side: self._cost(feet, side, ahead, duration))
            if misplaced or self._gains(feet, side, capture, duration):
                self._swing = _Swing(side, duration, False, duration)
                return
        if misplaced and time > 3 * closing:
            if stance is None:
                stance = min((0, 1), key=lambda side: abs(self._centre(feet, side) - capture))
                self._standing = min(self._standing, shape.dwell * self._time)
            _, miss = self._pressure(feet, 1 - stance, capture, closing, True)
            waited = self._standing / self._time
            if waited > shape.dwell and abs(miss) < shape.patience * waited * self._height:
                self._swing = _Swing(1 - stance, closing, True, closing)
            else:
                self._stance = stance

    def _step(
        self, swing: _Swing, feet: Feet, capture: complex, sole: list[float], dt: float
    ) -> tuple[complex, complex]:
        """Move the swing foot along a cubic to its landing place, which is chosen anew."""
        shape, side, shifts = self._shape, swing.side, self._stepping.shifts
        zmp, miss = self._pressure(feet, side, capture, max(swing.left, 0.0), swing.closing)
        goal, unreached = self._landing(feet, side, miss, swing.closing)
        left = max(swing.left, 0.1 * swing.duration)
        steer = 6 * (shifts[1 - side] + goal - shifts[side] - swing.speed * left / 2) / left**2
        acceleration = capped(steer, shape.acceleration * GRAVITY) * (swing.left >= left)
        acceleration -= swing.speed / max(swing.left, 2 * dt)
        swing.speed += dt * acceleration
        place = feet[side].place - shifts[side]
        shifts[side] += dt * swing.speed
        swing.left -= dt
        phase = 2 * math.pi * max(swing.left, 0.0) / swing.duration
        half = shape.height * self._height / 2
        self.lifts[side] = half * (1 - math.cos(phase))
        rising = half * math.cos(phase) * (2 * math.pi / swing.duration) ** 2 * (phase > 0)
        acceleration /= feet[side].heading
        self.accelerations[6 * side : 6 * side + 3] = acceleration.real, acceleration.imag, rising
        if swing.left <= 0 and (sole[2] < 0.01 * self._height or swing.left < -swing.duration / 4):
            shifts[side] = complex(sole[0], sole[1]) - place
            self.reset()
            self._standing = 0.0
        return zmp, unreached

    def _centre(self, feet: Feet, side: int) -> complex:
        return feet[side].place + feet[side].heading * self._outlines[side].centre

    def _home(self, feet: Feet, side: int) -> complex:
        """The centre of this sole, were it beside the other as planned."""
        shifts = self._stepping.shifts
        return self._centre(feet, side) - shifts[side] + shifts[1 - side]

    def _outside(self, feet: Feet, capture: complex) -> complex:
        """From the support polygon to the capture point."""
        return capture - zero_moment_point(distributed(feet, capture, self._outlines))

    def _lift_off_point(self, feet: Feet, side: int) -> complex:
        """The capture point from which a closing step of this foot ends between both."""
        stance = self._centre(feet, 1 - side)
        return stance + (self._home(feet, side) - stance) / 2 * math.exp(-self._shape.closing)

    def _pressure(
        self, feet: Feet, side: int, capture: complex, left: float, closing: bool
    ) -> tuple[complex, complex]:
        """The best p while this foot swings for `left` seconds, and by how much xi then misses.

        A catching step aims it at the foot's home, and a closing step between the feet.
        """
        stance, aim = feet[1 - side], self._home(feet, side)
        if closing:
            aim = (aim + self._centre(feet, 1 - side)) / 2
        zmp = capture + (capture - aim) / math.expm1(max(left / self._time, 0.5))
        own = self._inner[1 - side].nearest((zmp - stance.place) / stance.heading)
        zmp = stance.place + stance.heading * own
        return zmp, zmp + (capture - zmp) * math.exp(left / self._time) - aim

    def _landing(
        self, feet: Feet, side: int, miss: complex, closing: bool
    ) -> tuple[complex, complex]:
        """How far from its home the foot is to land, and how much further it ought to."""
        if closing:
            miss -= capped(miss, self._shape.slack * self._height)
        else:
            miss += self._shape.wider * self._height * (1 - 2 * side) * 1j * feet[side].heading
        goal = self._stepping.within_reach(feet, side, miss)
        return goal, miss - goal

    def _gains(self, feet: Feet, side: int, capture: complex, duration: float) -> bool:
        """Whether a first step is worth the support that it gives up; a short reach may not be."""
        _, miss = self._pressure(feet, side, capture, duration, False)
        staying = abs(self._outside(feet, capture)) * math.exp(duration / self._time)
        unreached = self._landing(feet, side, miss, False)[1]
        return abs(unreached) < staying + self._shape.slack * self._height

    def _cost(self, feet: Feet, side: int, capture: complex, duration: float) -> float:
        """Of catching with this foot: the length of its step, and more for what it cannot reach."""
        _, miss = self._pressure(feet, side, capture, duration, False)
        goal, unreached = self._landing(feet, side, miss, False)
        shifts = self._stepping.shifts
        across = abs((unreached / feet[side].heading).imag)
        return abs(goal + shifts[1 - side] - shifts[side]) * 0.3 + abs(unreached) + 2 * across
