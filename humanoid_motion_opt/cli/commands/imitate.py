"""`hmo imitate`."""

import argparse
from collections import Counter
from functools import partial

import numpy as np

from humanoid_motion_opt.capture.load import FORMATS, read_capture
from humanoid_motion_opt.cli.flags import options_from, robot_from
from humanoid_motion_opt.cli.method import add_method, run_method
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.methods.imitate import ImitateOptions, imitate
from humanoid_motion_opt.methods.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="CAPTURE", help=f"The capture: {FORMATS}.")
    add_method(parser, ImitateOptions)


def run(args: argparse.Namespace) -> Outcome:
    options, robot = options_from(args, ImitateOptions), robot_from(args)
    method = partial(imitate, robot, args.input, options)
    return run_method(
        args,
        robot,
        method,
        _describe,
        source=partial(read_capture, args.input, **options.reading()),
    )


def _describe(result: Result) -> str:
    report = result.report
    feet = f"{report['steps']} steps" if report["steps"] else "feet planted"
    lines = [f"{feet}; the clip takes {report['stretch']:.2f} times as long"]
    added: Counter[str] = Counter()
    for span in report["slowed"]:
        added.update({span["limit"]: (span["end"] - span["start"]) * (span["factor"] - 1)})
    lines += [f"  {s:.1f} s added for {limit}" for limit, s in added.most_common(3) if s > 0.05]
    limbs, hands = report["fidelity"]["limb_direction"], report["fidelity"]["hand_position"]
    if limbs and hands:
        lines.append(
            f"mean error: arm directions {np.degrees(limbs['mean']):.1f} degrees, "
            f"hands {1000 * hands['mean']:.0f} mm"
        )
    return "\n".join(lines)
