"""The CoM/ZMP law (Werner, eq. 20), and the lean of the trunk where the soles are too small.

With c the centre of mass's error and p the ZMP's, eq. 20 moves the commanded centre of mass at

    u' = kp p - kc c  =  c' + kp (p - p*),    p* = (kc c + c') / kp.

For kc = w, p* is the capture point's error c + c' / w times w / kp. The second form is used, with
p* kept inside the soles, so that a large error presses on an edge and does not tip the foot.

The real centre of mass is not where the model has it. That bias is learnt, and is part of c.
"""

import cmath
import math

import pinocchio as pin

from humanoid_motion_opt.control.estimator import Posture
from humanoid_motion_opt.control.gains import StabilizerOptions
from humanoid_motion_opt.control.planar import approach, capped, clip, point
from humanoid_motion_opt.control.reference import Reference, Track
from humanoid_motion_opt.control.tracking import Tracker
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.base_pose import heading
from humanoid_motion_opt.robot.robot import GRAVITY, Robot

SPEED_FILTER_TIME = 0.02
# Time constants of the bias's measurement and of its estimate, s.
RESIDUAL_TIME, BIAS_TIME = 0.08, 0.4
# Shares of the CoM's height: the greatest error that counts in it, and the greatest bias.
BIAS_STEP, BIAS_LIMIT = 0.015, 0.08
# Shares of the CoM's height: the greatest u, and the ZMP that may be missing before a lean.
OFFSET_LIMIT = 0.2
LEAN_THRESHOLD = 0.02
# The lean's natural frequency in units of w, and its greatest acceleration in units of w^2.
LEAN_RATE = 2.5
LEAN_ACCELERATION = 1.0


class Balance:
    """Errors and offsets are from the reference, as points of `planar`.

    A lean is where the top of the trunk goes, rad. Leaning by a with the centre of mass in place
    gives the angular momentum m h r a', so the pendulum's state is really c + r a, and holding
    the lean acts like a ZMP further out by r a.
    """

    def __init__(self, robot: Robot, options: StabilizerOptions) -> None:
        self._height = robot.com_height
        self._rate = math.sqrt(GRAVITY / robot.com_height)
        self._zmp_gain = options.zmp_gain or self._rate / 2
        self._com_gain = options.com_gain or 2 * self._zmp_gain
        if self._com_gain <= self._zmp_gain:
            raise InputError(f"com_gain must be above zmp_gain, which is {self._zmp_gain:.3g}")
        self._radii = _lean_radii(robot)
        self._limits = [options.lean_limit * (r > 0.01 * self._height) for r in self._radii]
        self.reset()

    def reset(self) -> None:
        """No error and no correction."""
        self.error = self.offset = self.lean = self.lean_acceleration = 0j
        self._bias = self._residual = self._lever = 0j
        self._speed = self._lean_speed = self._state = self._state_speed = 0j
        self._heading = 1 + 0j

    def observe(
        self,
        posture: Posture,
        reference: Reference,
        zmp: complex | None,
        facing: complex,
        dt: float,
    ) -> None:
        """Take the errors of the centre of mass, of its speed, and of the angular momentum.

        `zmp` is the measured ZMP's error. Without it, the bias stays as it is.
        """
        error, self._heading = posture.com - point(reference.com), facing
        speed = posture.velocity - point(reference.com_velocity)
        height = max(posture.height, 0.3 * self._height)
        turning = (posture.momentum + 1j * point(reference.momentum)) / height
        gain = approach(dt, SPEED_FILTER_TIME)
        self._speed += gain * (speed - self._speed)
        change = gain * (speed + turning - self._state_speed)
        self._state_speed += change
        if zmp is not None:
            self._lever += gain * (error - zmp - self._lever)
            self._learn((change / dt * height / GRAVITY - self._lever) / facing, dt)
        self.error = error + facing * self._bias
        self._state = self.error + self._along_floor(self.lean)

    def _learn(self, residual: complex, dt: float) -> None:
        """The pendulum obeys c'' / w^2 - (c - p) = b, so the left side measures the bias b.

        A push shows there as well, so b moves no faster than for a gap of `BIAS_STEP`.
        """
        self._residual += approach(dt, RESIDUAL_TIME) * (residual - self._residual)
        self._bias += dt / BIAS_TIME * capped(self._residual - self._bias, BIAS_STEP * self._height)
        self._bias = capped(self._bias, BIAS_LIMIT * self._height)

    def capture_error(self, frequency: float) -> complex:
        """The capture point's error for a pendulum of this frequency, if the lean is held."""
        return self.error + self._state_speed / frequency

    @property
    def zmp_demand(self) -> complex:
        """p*, before it is limited."""
        return (self._com_gain * self._state + self._state_speed) / self._zmp_gain

    def advance(self, missing: complex, zmp_error: complex, dt: float) -> None:
        """Move the offset and the lean, given what the soles cannot give of p*, and p - p*."""
        self.offset += dt * (self._speed + self._zmp_gain * zmp_error)
        self.offset = capped(self.offset, OFFSET_LIMIT * self._height)
        missing /= self._heading
        missing -= capped(missing, LEAN_THRESHOLD * self._height)
        (ahead, aside), (pitch, roll) = self._radii, self._limits
        goal = self._heading * complex(
            pitch and clip(missing.real / ahead, -pitch, pitch),
            roll and clip(missing.imag / aside, -roll, roll),
        )
        rate = LEAN_RATE * self._rate
        acceleration = rate * (rate * (goal - self.lean) - 2 * self._lean_speed)
        acceleration = capped(acceleration, LEAN_ACCELERATION * self._rate**2)
        self._lean_speed += dt * acceleration
        self.lean += dt * self._lean_speed
        self.lean_acceleration = acceleration

    def _along_floor(self, lean: complex) -> complex:
        """r a."""
        own = lean / self._heading
        return self._heading * complex(own.real * self._radii[0], own.imag * self._radii[1])


def _lean_radii(robot: Robot) -> list[float]:
    """r of a lean forward and of one sideways, from the standing pose, m."""
    tree, q, small = robot.tree, robot.standing, 0.02
    standing, tracker, radii = Track.still(robot, q).at(0.0), Tracker(robot), []
    facing = cmath.rect(1.0, float(heading(standing.soles.mean(axis=0))))
    for lean in (small * facing, small * facing * 1j):
        for _ in range(6):
            tracker.step(standing, [0.0] * 14, lean, 1.0)
        x, y, _ = pin.computeCentroidalMomentum(
            tree.model,
            tree.model.createData(),
            tree.axis_positions(q),
            tree.axis_rates(tracker.offset),
        ).angular
        radii.append(float((complex(y, -x) / lean).real) / (robot.mass * robot.com_height))
    return radii
