"""`hmo simulate`."""

import argparse
import math
from dataclasses import asdict

from humanoid_motion_opt.cli.flags import (
    add_motion,
    add_options,
    add_robot,
    add_scene,
    motion_from,
    numbers,
    options_from,
    robot_from,
)
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.cli.progress import progress_display
from humanoid_motion_opt.errors import Violation
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.simulation.simulate import Push, SimulateOptions, simulate


def _push(text: str) -> Push:
    values = numbers(text)
    if len(values) != len(Push._fields):
        raise argparse.ArgumentTypeError(f"'{text}' is not the four numbers T,FX,FY,DURATION")
    return Push(*values)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_motion(parser)
    add_robot(parser)
    add_scene(parser)
    parser.add_argument(
        "--push",
        dest="pushes",
        action="append",
        type=_push,
        default=argparse.SUPPRESS,
        metavar="T,FX,FY,DURATION",
        help="Push the pelvis T seconds into the motion, N along the world's axes. Repeatable.",
    )
    add_options(parser, SimulateOptions, without=["pushes"])


def run(args: argparse.Namespace) -> Outcome:
    options, robot = options_from(args, SimulateOptions), robot_from(args)
    motion = motion_from(args, robot)
    with progress_display({"simulating": math.ceil(motion.duration)}) as progress:
        monitor = Monitor(progress=progress)
        report = simulate(robot, motion, options, monitor)
    falls = (
        []
        if report.fall_time is None
        else [Violation("fall", report.fall_time, 1, 0, body="pelvis")]
    )
    return Outcome(
        0 if report.ok else 1,
        f"{robot.name} {report}",
        motion.duration,
        monitor.seconds,
        falls,
        {"fell": not report.ok, "report": asdict(report)},
    )
