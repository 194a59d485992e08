"""`hmo walk`."""

import argparse
from functools import partial

from humanoid_motion_opt.cli.flags import options_from, robot_from
from humanoid_motion_opt.cli.method import add_method, run_method
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.methods.walk import WalkOptions, walk


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_method(parser, WalkOptions)


def run(args: argparse.Namespace) -> Outcome:
    options, robot = options_from(args, WalkOptions), robot_from(args)
    return run_method(args, robot, partial(walk, robot, options))
