"""`hmo check`."""

import argparse
import time
from dataclasses import replace

from humanoid_motion_opt.certificate.certify import verdict
from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.certificate.figures import figures
from humanoid_motion_opt.cli.flags import add_motion, add_robot, add_scene, motion_from, robot_from
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.options import MethodOptions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_motion(parser)
    add_robot(parser)
    add_scene(parser)
    parser.add_argument(
        "--strict", action="store_true", help=MethodOptions.model_fields["strict"].description
    )


def run(args: argparse.Namespace) -> Outcome:
    robot = robot_from(args)
    motion = motion_from(args, robot)
    started = time.perf_counter()
    evidence = replace(gather(robot, motion), absent_joints=())  # The reader has named them.
    certificate = verdict(evidence, strict=args.strict)
    return Outcome(
        0 if certificate.ok else 1,
        f"{certificate}\n{'certified' if certificate.ok else 'NOT certified'} on {robot.name}",
        motion.duration,
        time.perf_counter() - started,
        certificate.violations,
        {"report": figures(evidence), "certificate": certificate.checks},
        list(certificate.notices),
    )
