"""The balance stabilizer (Werner, section V): sensors and a reference in, joint commands out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.admittance import Admittance
from humanoid_motion_opt.control.balance import Balance
from humanoid_motion_opt.control.drive import Drive
from humanoid_motion_opt.control.estimator import Estimator, Posture
from humanoid_motion_opt.control.gains import StabilizerOptions
from humanoid_motion_opt.control.lead import ServoLead, ZmpLead
from humanoid_motion_opt.control.load_observer import LoadError, LoadObserver
from humanoid_motion_opt.control.planar import Outline, approach, capped, clip, point, unit
from humanoid_motion_opt.control.recovery import Recovery
from humanoid_motion_opt.control.reference import Reference
from humanoid_motion_opt.control.signals import Command, Reading
from humanoid_motion_opt.control.stance import (
    Feet,
    distributed,
    loaded_by,
    nominal_contacts,
    planned_feet,
    sole_effectors,
    zero_moment_point,
)
from humanoid_motion_opt.control.stepping import Stepping
from humanoid_motion_opt.control.tracking import Tracker
from humanoid_motion_opt.control.whole_body import Contact, WholeBody
from humanoid_motion_opt.control.workable import require_workable
from humanoid_motion_opt.robot.robot import GRAVITY, Robot
from humanoid_motion_opt.robot.tree import BASE

__all__ = ["Estimate", "Stabilizer", "StabilizerOptions"]

# The centre of pressure is asked to stay this share of the half-width inside the sole.
INSET = 0.05
# A foot takes or loses its grip, and a jump of the planned ZMP fades, within this time, s.
BLEND_TIME = 0.04
# Filters the corrections' speed: as a rule, and in a step of the stabilizer's own, s.
RATE_FILTER_TIMES = (0.02, 0.005)
# A step counts as no shorter and no longer than this, s.
STEP_RANGE = (1e-4, 0.05)
# The natural frequency of the feedback through torques, times the latency,
BANDWIDTH = 0.16
# and the most that it may be, rad/s.
WIDEST_BAND = 30.0
# What a sole takes to be loaded, beyond the latency: by torques, and by positions alone, s.
LOAD_TIME, SLOW_LOAD_TIME = 0.004, 0.03
_YAW = 3


@dataclass(frozen=True, eq=False)
class Estimate:
    """What the stabilizer makes of its sensors, in the reference's world.

    base, soles: transforms to the world. loads: each foot's normal force, N.
    tilt: between the measured vertical and the reference's, as the base sees them, rad.
    """

    base: Array
    com: Array
    com_velocity: Array
    zmp: Array
    soles: Array
    loads: Array
    tilt: float


@dataclass(slots=True)
class _Step:
    """What one step leaves for the next.

    wanted, normal: the feet with the loads that were asked for, and the sum of those, N.
    zmp: the planned one that they stand for, which is a little ahead of the reference's.
    surplus: the torque that the servos add to the one that is meant, N m.
    """

    reference: Reference
    posture: Posture
    error: LoadError
    wanted: Feet
    normal: float
    zmp: complex
    surplus: Array


class Stabilizer:
    """Its command is the reference plus a bounded correction that starts from zero.

    The command is that of an impedance drive; `Drive` turns it into what the others take.
    """

    def __init__(self, robot: Robot, options: StabilizerOptions | None = None) -> None:
        self.robot = robot
        self.options = options = options or StabilizerOptions()
        require_workable(robot, options)
        self._outlines = [Outline(sole, INSET) for sole in robot.soles]
        self._lowest = 0.3 * robot.com_height
        self._servo = Drive(robot, options).servo
        self._estimator = Estimator(robot)
        self._loads = LoadObserver(robot)
        self._balance = Balance(robot, options)
        self._admittance = Admittance(robot, self._servo.kp, options.foot_admittance)
        self._stepping = Stepping(robot, self._outlines, options.step_reach)
        self._recovery = Recovery(robot, self._outlines, self._stepping)
        self._tracker = Tracker(robot)
        bandwidth = options.feed_forward * min(BANDWIDTH / options.latency, WIDEST_BAND)
        self._whole_body = WholeBody(robot, sole_effectors(robot), bandwidth)
        ahead = options.latency + (LOAD_TIME if options.feed_forward else SLOW_LOAD_TIME)
        self._zmp = ZmpLead(ahead, robot.soles[0].half_width, BLEND_TIME)
        self._lead = ServoLead(self._servo.kp, 0 if options.drive == "effort" else options.latency)
        self.reset()

    def reset(self) -> None:
        """Drop every correction. The command jumps, so do it only while the robot is disabled."""
        for part in (self._loads, self._balance, self._admittance, self._stepping, self._tracker):
            part.reset()
        for other in (self._estimator, self._recovery, self._zmp, self._lead):
            other.reset()
        self._last: _Step | None = None
        self._rates = np.zeros(self.robot.tree.size)

    def tare(self, readings: Sequence[Reading]) -> None:
        """Zero the foot sensors on readings of a still robot, hanging or on both feet."""
        self._loads.tare(readings)

    def borne(self, reading: Reading) -> float | None:
        """The share of the robot's weight that its tared foot sensors read; None without them."""
        return self._loads.borne(reading)

    def step(self, reading: Reading, reference: Reference, dt: float) -> Command:
        """One control period of `dt` seconds. The reading must be finite."""
        dt, balance, last = clip(dt, *STEP_RANGE), self._balance, self._last
        change, self._stepping.allowed = reference.change.tolist(), reference.level

        planned = self._planned_feet(reference, change, dt)
        zmp = self._zmp.advance(point(reference.zmp), reference.contacts.tolist(), dt)

        error = self._load_error(reading, reference, dt)
        loaded = last.wanted if last else planned
        posture = self._estimator.posture(reading, planned, loaded, reference.ground, dt)
        frequency = math.sqrt(GRAVITY / max(reference.com[2] - posture.ground, self._lowest))
        facing = unit(planned[0].heading + planned[1].heading)
        balance.observe(posture, reference, self._zmp_error(reading, reference, error), facing, dt)

        wanted, missing = self._place_feet(planned, change, zmp, posture, frequency, dt)
        balance.advance(missing, error.zmp, dt)
        gaps = posture.soles - reference.soles
        self._admittance.advance(wanted, error, gaps, self._recovery.lifts, dt)

        self._tracker.step(reference, self._moves(planned), balance.lean, dt)
        smoothing = approach(dt, RATE_FILTER_TIMES[self._recovery.active])
        self._rates += smoothing * (self._tracker.rate - self._rates)
        target = reference.q + self._tracker.offset, reference.v + self._rates

        contacts = nominal_contacts(reference, planned, wanted)
        efforts = self._torques(reading, posture, reference, target, contacts)
        wanted, normal = loaded_by(wanted, self._whole_body.wrenches.tolist())

        positions, velocities = target[0][BASE:], target[1][BASE:]
        lead = self._lead.advance(positions - reading.positions, reference.v[BASE:], dt)
        command = self._command(positions + lead, velocities, efforts)
        given = self._servo.torque(command, reading.positions + lead, reading.velocities)
        self._last = _Step(reference, posture, error, wanted, normal, zmp, given - efforts)
        return command

    def _planned_feet(self, reference: Reference, change: list[float], dt: float) -> Feet:
        """The plan's feet, after it has followed those that landed elsewhere."""
        if moved := self._stepping.follow(dt):
            self._balance.offset -= moved
            self._tracker.offset[:2] -= moved.real, moved.imag
        feet = planned_feet(reference, self._outlines, self._stepping.shifts)
        self._recovery.lift(feet, change)
        for side, foot in enumerate(feet):
            if foot.stands:
                before = self._last.wanted[side].grip if self._last else 1.0
                foot.grip = clip(min(before + dt / BLEND_TIME, change[side] / BLEND_TIME), 0.0, 1.0)
        return feet

    def _place_feet(
        self,
        feet: Feet,
        change: list[float],
        zmp: complex,
        posture: Posture,
        frequency: float,
        dt: float,
    ) -> tuple[Feet, complex]:
        """Steer the steps. Returns the feet with their loads, and the ZMP that they cannot give."""
        balance, stepping = self._balance, self._stepping
        capture, soles = balance.capture_error(frequency), posture.soles[:, :3, 3].tolist()
        if asked := self._recovery.advance(feet, change, zmp + capture, soles, dt):
            middle = sum(stepping.shifts) / 2
            stepping.home = middle + capped(balance.error - middle, stepping.reach / 2)
            return distributed(feet, asked[0], self._outlines), asked[1]
        stepping.advance(feet, change, zmp, capture, frequency, dt)
        demand = zmp + balance.zmp_demand
        wanted = distributed(feet, demand, self._outlines)
        return wanted, demand - zero_moment_point(wanted)

    def _torques(
        self,
        reading: Reading,
        posture: Posture,
        reference: Reference,
        target: tuple[Array, Array],
        contacts: list[Contact],
    ) -> Array:
        """Those of whole-body tracking, for the weight that the feet really feel."""
        q = np.concatenate([posture.base, reading.positions])
        errors = target[0] - q, target[1] - np.concatenate([posture.base_rates, reading.velocities])
        errors[0][_YAW] = math.remainder(errors[0][_YAW], math.tau)
        lean = self._balance.lean_acceleration
        accelerations = [*self._recovery.accelerations, 0.0, -lean.imag, lean.real, 0.0]
        torques = self._whole_body.torques(q, errors, reference, contacts, accelerations)
        return self._loads.scale * torques

    def _load_error(self, reading: Reading, reference: Reference, dt: float) -> LoadError:
        loads, last = reference.wrenches[:, 2].tolist(), self._last
        if last is None:
            return LoadError(loads, [0j, 0j], 0.0, 0j)
        if self._loads.senses(reading):
            error = self._loads.from_sensors(reading, last.wanted, last.normal, dt)
        else:
            jacobians = self._whole_body.jacobians
            error = self._loads.from_servos(last.surplus, jacobians, last.wanted, last.normal, dt)
        self._loads.weigh(error, sum(loads), dt)
        return error

    def _zmp_error(
        self, reading: Reading, reference: Reference, error: LoadError
    ) -> complex | None:
        """From the plan. The servos show the load that will be, and sensors the one that is."""
        if (last := self._last) is None or self.recovering:
            return None
        planned = point(reference.zmp) if self._loads.senses(reading) else last.zmp
        return zero_moment_point(last.wanted) + error.zmp - planned

    def _moves(self, feet: Feet) -> list[float]:
        admittance, moves = self._admittance, []
        for side, shift in enumerate(self._stepping.shifts):
            tilt = admittance.tilts[side] * feet[side].heading
            lift = admittance.lifts[side] + self._recovery.lifts[side]
            moves += [shift.real, shift.imag, lift, -tilt.imag, tilt.real, 0.0]
        return [*moves, self._balance.offset.real, self._balance.offset.imag]

    def _command(self, positions: Array, velocities: Array, efforts: Array) -> Command:
        limits = self.robot.limits
        return Command(
            np.minimum(np.maximum(positions, limits.lower), limits.upper),
            np.minimum(np.maximum(velocities, -limits.speed), limits.speed),
            np.minimum(np.maximum(efforts, -limits.torque), limits.torque)
            if self.options.feed_forward
            else np.zeros_like(efforts),
        )

    @property
    def recovering(self) -> bool:
        """Whether it takes steps of its own, or has just done so. Start no motion meanwhile."""
        return self._recovery.unsettled

    @property
    def estimate(self) -> Estimate | None:
        """That of the last step."""
        if (last := self._last) is None:
            return None
        posture, zmp = last.posture, zero_moment_point(last.wanted) + last.error.zmp
        return Estimate(
            posture.base_to_world,
            np.array([posture.com.real, posture.com.imag, posture.ground + posture.height]),
            np.array([posture.velocity.real, posture.velocity.imag, posture.climb]),
            np.array([zmp.real, zmp.imag]),
            posture.soles,
            np.array(last.error.loads),
            posture.tilt_from(last.reference.q),
        )

    @property
    def support(self) -> Array:
        """The support polygon of the last step, counter-clockwise, (k, 2)."""
        corners = [
            foot.place + foot.heading * point(corner)
            for foot, sole in zip(self._last.wanted if self._last else (), self.robot.soles)  # noqa: B905
            for corner in sole.corners
            if foot.stands
        ]
        points = np.column_stack([np.real(corners), np.imag(corners)])
        return points[ConvexHull(points).vertices] if corners else points
