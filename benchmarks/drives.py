"""Staying up on real drives: a maker's model, soft servos, each kind of drive, and lost commands.

maker: a result of each method on Unitree's model of G1 with 6 ms of delay, with the preset's gains
    and with Unitree's. maker_walks: seeded walks there, with noise and 10% of mass error too.
drives: seeded walks with the disturbances of `stabilizer.py` on each kind of drive, and again with
    10% of the commands lost and a gap of 20 ms each second.

`--full` runs 20 seeds in place of two, which takes about 25 minutes. `--keep FOLDER` saves the
motions, so that a later run only simulates. The last line is JSON.
"""

import argparse
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from common import DATA, require_data
from stabilizer import ROUGH, preset

import humanoid_motion_opt as hmo
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.simulation.simulate import SimulateOptions, simulate

MAKER: dict[str, Any] = {"plant": str(DATA / "plants" / "g1_29dof.xml"), "delay": 0.006}
LOSSY: dict[str, Any] = {"command_loss": 0.1, "command_gap": 0.02}
GAINS = {"preset": "g1", "stock": str(DATA.parent / "cases" / "drives" / "g1_stock_gains.yaml")}

METHODS: dict[str, Callable[[hmo.Robot], hmo.Result]] = {
    "walk": lambda robot: hmo.walk(robot, hmo.WalkOptions(steps=6)),
    "optimize": lambda robot: hmo.optimize(robot, METHODS["walk"](robot).motion),
    "short_walk": lambda robot: hmo.optimize(
        robot, hmo.walk(robot, hmo.WalkOptions(steps=4)).motion
    ),
    "gait": hmo.gait,
    "kick": lambda robot: hmo.task(robot, "kick"),
    "throw": lambda robot: hmo.task(robot, "throw"),
    "lift": lambda robot: hmo.task(robot, "lift"),
    "dance": lambda robot: hmo.imitate(robot, DATA / "mocap" / "bvh" / "jesse_dance.bvh"),
    "boxing": lambda robot: hmo.imitate(robot, DATA / "mocap" / "cmu" / "13_17.amc"),
}

Rows = Iterator[tuple[str, dict[str, Any]]]


def motion_of(name: str, method: str, folder: Path | None) -> hmo.Motion:
    """A preset's result."""
    path = folder and folder / f"{name}_{method}.csv"
    if path and path.exists():
        return hmo.read_motion(path, preset(name))
    motion = METHODS[method](preset(name)).motion
    if path:
        hmo.write_motion(motion, path)
    return motion


def runs(name: str, motion: hmo.Motion, seeds: int, **options: Any) -> dict[str, Any]:
    """The seeds at which the robot fell, and the range of the others' greatest CoM error."""
    reports = [
        simulate(preset(name), motion, SimulateOptions(seed=seed, **options))
        for seed in range(seeds)
    ]
    errors = sorted(round(1e3 * report.tracking.com_max) for report in reports if report.ok)
    return {
        "stayed_up": f"{len(errors)} of {seeds}",
        "falls": [seed for seed, report in enumerate(reports) if not report.ok],
        "com_max_mm": errors[:1] + errors[1:][-1:],
    }


def maker(args: argparse.Namespace) -> Rows:
    for method in METHODS:
        if method != "short_walk":
            motion = motion_of("g1", method, args.keep)
            for label, name in GAINS.items():
                yield f"{method} {label}", runs(name, motion, 1, **MAKER)


def maker_walks(args: argparse.Namespace) -> Rows:
    motion = motion_of("g1", "walk", args.keep)
    for label, name in GAINS.items():
        yield label, runs(name, motion, args.seeds, noise=1, mass_error=0.1, **MAKER)


def drives(args: argparse.Namespace) -> Rows:
    for name in args.robots:
        motion = motion_of(name, "short_walk", args.keep)
        for drive in ("impedance", "position", "effort"):
            for label, losses in (("", {}), (" lossy", LOSSY)):
                options = ROUGH | losses | {"drive": drive}
                yield f"{name} {drive}{label}", runs(name, motion, args.seeds, **options)


def main() -> None:
    parts = {part.__name__: part for part in (maker, maker_walks, drives)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--full", dest="seeds", action="store_const", const=20, default=2)
    parser.add_argument("--robots", nargs="+", default=["humanoid30", "talos", "g1"])
    parser.add_argument("--keep", type=Path)
    args = parser.parse_args()
    if args.parts != ["drives"]:
        require_data()
    if args.keep:
        args.keep.mkdir(parents=True, exist_ok=True)
    results: dict[str, Any] = {}
    with collect_notices():
        for part in args.parts:
            for label, figures in parts[part](args):
                results.setdefault(part, {})[label] = figures
                print(f"{part:13}{label:28}{figures}", flush=True)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
