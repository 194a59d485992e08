"""Whether "certified" means "stays up": results of all methods at random options, simulated.

Seeded cases are solved at the default reserves until `--results` of them are certified. Each runs
in `hmo simulate` as it is, and with the disturbances of the stabilizer's benchmark. `--keep FOLDER`
saves the motions, so that a later run only simulates. The last line is JSON.
"""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from common import DATA, PLANS, ROOT, require_data
from stabilizer import ROUGH
from tasks import TASKS

import humanoid_motion_opt as hmo
from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.dynamics.hands import with_payload
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.simulate import SimulateOptions, simulate

sys.path.insert(0, str(ROOT / "test"))

from raw_retargets import raw_retarget, spoiled

ROBOTS = ("g1", "talos", "humanoid30")
CLIPS = sorted([*DATA.glob("mocap/cmu/*.amc"), *DATA.glob("mocap/bvh/*.bvh")])
Random = np.random.Generator

preset = cache(hmo.load_robot)


def steps(rng: Random, robot: hmo.Robot) -> dict[str, Any]:
    return {
        "steps": int(rng.integers(2, 5)),
        "step_length": rng.uniform(-0.15, 0.35) * robot.com_height,
        "step_time": round(rng.uniform(0.6, 1.2), 2),
        "double_support": rng.uniform(0.15, 0.35),
    }


def walk(rng: Random, robot: hmo.Robot) -> hmo.Result:
    options = steps(rng, robot) | {"step_height": rng.uniform(0.03, 0.1) * robot.com_height}
    if rng.uniform() < 0.3:
        options |= {"step_length": 0.0, "step_sideways": rng.uniform(-0.15, 0.15)}
    elif rng.uniform() < 0.5:
        options["step_turn"] = rng.uniform(-0.3, 0.3)
    return hmo.walk(robot, hmo.WalkOptions(**options))


def optimize(rng: Random, robot: hmo.Robot) -> hmo.Result:
    files = [path for path in sorted(PLANS.glob(f"{robot.name}_*.csv")) if "60" not in path.stem]
    planned = bool(files) and rng.uniform() < 0.25
    plan = hmo.read_motion(rng.choice(files), robot) if planned else walk(rng, robot).motion
    options = hmo.OptimizeOptions(
        objective=rng.choice(["balanced", "balanced", "torque", "work", "energy"]),
        free=rng.choice(["legs", "legs", "all"]),
    )
    return hmo.optimize(robot, plan, options)


def excerpt(rng: Random) -> tuple[Path, float, float]:
    """Up to four seconds of a capture."""
    clip = rng.choice(CLIPS)
    start = rng.uniform(0, max(read_capture(clip).time[-1] - 4.0, 0.0))
    return clip, start, start + 4.0


def imitate(rng: Random, robot: hmo.Robot) -> hmo.Result:
    (clip, start, end), feet = excerpt(rng), rng.choice(["auto", "planted", "follow"])
    return hmo.imitate(robot, clip, hmo.ImitateOptions(start=start, end=end, feet=feet))


def adapt(rng: Random, robot: hmo.Robot) -> hmo.Result:
    """A raw retarget, or keyframes of a crouch and of a pose on one leg or on both."""
    if rng.uniform() < 0.4:
        raw = raw_retarget(robot, *excerpt(rng))
        return hmo.adapt(robot, spoiled(raw, int(rng.integers(1000))))
    poses, contacts = np.tile(robot.standing[BASE:], (4, 1)), np.ones((4, 2))
    poses[0, robot.leg_joints] *= rng.uniform(1.0, 1.8)
    poses[1:3, robot.upper_body] += rng.normal(0, 0.3, len(robot.upper_body))
    if rng.uniform() < 0.6:
        foot = rng.integers(2)
        poses[1:3, robot.legs[foot]] *= rng.uniform(1.5, 2.3)
        contacts[1:3, foot] = 0
    time = np.cumsum(rng.uniform(0.7, 1.5, 4))
    poses = poses.clip(robot.limits.lower, robot.limits.upper)
    return hmo.adapt(robot, hmo.Motion(time, robot.joint_names, poses, contacts=contacts))


def task(rng: Random, robot: hmo.Robot) -> hmo.Result:
    options = hmo.TaskOptions(rate=rng.choice([100, 200, 500]), momentum_weight=rng.uniform(0, 0.5))
    return hmo.task(robot, rng.choice(TASKS), options)


def gait(rng: Random, robot: hmo.Robot) -> hmo.Result:
    options = steps(rng, robot) | {"step_height": rng.uniform(0.02, 0.05)}
    return hmo.gait(robot, hmo.GaitOptions(**options, starts=1, seed=int(rng.integers(1000))))


METHODS: tuple[Callable[[Random, hmo.Robot], hmo.Result], ...] = (
    *(walk, optimize, adapt, imitate, task),
    *(walk, optimize, adapt, imitate, gait),
)


def solved(seed: int, folder: Path | None) -> tuple[dict[str, Any], hmo.Motion | None]:
    """A case's record, and its motion unless it was refused."""
    method, robot = METHODS[seed % len(METHODS)], preset(ROBOTS[seed % len(ROBOTS)])
    record_file, motion_file = (folder and folder / f"{seed}.{kind}" for kind in ("json", "csv"))
    if record_file and record_file.exists():
        record = json.loads(record_file.read_text())
        return record, None if "refused" in record else hmo.read_motion(motion_file, robot)
    record, motion = {"seed": seed, "method": method.__name__, "robot": robot.name}, None
    try:
        result = method(np.random.default_rng(seed), robot)
        motion = result.motion
        record["short_of_reserve"] = any("less than half of the" in n for n in result.notices)
        record["zmp_margin"] = result.report["after"]["zmp_margin"] / robot.soles[0].half_width
    except hmo.InfeasibleError as error:
        record["refused"] = str(error)
    if record_file:
        if motion:
            hmo.write_motion(motion, motion_file, robot)
        record_file.write_text(json.dumps(record))
    return record, motion


def case(seed: int, folder: Path | None, runs: list[str]) -> dict[str, Any]:
    with collect_notices():
        record, motion = solved(seed, folder)
        for name in runs if motion else ():
            options = SimulateOptions(seed=seed, **(ROUGH if name == "disturbed" else {}))
            robot = with_payload(preset(record["robot"]), motion)
            record[f"{name}_fall"] = simulate(robot, motion, options).fall_time
    return record


def main() -> None:
    kinds = ["undisturbed", "disturbed"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=int, default=200)
    parser.add_argument("--runs", nargs="*", choices=kinds, default=kinds)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    require_data()
    if args.keep:
        args.keep.mkdir(parents=True, exist_ok=True)
    records: list[dict[str, Any]] = []
    work = partial(case, folder=args.keep, runs=args.runs)
    with ProcessPoolExecutor(args.workers) as pool:
        while missing := args.results - sum("refused" not in record for record in records):
            for record in pool.map(work, range(len(records), len(records) + missing)):
                records.append(record)
                print(record, flush=True)
    certified = [record for record in records if "refused" not in record]
    summary = {
        "certified": Counter(record["method"] for record in certified),
        "refused": Counter(record["method"] for record in records if "refused" in record),
        "short_of_reserve": sum(record["short_of_reserve"] for record in certified),
        "least_zmp_margin_in_half_widths": round(min(r["zmp_margin"] for r in certified), 3),
    }
    for name in args.runs:
        falls = [record for record in certified if record[f"{name}_fall"] is not None]
        summary[f"{name}_falls"] = sorted((r["seed"], r["method"], r["robot"]) for r in falls)
    print(json.dumps(summary))


if __name__ == "__main__":
    main()
