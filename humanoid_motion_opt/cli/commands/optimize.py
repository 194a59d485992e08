"""`hmo optimize`."""

import argparse
from functools import partial

from humanoid_motion_opt.cli.flags import add_motion, motion_from, options_from, robot_from
from humanoid_motion_opt.cli.method import add_method, run_method
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.methods.optimize import OptimizeOptions, optimize


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_motion(parser)
    add_method(parser, OptimizeOptions)


def run(args: argparse.Namespace) -> Outcome:
    options, robot = options_from(args, OptimizeOptions), robot_from(args)
    plan = motion_from(args, robot)
    return run_method(args, robot, partial(optimize, robot, plan, options), source=plan)
