"""`hmo task`."""

import argparse
from functools import partial

from humanoid_motion_opt.cli.flags import options_from, robot_from
from humanoid_motion_opt.cli.method import add_method, run_method
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.methods.task import TaskOptions
from humanoid_motion_opt.methods.task.method import solve_task
from humanoid_motion_opt.methods.task.source import load_task


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="TASK", help="kick, throw, lift, or a task YAML.")
    add_method(parser, TaskOptions)


def run(args: argparse.Namespace) -> Outcome:
    options, robot = options_from(args, TaskOptions), robot_from(args)
    task = load_task(args.input)
    loaded = any(task.spec.payload.values()) or any(phase.grip for phase in task.spec.phases)
    method = partial(solve_task, robot, task, options)
    return run_method(args, robot, method, _describe, loaded=loaded)


def _describe(result: Result) -> str:
    report = result.report
    lines = ["phases: " + ", ".join(f"{p['name']} {p['duration']:.2f} s" for p in report["phases"])]
    for goal in report["goals"]:
        value = " ".join(f"{part:.3f}" for part in goal["value"])
        what = "orientation error" if goal["goal"] == "orientation" else goal["goal"]
        lines.append(f"  at {goal['time']:.2f} s, {what} of {goal['body']}: {value} {goal['unit']}")
    return "\n".join(lines)
