"""Decides, at the control rate, what the joints are sent. It plans nothing, so it never waits."""

import math
from collections import deque
from collections.abc import Sequence

from pydantic import Field

from humanoid_motion_opt.control.drive import Drive
from humanoid_motion_opt.control.execution.balance import Balance
from humanoid_motion_opt.control.execution.entry import require_join, standing_track
from humanoid_motion_opt.control.execution.pace import Pace
from humanoid_motion_opt.control.execution.senses import Senses
from humanoid_motion_opt.control.execution.status import Cause, ExecutionError, Mode, Status
from humanoid_motion_opt.control.execution.timeline import Timeline
from humanoid_motion_opt.control.reference import Reference, Track
from humanoid_motion_opt.control.signals import Command, Reading
from humanoid_motion_opt.control.stabilizer import Stabilizer, StabilizerOptions
from humanoid_motion_opt.options import Options
from humanoid_motion_opt.robot.robot import Robot

# After a stall the reference goes on from where it was: one step never spans more periods.
LONGEST_STEP = 5
# No motion starts while a joint is further than this from its command, rad.
START_ERROR = 0.15
# The first track of a plan may differ from the pose held by this many join tolerances, which
# covers the measurement error of soles that are in fact flat on the floor.
START_SLACK = 5.0
# A window starts within this time, s.
LONGEST_WAIT = 1.0
TARE_READINGS = 100


class SupervisorOptions(Options):
    """The control loop."""

    rate: float = Field(500.0, ge=100, le=2000, description="Commands a second.")
    sensor_timeout: float = Field(
        0.05, gt=0, le=10, description="A sensor that is silent for longer stops the motion, s."
    )
    foot_sensors: bool = Field(True, description="Read the foot sensors, if the robot has any.")
    max_lateness: float = Field(
        0.001,
        gt=0,
        description="No motion starts or goes on while gaps between steps have made the commands "
        "of the last second this much older on average, s.",
    )


class Supervisor:
    """Feed `senses`, and call `step` at the control rate. A refusal is an `ExecutionError`.

    The tracks that it is given are already certified and placed.
    """

    def __init__(
        self,
        robot: Robot,
        options: SupervisorOptions | None = None,
        gains: StabilizerOptions | None = None,
    ) -> None:
        self.options = options = options or SupervisorOptions()
        self.feet = options.foot_sensors and robot.spec.sensors.feet is not None
        self.senses = Senses(options.sensor_timeout, self.feet)
        self.pace = Pace(1 / options.rate)
        self._robot = robot
        self._gains = gains or StabilizerOptions()
        self._stabilizer = Stabilizer(robot, self._gains)
        self._drive = Drive(robot, self._gains)
        self._timeline = Timeline(Track.still(robot, robot.standing))
        self._balance: Balance | None = None
        self._mode = self._mode_at_rest = Mode.DISABLED
        self._problem: ExecutionError | None = None
        self._readings: deque[Reading] = deque(maxlen=TARE_READINGS)
        self._now, self._sensors = -math.inf, "no sensor has been read yet"
        # The timeline's time less that of the motion or stream in force.
        self._shift = 0.0
        self._stops: deque[Track] = deque()
        self._more_stops = False
        self._leaves_at = 0.0
        # Whether the last thing played was a stream, and whether that was told to stop.
        self._streamed = self._stream_stopped = False

    def step(self, now: float) -> Command | None:
        """What the drives are sent at this instant; None while disabled."""
        self.pace.record(now - self._now)
        dt = min(max(now - self._now, 1e-6), LONGEST_STEP / self.options.rate)
        self._now = now
        reading, self._sensors = self.senses.read(now, dt)
        if reading is None or self._sensors:
            self._readings.clear()
        else:
            self._readings.append(reading)
        if self._balance is None:
            return None
        if self._sensors:
            self.fail(ExecutionError(Cause.STALE_STATE, self._sensors))
        if self._mode is Mode.EXECUTING and (late := self._lateness()):
            self.stop(late)
        self._pass_stops(dt)
        balance = self._balance
        command = balance.step(reading, self._timeline.advance(dt), dt)
        if balance.problem is not None:
            self.fail(balance.problem)
        if balance.fallen:
            self._leaves_at = min(self._leaves_at, self._timeline.time - self._shift)
            self._problem = balance.problem
        if balance.fallen or (self._timeline.time >= self._timeline.end and not balance.recovering):
            self._mode = self._mode_at_rest
            self._stops.clear()
            if self._mode is Mode.DISABLED:
                self._balance = None
                command = command.held()
        return self._drive.output(command, reading or self.senses.joints_alone(now))

    def enable(self) -> None:
        """Start to hold the measured pose. This also clears a fault."""
        if self._mode is Mode.STOPPING or (self._mode is Mode.FAULT and self._recovering):
            raise ExecutionError(Cause.BUSY, "the robot is still coming to rest")
        self._stream_stopped = False
        if self._mode not in (Mode.DISABLED, Mode.FAULT):
            return
        reading = self._reading()
        still = standing_track(self._robot, reading, self._stabilizer.borne(reading))
        command = self._balance.command if self._balance else still.at(0.0).command
        self._timeline = Timeline(still)
        self._balance = Balance(self._robot, self._stabilizer, self._gains, command)
        self._mode = self._mode_at_rest = Mode.HOLDING
        self._problem, self._streamed = None, False
        self.pace.restart()

    def disable(self) -> None:
        """Come to rest, then send no more commands."""
        self.stop(ExecutionError(Cause.CANCELLED, "the stabilizer was disabled"))
        self._mode_at_rest = Mode.DISABLED
        if self._recovering:
            self._mode = Mode.STOPPING
        if self._mode is not Mode.STOPPING:
            self._mode, self._balance = Mode.DISABLED, None

    def abandon(self, why: ExecutionError) -> None:
        """Disable at once, for a simulated robot that is no longer where it was."""
        if self._balance is not None:
            self._mode = self._mode_at_rest = Mode.DISABLED
            self._balance, self._problem = None, why

    def tare(self) -> None:
        """Zero the foot sensors on the latest readings."""
        if self._mode is not Mode.DISABLED:
            raise ExecutionError(Cause.BUSY, "disable the stabilizer before a tare")
        self._reading()
        self._stabilizer.tare(list(self._readings))

    def rest(self) -> Reference:
        """The pose held, from which a motion may start now."""
        rest = self._held()
        if late := self._lateness():
            raise late
        return rest

    def _held(self) -> Reference:
        self._require(Mode.HOLDING)
        assert self._balance is not None
        joint, error = self._balance.following_error(self._reading())
        if error > START_ERROR:
            message = f"{joint} is {error:.2f} rad from its command; is the controller active?"
            raise ExecutionError(Cause.NOT_FOLLOWING, message)
        return self._timeline.planned(math.inf)

    def start(self, tracks: Sequence[Track], stops: Sequence[Track], more_stops: bool) -> None:
        """Play tracks that follow one another. Each stop branches off them at its own start."""
        require_join(self._robot, self._held(), tracks[0].at(tracks[0].start), START_SLACK)
        self._shift = self._timeline.time - tracks[0].start
        for track in tracks:
            self._timeline.queue(track, self._shift)
        self._mode, self._problem, self._leaves_at = Mode.EXECUTING, None, tracks[-1].end
        self._stops, self._more_stops, self._streamed = deque(stops), more_stops, False
        self.pace.restart()  # taking in long tracks made a gap, while the robot still stood

    def add_stop(self, stop: Track | None) -> None:
        """The next stop of the motion under way; None once there are no more."""
        if stop is None:
            self._more_stops = False
        elif self._mode is Mode.EXECUTING:
            self._stops.append(stop)

    def stop(self, why: ExecutionError) -> None:
        """Take the next stop. A stream, or a motion that has none left, plays to its end."""
        self._stream_stopped |= self._streamed
        if self._mode not in (Mode.EXECUTING, Mode.STREAMING):
            return
        ahead = [stop for stop in self._stops if stop.start + self._shift >= self._timeline.time]
        if ahead:
            self._timeline.queue(ahead[0], self._shift)
            self._leaves_at = ahead[0].start
        self._mode, self._problem = Mode.STOPPING, why

    def fail(self, why: ExecutionError) -> None:
        """Stop, and take no motion until enabled again. The first fault is the one reported."""
        if self._mode_at_rest is Mode.HOLDING:
            self.stop(why)
            self._mode_at_rest, self._problem = Mode.FAULT, why
            if self._mode is Mode.HOLDING:
                self._mode = Mode.FAULT

    def footing(self) -> Reference:
        """The end of the present reference, on whose soles the next window must stand."""
        self._require(Mode.HOLDING, Mode.STREAMING)
        if self._stream_stopped:
            raise ExecutionError(Cause.NOT_ENABLED, "the stream was stopped; enable again")
        if late := self._lateness():
            raise late
        return self._timeline.planned(math.inf)

    def add_window(self, window: Track, at_once: bool = False) -> None:
        """Follow a track in place of all from its start on. Its times are those of `step`."""
        self.footing()
        timeline = self._timeline
        if self._mode is Mode.HOLDING:
            self.rest()
            self._shift = timeline.time - self._now
        shift = timeline.time - window.start if at_once else self._shift
        late = max(timeline.time - shift - window.start, 0.0)
        if (early := window.start + shift - timeline.time) > LONGEST_WAIT:
            message = f"the window starts in {early:.3g} s; is its stamp on this node's clock?"
            raise ExecutionError(Cause.START_MISMATCH, message)
        try:
            time = window.start + late
            require_join(self._robot, timeline.planned(time + shift), window.at(time))
        except ExecutionError as error:
            prefix = f"the window is {late:.3f} s late: " if late > 1e-6 else ""
            raise ExecutionError(error.cause, f"{prefix}{error}") from None
        timeline.queue(window, shift)
        self._mode, self._problem, self._leaves_at = Mode.STREAMING, None, window.end
        self._streamed = True

    def status(self, estimate: bool = False) -> Status:
        """For reports. With `estimate`, it has what the stabilizer measures too."""
        time = min(self._timeline.time - self._shift, self._leaves_at)
        head = self._mode, self._problem, self._sensors, time
        if self._balance is None:
            return Status(*head)
        rest = self._timeline.planned(math.inf)
        if not estimate or (measured := self._balance.estimate) is None:
            return Status(*head, rest)
        support = self._stabilizer.support
        return Status(*head, rest, measured.base, measured.com, measured.zmp, support)

    @property
    def _recovering(self) -> bool:
        return self._balance is not None and self._balance.recovering

    def _lateness(self) -> ExecutionError | None:
        pace, options = self.pace, self.options
        if pace.lateness <= options.max_lateness:
            return None
        return ExecutionError(
            Cause.TIME_LIMIT,
            f"the control loop is {1e3 * pace.lateness:.1f} ms late, and max_lateness is "
            f"{1e3 * options.max_lateness:g} ms: it makes {pace.rate:.0f} steps a second of "
            f"{options.rate:g}, with gaps of up to {1e3 * pace.longest_gap:.0f} ms",
        )

    def _pass_stops(self, dt: float) -> None:
        """Never go past the last stop that is ready while more are due."""
        stops, after = self._stops, self._timeline.time + dt - self._shift
        while stops and stops[0].start < after and self._mode is Mode.EXECUTING:
            if len(stops) == 1 and self._more_stops:
                message = "stopped early: the next stop could not be prepared in time"
                self.stop(ExecutionError(Cause.TIME_LIMIT, message))
            stops.popleft()

    def _reading(self) -> Reading:
        if not self._readings:
            raise ExecutionError(Cause.STALE_STATE, self._sensors)
        return self._readings[-1]

    def _require(self, *modes: Mode) -> None:
        if self._mode is Mode.DISABLED:
            raise ExecutionError(Cause.NOT_ENABLED, "the stabilizer is not enabled")
        if self._mode is Mode.FAULT:
            raise ExecutionError(Cause.NOT_ENABLED, f"enable again after a fault: {self._problem}")
        if self._mode not in modes:
            raise ExecutionError(Cause.BUSY, f"the robot is {self._mode.name.lower()}")
        if self._recovering:
            raise ExecutionError(Cause.BUSY, "the robot is stepping to regain its balance")
