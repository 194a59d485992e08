"""How near `adapt` stays to its inputs, how long it takes, and how soon the first segment comes.

With the argument `all`: every TALOS play_motion, the 63 s walk, and more raw retargets.
"""

import json
import sys
import time
from dataclasses import replace
from typing import Any

import numpy as np
import yaml
from common import DATA, ROOT

from humanoid_motion_opt import (
    AdaptOptions,
    InfeasibleError,
    Motion,
    Robot,
    adapt,
    load_robot,
    read_motion,
)
from humanoid_motion_opt.formats.keyframes import Keyframes, read_poses
from humanoid_motion_opt.resources import resource

LIBRARY = DATA / "patterns" / "talos" / "talos_motions.yaml"
sys.path.insert(0, str(ROOT / "test"))

from raw_retargets import raw_retarget, spoiled  # noqa: E402

CLIPS = {"07_05": (0, 5), "02_05": (0, 8), "49_18": (0, 10)}
MORE_CLIPS = {"02_06": (0, 8), "11_01": (0, 5), "13_17": (3, 11)}


def measured(
    robot: Robot, given: Motion | Keyframes, *, segments: bool = False, **options: Any
) -> dict[str, Any]:
    """Times are CPU seconds. With `segments`, it is adapted a second time in the on-line form."""
    started = time.process_time()
    try:
        result = adapt(robot, given, AdaptOptions(**options))
    except InfeasibleError as error:
        return {"refused": str(error)}
    report, duration = result.report, result.motion.duration
    figures = {
        "duration": duration,
        "seconds_per_second": (time.process_time() - started) / duration,
        "rms_degrees": np.degrees(report["joint_change"]["rms"]),
        **{
            key: report[key] for key in ("stretch", "angular_momentum", "projections", "iterations")
        },
    }
    if segments:
        arrivals, started = [], time.process_time()
        adapt(robot, given, segment=lambda _: arrivals.append(time.process_time() - started))
        figures["first_segment_seconds"] = arrivals[0]
        figures["segmented_seconds_per_second"] = (time.process_time() - started) / duration
    return {name: round(float(value), 3) for name, value in figures.items()}


def main() -> None:
    everything, results = "all" in sys.argv[1:], {}
    g1, talos, pointmass = map(load_robot, ("g1", "talos", "pointmass11"))

    def run(name: str, robot: Robot, given: Motion | Keyframes, **settings: Any) -> None:
        results[name] = measured(robot, given, **settings)
        print(name, results[name], file=sys.stderr)

    for robot in (g1, talos, pointmass):  # A robot's collision model is built at its first use.
        adapt(robot, Motion(np.ones(1), robot.joint_names[-1:], robot.standing[None, -1:]))
    snapshots = read_poses(resource("config", "keyframes", "three_snapshots.yaml"), pointmass)
    run("three_snapshots", pointmass, snapshots, momentum_bound=0.02, max_stretch=1)
    walks = ["g1_forward", "g1_side", "talos_curve", "talos_turn"] + [
        "talos_forward60"
    ] * everything
    for name in walks:
        robot = g1 if name.startswith("g1") else talos
        run(name, robot, read_motion(DATA / "planned" / f"{name}.csv", robot), segments=True)
    for name in ("bow", "squat"):
        poses = read_poses(LIBRARY, talos, name).poses
        run(f"{name}_x3", talos, replace(poses, time=poses.time / 3))
    run("double_bow", talos, read_poses(LIBRARY, talos, "double_bow"), segments=True)
    for name, span in (CLIPS | MORE_CLIPS if everything else CLIPS).items():
        run(f"raw_{name}", g1, spoiled(raw_retarget(g1, DATA / f"mocap/cmu/{name}.amc", *span)))
    if everything:
        names = yaml.safe_load(LIBRARY.read_text())["play_motion"]["motions"]
        found = {name: measured(talos, read_poses(LIBRARY, talos, name)) for name in names}
        done = [figures for figures in found.values() if "refused" not in figures]
        speeds, lengths = ([f[key] for f in done] for key in ("seconds_per_second", "duration"))
        results["play_motion"] = {
            "certified": len(done),
            "refused": {name: f["refused"] for name, f in found.items() if "refused" in f},
            "seconds_per_second": round(float(np.average(speeds, weights=lengths)), 3),
            "median_seconds_per_second": float(np.median(speeds)),
            "without_the_solver": sum(not figures["iterations"] for figures in done),
        }
    print(json.dumps(results))


if __name__ == "__main__":
    main()
