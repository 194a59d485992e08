"""The stabilizer in MuJoCo: walks, rough robots, pushes, feed-forward and the time of a step.

By default it runs the quick parts, and three seeds. `--full` runs all parts and 20 seeds, which
takes about seven minutes. `--set lean_limit=0` shows what a part of the stabilizer is worth. The
last line is JSON.
"""

import argparse
import json
import time
from functools import cache, partial
from typing import Any

import numpy as np
from common import PLANS

from humanoid_motion_opt.arrays import runs
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.stabilizer import Stabilizer
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.methods.optimize import optimize
from humanoid_motion_opt.methods.walk import walk
from humanoid_motion_opt.motion.motion import Motion, select
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.simulation.plant import Plant
from humanoid_motion_opt.simulation.simulate import SimulateOptions, simulate
from humanoid_motion_opt.simulation.summary import SimulationReport

ROUGH: dict[str, Any] = {"mass_error": 0.1, "sole_sink": 0.002, "noise": 1.0, "delay": 0.004}
QUICK = ("step_time", "feed_forward", "rough")
PUSH_TIME = 0.1  # s
# Pushes are sought up to this impulse per mass, m/s, by halving.
HARDEST, HALVINGS = 1.28, 5
DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1))

preset = cache(load_robot)
Figures = dict[str, Any]


@cache
def optimized(name: str, plan: str = "forward") -> Motion:
    """A planned walk, optimized. Where there is no such file, the plan is `walk`'s default."""
    robot, path = preset(name), PLANS / f"{name}_{plan}.csv"
    return optimize(robot, read_motion(path, robot) if path.exists() else walk(robot).motion).motion


def run(name: str, motion: Motion, **options: Any) -> SimulationReport:
    return simulate(preset(name), motion, SimulateOptions(**options))


def walks(name: str, settings: Figures) -> Figures:
    """Every optimized walk on the exact robot."""
    figures = {}
    plans = [path.stem.split("_")[1] for path in sorted(PLANS.glob(f"{name}_*.csv"))]
    for plan in plans or ["forward"]:
        report = run(name, optimized(name, plan), **settings)
        figures[plan] = {
            "stayed_up": report.ok,
            "com_rms_mm": 1e3 * report.tracking.com_rms,
            "drift_mm": 1e3 * report.tracking.drift,
            "zmp_margin_low_mm": 1e3 * report.zmp_margin.low,
            "energy_over_plan": report.spent.energy / report.planned.energy,
        }
    return figures


def rough(name: str, settings: Figures, seeds: int) -> Figures:
    """Seeded runs with a wrong mass, soft soles, noise and delay."""
    figures = {}
    for label, on in (("with", True), ("without", False)):
        options = ROUGH | settings | {"stabilizer": on}
        reports = [run(name, optimized(name), seed=seed, **options) for seed in range(seeds)]
        up = [report.tracking for report in reports if report.ok]
        figures[label] = {
            "stayed_up": len(up),
            "runs": seeds,
            "com_rms_mm": 1e3 * float(np.median([t.com_rms for t in up])) if up else None,
            "com_max_mm": 1e3 * max(t.com_max for t in up) if up else None,
        }
    return figures


def largest_push(name: str, motion: Motion, direction: tuple[int, int], **options: Any) -> float:
    """N s."""
    survived, failed = 0.0, HARDEST * preset(name).mass
    for _ in range(HALVINGS):
        impulse = (survived + failed) / 2
        push = (0.05, *(impulse / PUSH_TIME * np.array(direction)), PUSH_TIME)
        if run(name, motion, pushes=[push], **options).ok:
            survived = impulse
        else:
            failed = impulse
    return survived


def pushed(name: str, motions: list[Motion], settings: Figures) -> Figures:
    """The largest pushes forward, backward, left and right, at the start of each motion."""
    helped, alone = (
        [largest_push(name, m, d, stabilizer=on, **settings) for m in motions for d in DIRECTIONS]
        for on in (True, False)
    )
    return {
        "with_Ns": helped,
        "without_Ns": alone,
        "mean_with_Ns": float(np.mean(helped)),
        "mean_without_Ns": float(np.mean(alone)),
        "ratio": sum(helped) / sum(alone) if sum(alone) else None,
    }


def before_pushes(motion: Motion) -> list[Motion]:
    """A walk from just before its pushes on: in mid-swing three steps from the end, and earlier."""
    assert motion.contacts is not None
    (_, landed), (lifted, lands) = runs(~motion.contacts.all(axis=1))[-4:-2]
    middles = motion.time[[(lifted + lands) // 2, (landed + lifted) // 2]]
    rows = np.searchsorted(motion.time, middles - 0.05 - PUSH_TIME / 2)
    return [select(motion, slice(row, None)) for row in rows]


def pushes(name: str, settings: Figures) -> Figures:
    """On the exact robot, three steps from the end: in mid-swing, and on both feet before it."""
    return pushed(name, before_pushes(optimized(name)), settings)


def standing(name: str, settings: Figures) -> Figures:
    """Pushes on the exact robot in its standing pose."""
    return pushed(name, [Track.still(preset(name), preset(name).standing).motion], settings)


def feed_forward(name: str, settings: Figures) -> Figures:
    """Errors of the exact robot with and without torques in the command."""
    figures = {}
    for label, on in (("with", True), ("without", False)):
        report = run(name, optimized(name), feed_forward=on, **settings)
        figures[label] = {
            "stayed_up": report.ok,
            "joint_rms_mrad": 1e3 * report.tracking.joint_rms,
            "com_rms_mm": 1e3 * report.tracking.com_rms,
        }
    return figures


def step_time(name: str, settings: Figures) -> Figures:
    """Of `Stabilizer.step` along a walk of the rough robot. Only CPU time bears a busy machine."""
    robot, options = preset(name), SimulateOptions(**ROUGH | settings)
    track, stabilizer = Track(robot, optimized(name)), Stabilizer(robot, options)
    plant, seconds = Plant(robot, options, track.at(track.start).q), []
    while track.start + plant.time < track.end:
        reading, reference = plant.read(), track.at(track.start + plant.time)
        cpu, wall = time.thread_time(), time.perf_counter()
        command = stabilizer.step(reading, reference, 0.002)
        seconds.append((time.perf_counter() - wall, time.thread_time() - cpu))
        plant.send(command)
        plant.step(0.002)
    (median, cpu_median), (p99, cpu_p99) = (1e3 * np.percentile(seconds, [50, 99], axis=0)).tolist()
    return {"median_ms": median, "p99_ms": p99, "cpu_median_ms": cpu_median, "cpu_p99_ms": cpu_p99}


PARTS = {part.__name__: part for part in (step_time, walks, feed_forward, rough, pushes, standing)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS)
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--robots", nargs="+", default=["humanoid30", "talos", "g1"])
    parser.add_argument("--set", nargs="+", default=[], metavar="OPTION=VALUE")
    args = parser.parse_args()
    settings = dict(item.split("=", 1) for item in args.set)
    results: Figures = {}
    parts = PARTS | {"rough": partial(rough, seeds=20 if args.full else 3)}
    for part in args.parts or (PARTS if args.full else QUICK):
        for name in args.robots:
            text = json.dumps(parts[part](name, settings))
            figures = json.loads(text, parse_float=lambda number: round(float(number), 3))
            results.setdefault(part, {})[name] = figures
            print(f"{part:13}{name:11}{figures}", flush=True)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
