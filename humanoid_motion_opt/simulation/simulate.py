"""The closed loop: a motion, the stabilizer and the plant, as fast as they will run."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import Field, field_validator

from humanoid_motion_opt.control.drive import Drive
from humanoid_motion_opt.control.gains import StabilizerOptions
from humanoid_motion_opt.control.reference import Reference, Track
from humanoid_motion_opt.control.signals import Command
from humanoid_motion_opt.control.stabilizer import Stabilizer
from humanoid_motion_opt.dynamics.hands import with_payload
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.simulation.model import TIME_STEP
from humanoid_motion_opt.simulation.plant import Plant, PlantOptions, Truth
from humanoid_motion_opt.simulation.summary import SimulationReport, summarize

# Physics steps between samples of the truth. A prime, so that they fall on every phase of the
# control period.
SAMPLE_STEPS = 11
# After the motion and the last push, the robot holds its pose until its centre of mass has been
# slower than CALM_SPEED of its height per second for CALM_TIME, or for LONGEST_WAIT, s.
CALM_SPEED = 0.02
CALM_TIME = 0.5
LONGEST_WAIT = 5.0
# A push begins within this time of the motion's end, and lasts no longer, s.
LONGEST_PUSH = 60.0
# A stance foot that is further than this above the ground stands on something else, m.
HOVERING = 0.03


class Push(NamedTuple):
    """A force on the pelvis along the world's axes, N, from `time` after the motion's start, s."""

    time: float
    x: float
    y: float
    duration: float


class SimulateOptions(PlantOptions, StabilizerOptions):
    """Settings of `simulate`."""

    stabilizer: bool = Field(True, description="Without it, the servos get the motion as it is.")
    control_rate: float = Field(500.0, ge=50, le=1000, description="Commands per second.")
    pushes: tuple[Push, ...] = Field((), description="Each is (time, x force, y force, duration).")

    @field_validator("pushes")
    @classmethod
    def _possible(cls, pushes: tuple[Push, ...]) -> tuple[Push, ...]:
        for push in pushes:
            if push.time < 0 or not TIME_STEP <= push.duration <= LONGEST_PUSH:
                raise ValueError(
                    f"a push starts at 0 s or later and lasts {TIME_STEP:g} to {LONGEST_PUSH:g} s"
                )
        return tuple(sorted(pushes))


def _with_latency(options: SimulateOptions) -> SimulateOptions:
    """A `latency` that is not given grows to that of the simulated loop."""
    latency = round(options.delay + 1 / options.control_rate, 6)
    if "latency" in options.model_fields_set or latency <= options.latency:
        return options
    notice(f"latency is taken as {latency:g} s; on the robot, set gains.latency to that")
    return options.model_copy(update={"latency": latency})


def simulate(
    robot: Robot,
    motion: Motion,
    options: SimulateOptions | None = None,
    monitor: Monitor | None = None,
) -> SimulationReport:
    """Run any motion, certified or not, from its first state until the robot rests or falls."""
    options, monitor = options or SimulateOptions(), monitor or Monitor()
    robot, options = with_payload(robot, motion), _with_latency(options)
    track = Track(robot, motion)
    if track.hovering > HOVERING:
        notice(
            f"the motion stands up to {track.hovering:.2f} m above the ground; if it is meant for "
            "stairs or a ramp, give its scene"
        )
    duration, pushes = track.end - track.start, list(options.pushes)
    if pushes and pushes[-1].time > duration + LONGEST_PUSH:
        raise InputError(
            f"the push at {pushes[-1].time:g} s is long after the end at {duration:g} s"
        )
    over = max([duration, *(push.time + push.duration for push in pushes)])
    first = track.at(track.start)
    plant = Plant(robot, options, first.q, first.v)
    stabilizer = Stabilizer(robot, options) if options.stabilizer else None
    drive, period = Drive(robot, options), 1 / options.control_rate

    def command(reference: Reference) -> Command:
        reading = plant.read()
        wanted = stabilizer.step(reading, reference, period) if stabilizer else reference.command
        if not options.feed_forward:
            wanted = replace(wanted, efforts=0 * wanted.efforts)
        return drive.output(wanted, reading)

    truths: list[Truth] = []
    plans: list[Reference] = []
    step = next_sample = ticks = 0
    last, restless = plant.truth(), over
    while True:
        now = step * TIME_STEP
        if step >= next_sample:
            next_sample += SAMPLE_STEPS
            truth = plant.truth()
            if now <= duration:
                truths.append(truth)
                plans.append(track.at(track.start + now))
            moved = np.abs(truth.com - last.com).max() / (SAMPLE_STEPS * TIME_STEP)
            last = truth
            restless = max(restless, now) if moved > CALM_SPEED * robot.com_height else restless
            if plant.fallen or now > min(restless + CALM_TIME, over + LONGEST_WAIT):
                break
            monitor.report("simulating", int(now))
        if step >= round(ticks * period / TIME_STEP):
            ticks += 1
            plant.send(command(track.at(track.start + now)))
        while pushes and step >= round(pushes[0].time / TIME_STEP):
            push = pushes.pop(0)
            plant.push(np.array([push.x, push.y, 0.0]), push.duration)
        until = min(next_sample, round(ticks * period / TIME_STEP))
        plant.step((until - step) * TIME_STEP)
        step = until
    return summarize(robot, truths, plans, track.start + now if plant.fallen else None)
