"""The entry point. It imports only the subcommand that runs, so that help is quick."""

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from humanoid_motion_opt.cli.output import Outcome, attempt, failure, show
from humanoid_motion_opt.errors import CancelledError, InputError
from humanoid_motion_opt.files.inputs import protect_inputs

COMMANDS = {
    "walk": "plan a walk by ZMP preview control",
    "optimize": "lower the torques of a planned motion",
    "adapt": "make keyframes or an unbalanced motion feasible",
    "imitate": "follow motion capture within the robot's limits",
    "task": "generate a kick, a throw, a lift or your own task",
    "gait": "search for the walk of least work",
    "check": "certify a motion",
    "simulate": "run a motion on a simulated robot",
    "convert": "convert a motion file",
    "report": "draw a motion",
    "batch": "run a method over many files",
    "gazebo": "write a robot's model, world and controllers for Gazebo",
    "robot": "describe your own robot",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """The parsed arguments; `run` in them is the subcommand's function."""
    parser = _Parser(
        prog="hmo",
        description="Optimize humanoid motions against whole-body dynamics, and certify them.",
        epilog="Exit status: 0 certified; 1 infeasible, a violation or a fall; 2 bad input.",
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if arguments and arguments[0] == name:
            module = importlib.import_module(f"humanoid_motion_opt.cli.commands.{name}")
            command.add_argument("--json", action="store_true", help="print one JSON object")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(arguments)


def execute(arguments: Sequence[str]) -> Outcome:
    """Run one command line. The package's errors come back as outcomes."""

    def run() -> Outcome:
        args = parse(arguments)
        outcome: Outcome = args.run(args)
        return outcome

    with protect_inputs():
        return attempt(run)


def main(argv: Sequence[str] | None = None) -> int:
    """Run `hmo`, and give its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        # The matrices are small, and idle BLAS threads would spin on the other cores.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # names from users' files
    try:
        outcome = execute(arguments)
    except KeyboardInterrupt:
        outcome = failure(CancelledError("interrupted"), 0.0)
        outcome.status = 130
    show(outcome, as_json="--json" in arguments)
    return outcome.status


if __name__ == "__main__":
    sys.exit(main())
