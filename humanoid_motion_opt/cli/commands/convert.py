"""`hmo convert`."""

import argparse
import time

from pydantic import Field

from humanoid_motion_opt.cli.flags import (
    add_motion,
    add_options,
    add_output,
    add_robot,
    motion_from,
    options_from,
    robot_from,
)
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.formats.joints import UnnamedJointsError
from humanoid_motion_opt.formats.motion_file import (
    output_format,
    read_motion,
    write_motion,
)
from humanoid_motion_opt.formats.npz_layouts import NPZ_LAYOUTS
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.formats.resampling import resampled
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.options import Options
from humanoid_motion_opt.robot.robot import Robot


class ConvertOptions(Options):
    """How to write the motion."""

    rate: float | None = Field(
        None,
        ge=1,
        le=1e4,
        description="Output sample rate, Hz. By default the samples are kept, but an npz gets the "
        "rate of the program that it is for.",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_motion(parser)
    add_robot(parser)
    add_output(parser, required=True)
    add_options(parser, ConvertOptions)


def run(args: argparse.Namespace) -> Outcome:
    options, reading = options_from(args, ConvertOptions), options_from(args, ReadOptions)
    format = output_format(args.output, args.format)
    robot, motion = _read(args, reading)
    if robot is None and format in ("lafan1", "openhrp", *NPZ_LAYOUTS):
        # Other commands will read this file in the default robot's order.
        default = robot_from(args)
        robot = default if set(motion.joint_names) <= set(default.joint_names) else None
    started = time.perf_counter()
    if format in NPZ_LAYOUTS:  # its velocities are better taken from the samples as they are
        fps = options.rate
    else:
        fps = options.rate or reading.fps
        motion = resampled(motion, options.rate, args.output) if options.rate else motion
    write_motion(
        motion, args.output, robot, format=format, joint_order=reading.joint_order, fps=fps
    )
    return Outcome(
        0,
        f"wrote {args.output}: {motion.duration:.3f} s of {len(motion.joint_names)} joints",
        motion.duration,
        time.perf_counter() - started,
        data={"output": args.output, "format": format},
    )


def _read(args: argparse.Namespace, reading: ReadOptions) -> tuple[Robot | None, Motion]:
    """With no `--robot`, any robot's joints pass, and the default robot only names columns."""
    if args.robot is None:
        try:
            return None, read_motion(args.input, **reading.model_dump())
        except UnnamedJointsError:
            pass
    robot = robot_from(args)
    return robot, motion_from(args, robot)
