"""`hmo gazebo`."""

import argparse

from humanoid_motion_opt.cli.flags import add_robot, add_scene, robot_from
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.simulation.gazebo.export import export_gazebo


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_robot(parser)
    add_scene(parser)
    parser.add_argument("-o", "--output", required=True, metavar="FOLDER", help="For the files.")


def run(args: argparse.Namespace) -> Outcome:
    files = export_gazebo(robot_from(args), args.output)
    paths = [str(path) for path in (files.model, files.world, files.controllers, files.bridge)]
    pose = " ".join(f"{value:.6f}" for value in files.spawn)
    text = "\n".join(
        [*(f"wrote {path}" for path in paths), f"spawn at x y z roll pitch yaw {pose}"]
    )
    return Outcome(0, text, data={"files": paths, "spawn": files.spawn})
