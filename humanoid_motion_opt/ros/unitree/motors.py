"""What the motors are sent, from power-up until the stabilizer's commands end."""

import math
from enum import Enum, auto
from typing import Literal

import numpy as np
from pydantic import Field

from humanoid_motion_opt.arrays import Array, smoothstep
from humanoid_motion_opt.control.execution.guard import Guard
from humanoid_motion_opt.control.servo import servo_gains
from humanoid_motion_opt.control.signals import Command, Reading
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.options import Options
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# Of Unitree's interface, s.
PERIOD = 0.002
# The first of a run of commands is at most this far from the measured pose, rad.
JOIN_ANGLE = 0.3
# On the way to the standing pose, no joint is quicker than this on average, rad/s.
RAMP_SPEED = 0.5


class MotorOptions(Options):
    """The way to the standing pose, and the safe state."""

    ramp_time: float = Field(
        3.0, ge=0.1, le=60, description="Least time from damping to the standing pose, s."
    )
    timeout: float = Field(
        0.1, gt=0, le=60, description="Commands or states have stopped after this silence, s."
    )
    safe_state: Literal["hold", "damping"] = Field(
        "hold",
        description="When commands stop: keep the last position and torque, or only damp.",
    )
    max_tilt: float = Field(
        1.2, gt=0, le=math.pi, description="The motors only damp once the pelvis tilts more, rad."
    )


class Mode(Enum):
    """SILENT sends nothing, DAMPING only kd, and the others the robot's kp and kd."""

    SILENT = auto()
    DAMPING = auto()
    RAMPING = auto()
    HOLDING = auto()
    FOLLOWING = auto()


class Motors:
    """Only `stand` leads out of SILENT and DAMPING. `reason` says why a mode was fallen back to.

    Times are on any steady clock. A refusal is an `InputError`.
    """

    def __init__(self, robot: Robot, options: MotorOptions) -> None:
        self.mode, self.reason = Mode.SILENT, ""
        self._robot, self._options = robot, options
        self._kp, self._kd = servo_gains(robot)
        self._zeros = np.zeros_like(self._kp)
        self._reading: Reading | None = None
        self._wanted = Command(robot.standing[BASE:], self._zeros, self._zeros)
        self._guard = Guard(robot, self._wanted)
        self._start, self._ramp_time = self._wanted.positions, options.ramp_time
        # When the ramp began or the last command came, and when the motors were last served.
        self._since = self._served = -math.inf

    def hear(self, reading: Reading) -> None:
        """The robot's latest state. One that is not finite is no news."""
        if not np.isfinite(reading.positions.sum() + reading.orientation.sum()):
            return
        self._reading = reading
        if self.mode not in (Mode.SILENT, Mode.DAMPING) and (fallen := self._fallen(reading)):
            self.damp(fallen)

    def measured(self, now: float) -> Reading:
        """The latest state, which must be fresh."""
        if self._reading is None or now - self._reading.time > self._options.timeout:
            raise InputError("no state comes from the robot; check the interface and the domain")
        return self._reading

    def stand(self, now: float) -> None:
        """Raise the stiffness from zero, and move from the measured pose to the standing pose."""
        if self.mode not in (Mode.SILENT, Mode.DAMPING):
            raise InputError(f"the motors are {self.mode.name.lower()}; call ~/damp first")
        reading, standing = self.measured(now), self._robot.standing[BASE:]
        if fallen := self._fallen(reading):
            raise InputError(f"{fallen}; hang the robot upright")
        self._start, self._since = reading.positions, now
        way = np.abs(standing - self._start).max()
        self._ramp_time = max(self._options.ramp_time, way / RAMP_SPEED)
        self._wanted = Command(standing, self._zeros, self._zeros)
        self._guard = Guard(self._robot, self._wanted)
        self.mode, self.reason = Mode.RAMPING, ""

    def damp(self, reason: str = "") -> None:
        """Give up all stiffness and torque."""
        self.mode, self.reason = Mode.DAMPING, reason

    def follow(self, now: float, command: Command) -> None:
        """Take a finite command of the stabilizer."""
        if self.mode not in (Mode.HOLDING, Mode.FOLLOWING):
            raise InputError(f"the motors are {self.mode.name.lower()}, and must be holding")
        if self.mode is Mode.HOLDING:
            gaps = np.abs(command.positions - self.measured(now).positions)
            if gaps.max() > JOIN_ANGLE:
                joint = self._robot.joint_names[gaps.argmax()]
                raise InputError(f"{joint} is {gaps.max():.2f} rad from its first command")
        self.mode, self.reason, self._wanted, self._since = Mode.FOLLOWING, "", command, now

    def targets(self, now: float) -> Array | None:
        """Position, speed, torque, kp and kd, (5, joints); None if nothing is to be sent."""
        options, zeros = self._options, self._zeros
        if self.mode is Mode.FOLLOWING and now - self._since > options.timeout:
            self.mode = Mode.HOLDING if options.safe_state == "hold" else Mode.DAMPING
            self._wanted, self.reason = self._wanted.held(), "commands have stopped"
        if self.mode is Mode.SILENT:
            return None
        if self.mode is Mode.DAMPING:
            return np.array([zeros, zeros, zeros, zeros, self._kd])
        if self.mode is Mode.RAMPING:
            if (done := (now - self._since) / self._ramp_time) < 1:
                moved, stiff = smoothstep(np.array([done, 3 * done]))
                positions = self._start + moved * (self._wanted.positions - self._start)
                return np.array([positions, zeros, zeros, stiff * self._kp, self._kd])
            self.mode = Mode.HOLDING
        dt, self._served = min(max(now - self._served, PERIOD), options.timeout), now
        sent = self._guard.step(self._wanted, dt)
        return np.array([sent.positions, sent.velocities, sent.efforts, self._kp, self._kd])

    def _fallen(self, reading: Reading) -> str:
        x, y, _, _ = reading.orientation.tolist()
        tilt = math.acos(max(1 - 2 * (x * x + y * y), -1.0))
        too_far = tilt > self._options.max_tilt
        return f"the pelvis tilts by {math.degrees(tilt):.0f} degrees" if too_far else ""
