"""`hmo report`."""

import argparse
import time
from pathlib import Path

from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.capture.load import CaptureOptions, is_capture, read_capture
from humanoid_motion_opt.cli.flags import (
    add_motion,
    add_options,
    add_robot,
    add_scene,
    motion_from,
    robot_from,
)
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.report import write_report
from humanoid_motion_opt.robot.robot import Robot


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_motion(parser)
    add_robot(parser)
    add_scene(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="A page (.html), a figure (.png) or an animation (.gif). Default: MOTION's name "
        "with .html, in the current folder.",
    )
    parser.add_argument(
        "--source", metavar="FILE", help="The motion or capture that MOTION was made from."
    )
    add_options(parser, CaptureOptions, without=["fps"])


def run(args: argparse.Namespace) -> Outcome:
    robot, name = robot_from(args), Path(args.input).resolve().name
    motion, source = motion_from(args, robot), _source(args, robot)
    output = f"{Path(name).stem}.html" if args.output is None else args.output
    started = time.perf_counter()
    certificate = write_report(output, robot, motion, source=source, title=name)
    verdict = "certified" if certificate.ok else "NOT certified"
    return Outcome(
        0 if certificate.ok else 1,
        f"{verdict} on {robot.name}\nwrote {output}",
        motion.duration,
        time.perf_counter() - started,
        certificate.violations,
        {"output": output, "certificate": certificate.checks},
        list(certificate.notices),
    )


def _source(args: argparse.Namespace, robot: Robot) -> Motion | Actor | None:
    skeleton = {
        name: getattr(args, name) for name in ("skeleton", "skeleton_map", "clip") if name in args
    }
    if args.source is None:
        if skeleton:
            raise InputError("a skeleton or a clip belongs to a capture; name that with --source")
        return None
    if skeleton or is_capture(args.source):
        return read_capture(args.source, **skeleton)
    return read_motion(args.source, robot)
