"""What the commands of all methods share: run, show progress, write, and sum up."""

import argparse
import os
from collections.abc import Callable, Mapping
from pathlib import Path

from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.certificate.figures import compare
from humanoid_motion_opt.cli.flags import (
    add_options,
    add_output,
    add_robot,
    check_output_of,
    write_output,
)
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.cli.progress import progress_display
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.options import Options
from humanoid_motion_opt.report import check_report_output, write_report
from humanoid_motion_opt.robot.robot import Robot


def add_method(parser: argparse.ArgumentParser, options: type[Options]) -> None:
    """The robot, the outputs, and the method's options."""
    add_robot(parser)
    add_output(parser)
    parser.add_argument(
        "--report",
        metavar="FILE",
        help="Draw the result as a page (.html), a figure (.png) or an animation (.gif).",
    )
    add_options(parser, options)


def run_method(
    args: argparse.Namespace,
    robot: Robot,
    method: Callable[..., Result],
    describe: Callable[[Result], str] | None = None,
    *,
    source: Motion | Actor | Callable[[], Motion | Actor] | None = None,
    loaded: bool = False,
    totals: Mapping[str, int] | None = None,
) -> Outcome:
    """Call `method(progress=...)`, and write its motion and its report.

    `describe` adds to the text. `source` is the input to draw beside the result, or reads it.
    `loaded` says that the result will have a payload or a grip, which only a CSV holds.
    `totals` are those of `progress_display`.
    """
    check_output_of(args, robot, loaded=loaded)
    if args.report is not None:
        check_report_output(args.report)
        if args.output and os.path.realpath(args.output) == os.path.realpath(args.report):
            raise InputError(f"the motion and the report cannot both be written to {args.report}")
    with progress_display(totals) as progress:
        result = method(progress=progress)
    motion, certificate = result.motion, result.certificate
    write_output(args, motion, robot)
    description = describe(result) if describe else ""
    if args.report is not None:
        write_report(
            args.report,
            robot,
            motion,
            source=source() if callable(source) else source,
            certificate=certificate,
            title=f"hmo {args.command} {Path(getattr(args, 'input', None) or '').name}".strip(),
            notes=[*description.splitlines(), *result.notices],
        )
    lines = [
        f"certified on {robot.name}: {motion.duration:.2f} s of motion, "
        f"solved in {result.solve_seconds:.2f} s",
        compare(result.report),
        description,
        *(f"{c.name} {c.status}: {c.note}" for c in certificate.checks if c.note),
        *(f"wrote {path}" for path in (args.output, args.report) if path),
        "" if args.output else "the motion was not written: give -o FILE",
    ]
    return Outcome(
        0,
        "\n".join(filter(None, lines)),
        motion.duration,
        result.solve_seconds,
        data={"output": args.output, "report": result.report, "certificate": certificate.checks},
        notices=list(result.notices),
    )
