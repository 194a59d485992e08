"""The stabilizer, and what stands in for it when it cannot be trusted."""

import math
from dataclasses import replace

import numpy as np

from humanoid_motion_opt.control.execution.guard import Guard
from humanoid_motion_opt.control.execution.status import Cause, ExecutionError
from humanoid_motion_opt.control.reference import Reference
from humanoid_motion_opt.control.signals import Command, Reading
from humanoid_motion_opt.control.stabilizer import Estimate, Stabilizer, StabilizerOptions
from humanoid_motion_opt.robot.robot import Robot

# The robot is falling once its pelvis leans this much further than the stabilizer may ask, rad,
FALL_TILT = 0.3
# or its centre of mass is this share of its height away from the reference's.
FALL_DISTANCE = 0.35
# A joint this far from its command is not being driven, rad.
FOLLOWING_ERROR = 0.5
# Time constants with which the last corrections fade once there is no feedback, s.
POSITION_FADE, EFFORT_FADE = 0.3, 0.05
# After a longer time without feedback, the stabilizer's state is too old to go on from, s.
LONGEST_BLINDNESS = 0.3
# Between two looks for a fall, and for a joint that does not follow, s.
WATCH_PERIOD = 0.01


class Balance:
    """From enabling until the next enabling, it is balancing, blind or fallen.

    Blind, it plays the reference open-loop, and balances again only if the sensors soon return.
    Fallen, it keeps the joints where they were commanded.
    `problem` is the worst that it has found.
    """

    def __init__(
        self, robot: Robot, stabilizer: Stabilizer, gains: StabilizerOptions, command: Command
    ) -> None:
        self._robot = robot
        self._stabilizer = stabilizer
        self._most_tilt = gains.lean_limit + FALL_TILT
        self._feed_forward = gains.feed_forward
        self._guard = Guard(robot, self._as_sent(command))
        # The stabilizer's last command and its reference, and for how long it has been gone, s.
        self._last: tuple[Command, Reference] | None = None
        self._blind_for, self._unwatched = 0.0, math.inf
        self._broken = self.fallen = False
        self.problem: ExecutionError | None = None
        stabilizer.reset()

    @property
    def command(self) -> Command:
        """The last one."""
        return self._guard.command

    @property
    def estimate(self) -> Estimate | None:
        """The stabilizer's, while it is in use."""
        return None if self._blind_for or self.fallen else self._stabilizer.estimate

    @property
    def recovering(self) -> bool:
        """Whether the stabilizer takes steps of its own to catch a push."""
        return self._usable and self._stabilizer.recovering

    @property
    def _usable(self) -> bool:
        return not self._broken and not self.fallen and self._blind_for <= LONGEST_BLINDNESS

    def step(self, reading: Reading | None, reference: Reference, dt: float) -> Command:
        """A command within the limits, whatever the sensors or the stabilizer do."""
        wanted = None
        if reading is not None and self._usable:
            wanted = self._stabilized(reading, reference, dt)
        if self.fallen:
            wanted = self.command.held()
        elif wanted is None:
            wanted = self._open_loop(reference, dt)
        else:
            self._last, self._blind_for = (wanted, reference), 0.0
        return self._guard.step(wanted, dt)

    def _open_loop(self, reference: Reference, dt: float) -> Command:
        """The reference, plus what is left of the stabilizer's last correction."""
        plain = self._as_sent(reference.command)
        self._blind_for += dt
        if self._last is None:
            return plain
        stabilized, then = self._last[0], self._as_sent(self._last[1].command)
        turned, pushed = (
            math.exp(-self._blind_for / fade) for fade in (POSITION_FADE, EFFORT_FADE)
        )
        return Command(
            plain.positions + turned * (stabilized.positions - then.positions),
            plain.velocities,
            plain.efforts + pushed * (stabilized.efforts - then.efforts),
        )

    def _as_sent(self, command: Command) -> Command:
        return command if self._feed_forward else replace(command, efforts=0 * command.efforts)

    def _stabilized(self, reading: Reading, reference: Reference, dt: float) -> Command | None:
        try:
            command = self._stabilizer.step(reading, reference, dt)
            if not math.isfinite(command.positions.dot(command.velocities + command.efforts)):
                raise ArithmeticError("its command is not finite")
        except Exception as error:  # whatever it is, the step under way must be finished
            self.problem = ExecutionError(Cause.INTERNAL_ERROR, f"the stabilizer failed: {error}")
            self._broken = True
            return None
        self._unwatched += dt
        if self._unwatched >= WATCH_PERIOD:
            self._unwatched = 0.0
            self._watch(reading, reference)
        return command

    def _watch(self, reading: Reading, reference: Reference) -> None:
        estimate = self._stabilizer.estimate
        assert estimate is not None
        distance = math.dist(estimate.com.tolist(), reference.com.tolist())
        if estimate.tilt > self._most_tilt or distance > FALL_DISTANCE * self._robot.com_height:
            self.fallen = True
            self.problem = ExecutionError(
                Cause.FALL,
                f"the robot is falling: it leans {math.degrees(estimate.tilt):.0f} degrees, and "
                f"its centre of mass is {distance:.2f} m from the plan's",
            )
        elif self.problem is None:
            joint, gap = self.following_error(reading)
            if gap > FOLLOWING_ERROR:
                message = f"{joint} is {gap:.2f} rad from its command"
                self.problem = ExecutionError(Cause.NOT_FOLLOWING, message)

    def following_error(self, reading: Reading) -> tuple[str, float]:
        """The joint that is furthest from its command, and how far, rad."""
        errors = np.abs(reading.positions - self.command.positions)
        worst = int(errors.argmax())
        return self._robot.joint_names[worst], float(errors[worst])
