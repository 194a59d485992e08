"""The last resort against a fall: set the swinging foot down further out, at the planned time."""

import math

from humanoid_motion_opt.control.planar import Outline, approach, capped
from humanoid_motion_opt.control.stance import Feet
from humanoid_motion_opt.robot.robot import Robot

# The next stance is trusted to absorb a capture point's error of this share of its sole.
ABSORBED = 0.6
# A landing further off than this many time constants of the pendulum is not adjusted.
HORIZON = 3.0
# A foot closes its gap at this rate, 1/s, no faster than this share of w h, and stops this long
# before it lands, s.
RATE = 10.0
SMOOTHING = 0.025
SPEED = 0.3
BRAKING_TIME = 0.08
# A foot moves towards the other by at most this share of the space between them.
INWARD = 1 / 3
# The plan follows a foot that landed elsewhere with this time constant, s. When neither foot
# lifts within STANDING_TIME, it follows their middle.
FOLLOW_TIME = 0.06
STANDING_TIME = 0.8


class Stepping:
    """`shifts` are the feet's distances from their planned places, as points of `planar`.

    The rest of the motion is carried on from wherever a foot landed, so the shifts die away.
    `allowed` is for the owner to clear where a foot must keep its footprint, as on stairs.
    """

    def __init__(self, robot: Robot, outlines: list[Outline], reach: float) -> None:
        self._height, self._reach = robot.com_height, reach * robot.com_height
        self._outlines, self._width = outlines, sum(sole.half_width for sole in robot.soles)
        self.reset()

    def reset(self) -> None:
        """The feet are where they were planned."""
        self.shifts, self._speeds = [0j, 0j], [0j, 0j]
        self.home, self.allowed = 0j, True

    @property
    def reach(self) -> float:
        """How far a foot may land from its footprint now, m."""
        return self._reach * self.allowed

    def follow(self, dt: float) -> complex:
        """Move the plan over the floor towards `home`, and return how far."""
        moved = self.home * approach(dt, FOLLOW_TIME)
        self.shifts, self.home = [shift - moved for shift in self.shifts], self.home - moved
        return moved

    def advance(
        self,
        feet: Feet,
        change: list[float],
        zmp: complex,
        error: complex,
        frequency: float,
        dt: float,
    ) -> None:
        """Move a swing foot's shift, and choose `home`.

        `change` is the time until each foot lifts or lands, `zmp` the planned one, and `error`
        the capture point's.
        """
        shifts = self.shifts
        if feet[0].stands != feet[1].stands:
            swing = int(feet[0].stands)
            goal = home = shifts[1 - swing]
            if change[swing] * frequency < HORIZON:
                goal += self._landing(feet, swing, zmp, error, change[swing] * frequency)
            fastest = SPEED * frequency * self._height * min(change[swing] / BRAKING_TIME, 1.0)
            speed = capped(RATE * (goal - shifts[swing]), max(fastest, 0.0))
            self._speeds[swing] += approach(dt, SMOOTHING) * (speed - self._speeds[swing])
            shifts[swing] += dt * self._speeds[swing]
            self._speeds[1 - swing] = 0j
        elif min(change) > STANDING_TIME:
            home = (shifts[0] + shifts[1]) / 2
        else:
            home = shifts[change[1] > change[0]]
        self.home = home

    def _landing(
        self, feet: Feet, swing: int, zmp: complex, error: complex, wait: float
    ) -> complex:
        """The part of the error that the stance sole cannot hold grows by exp(`wait`)."""
        stance, outline = feet[1 - swing], self._outlines[1 - swing]
        needed = (zmp + error - stance.place) / stance.heading
        at_landing = error / stance.heading + (needed - outline.nearest(needed)) * math.expm1(wait)
        absorbed = outline.nearest(outline.centre + at_landing / ABSORBED) - outline.centre
        return self.within_reach(feet, swing, (at_landing - ABSORBED * absorbed) * stance.heading)

    def within_reach(self, feet: Feet, swing: int, shift: complex) -> complex:
        """The part of a shift against the stance foot that the swing foot may make."""
        stance, outward = feet[1 - swing], 1 - 2 * swing
        planned = feet[swing].place - self.shifts[swing] - stance.place + self.shifts[1 - swing]
        space = max(outward * (planned / stance.heading).imag - self._width, 0.0)
        shift /= stance.heading
        shift = complex(shift.real, outward * max(outward * shift.imag, -INWARD * space))
        return capped(shift, self.reach) * stance.heading
