"""`hmo adapt`."""

import argparse
from functools import partial
from typing import Any

import numpy as np

from humanoid_motion_opt.cli.flags import add_options, options_from, robot_from
from humanoid_motion_opt.cli.method import add_method, run_method
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.formats.keyframes import Keyframes, read_poses
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.methods.adapt import AdaptOptions, adapt
from humanoid_motion_opt.methods.result import Result

_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        metavar="MOTION_OR_KEYFRAMES",
        help="A motion file, a keyframe YAML or a play_motion file.",
    )
    add_options(parser, ReadOptions)
    add_method(parser, AdaptOptions)


def run(args: argparse.Namespace) -> Outcome:
    options, robot = options_from(args, AdaptOptions), robot_from(args)
    given = read_poses(args.input, robot, options.motion, options_from(args, ReadOptions))
    source = given.poses if isinstance(given, Keyframes) else given
    return run_method(args, robot, partial(adapt, robot, given, options), _describe, source=source)


def _describe(result: Result) -> str:
    report, change = result.report, result.report["joint_change"]
    lines = [
        f"steps: {report['steps']}; {report['stretch']:.2f} times as long as the input; "
        f"normalized angular momentum up to {report['angular_momentum']:.3f}",
        f"joints moved by {np.degrees(change['rms']):.1f} degrees RMS{_most(change)}",
    ]
    keyframes = report.get("keyframes", [])
    listed = sorted(keyframes, key=lambda key: -key["max"])[:_LISTED]
    lines += [
        f"  {key['pose']} of {key['time']:g} s comes at {key['shown_at']:.2f} s, moved by "
        f"{np.degrees(key['rms']):.1f} degrees RMS{_most(key)}"
        for key in sorted(listed, key=lambda key: key["time"])
    ]
    if len(keyframes) > _LISTED:
        lines.append(f"  {len(keyframes) - _LISTED} more keyframes moved less; --json lists all")
    return "\n".join(lines)


def _most(change: dict[str, Any]) -> str:
    degrees = np.degrees(change["max"])
    return f", {change['joint']} by {degrees:.1f}" if degrees >= 0.05 else ""
