"""`hmo gait`."""

import argparse
import time
from functools import partial
from typing import Any

from humanoid_motion_opt.cli.flags import options_from, robot_from
from humanoid_motion_opt.cli.method import add_method, run_method
from humanoid_motion_opt.cli.output import Outcome, failure
from humanoid_motion_opt.methods.gait import GaitOptions, gait
from humanoid_motion_opt.methods.gait.method import InstantChangeError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_method(parser, GaitOptions)


def run(args: argparse.Namespace) -> Outcome:
    options, robot = options_from(args, GaitOptions), robot_from(args)
    started = time.perf_counter()
    try:
        return run_method(
            args,
            robot,
            partial(gait, robot, options),
            lambda result: _describe(result.report),
            totals={"search": options.starts},
        )
    except InstantChangeError as error:
        outcome = failure(error, time.perf_counter() - started)
        outcome.text, outcome.data = _describe(error.report), {"report": error.report}
        return outcome


def _describe(report: dict[str, Any]) -> str:
    step, found = report["step"], report["search"]
    work, length = step["positive_work"], abs(step["length"])
    resumed = f" ({found['resumed']} from the checkpoint)" if found["resumed"] else ""
    return (
        f"{found['converged']} of {found['starts']} starts converged{resumed}; their steps take "
        f"{found['least']:.2f} to {found['most']:.2f} J, median {found['median']:.2f} J\n"
        f"the periodic step takes {work:.2f} J of positive work"
        + (f", {work / length:.1f} J/m" if length else "")
    )
