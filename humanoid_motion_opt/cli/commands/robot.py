"""`hmo robot init`."""

import argparse
import os
import time
from pathlib import Path

from humanoid_motion_opt.cli.flags import add_sole_size
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.files.atomic import check_output, write_text
from humanoid_motion_opt.robot.autodetect.guess import guess_robot
from humanoid_motion_opt.robot.autodetect.guess_yaml import limbs, robot_yaml
from humanoid_motion_opt.robot.load import find_robot_file
from humanoid_motion_opt.robot.urdf_file import read_urdf

_NEAR = 2  # folders up, within which a relative path is the one that survives a move


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=["init"], help="Write a commented robot YAML.")
    parser.add_argument("urdf", metavar="URDF", help="A URDF, xacro or MJCF: a path or package://.")
    parser.add_argument("-o", "--output", metavar="FILE", help="Default: standard output.")
    add_sole_size(parser)


def run(args: argparse.Namespace) -> Outcome:
    path = find_robot_file(args.urdf) if "://" in args.urdf else Path(args.urdf)
    urdf = read_urdf(path)
    if args.output is not None:
        check_output(args.output)
    started = time.perf_counter()
    guess = guess_robot(urdf, args.sole_size)
    robot, found = guess.robot, limbs(guess.robot)
    reference = args.urdf if args.urdf.startswith("package://") else _reference(path, args.output)
    text = robot_yaml(guess, reference)
    data = {"output": args.output, "name": robot.name, "limbs": found, "yaml": text}
    if args.output is not None:
        write_text(args.output, text)
        counts = ", ".join(f"{limb} {len(joints)}" for limb, joints in found.items())
        text = (
            f"{robot.name}: {robot.mass:.1f} kg, {len(robot.joint_names)} joints ({counts})\n"
            f"wrote {args.output}; check its guesses, then try: hmo walk --robot {args.output}"
        )
    seconds = time.perf_counter() - started
    return Outcome(0, text.rstrip(), solve_seconds=seconds, data=data, notices=[*robot.warnings])


def _reference(urdf: Path, output: str | None) -> str:
    """How the YAML names the URDF: by a relative path if the two are close together."""
    if output is None:
        return os.path.abspath(urdf)
    folder = Path(output).parent.resolve()
    relative = os.path.relpath(urdf.parent.resolve() / urdf.name, folder)
    shared = os.path.commonpath([folder, urdf.parent.resolve()])
    near = Path(relative).parts.count("..") <= _NEAR and len(Path(shared).parts) > 2
    return relative if near else os.path.abspath(urdf)
