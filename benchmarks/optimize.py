"""`optimize` on the planned walks and on `walk`'s: what it saves and what that costs.

Each walk is solved in a fresh process, so the time has no warm-up behind it, and the memory is that
process's peak. The last line is JSON.
"""

import argparse
import json
from pathlib import Path
from typing import Any

from common import in_fresh_process, peak_megabytes, planned_walks, require_data
from stabilizer import DIRECTIONS, before_pushes, largest_push

import humanoid_motion_opt as hmo

FIGURES = ("squared_torque", "positive_work", "peak_torque", "peak_ground_force")
PUSHED = ("talos_forward", "g1_forward", "talos_walk", "g1_walk")


def mean_push(preset: str, motion: hmo.Motion) -> float:
    """Of the largest that are survived, over four directions and two phases of a step, N s."""
    pushes = [largest_push(preset, m, way) for m in before_pushes(motion) for way in DIRECTIONS]
    return sum(pushes) / len(pushes)


def measure(preset: str, path: Path | None, args: argparse.Namespace, push: bool) -> dict[str, Any]:
    robot = hmo.load_robot(preset)
    whole = plan = hmo.read_motion(path, robot) if path else hmo.walk(robot).motion
    if args.bare:
        plan = hmo.Motion(plan.time, plan.joint_names, plan.positions)
    result = hmo.optimize(robot, plan, hmo.OptimizeOptions(objective=args.objective))
    before, after = result.report["before"], result.report["after"]
    figures = {
        "seconds_per_second": round(result.solve_seconds / plan.duration, 3),
        "peak_mb": int(peak_megabytes()),
        "iterations": result.report["iterations"],
        **{f"{name}_percent": round(100 * (after[name] / before[name] - 1), 1) for name in FIGURES},
        "zmp_margin_mm": [round(1e3 * side["zmp_margin"]) for side in (before, after)],
        "zmp_margin_in_half_widths": round(after["zmp_margin"] / robot.soles[0].half_width, 2),
        "plan_passes": hmo.check(robot, plan).ok,
    }
    if push:
        figures["push_Ns"] = [round(mean_push(preset, m), 1) for m in (whole, result.motion)]
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objective", default="balanced")
    parser.add_argument("--bare", action="store_true", help="Remove the base and the contacts.")
    parser.add_argument("--pushes", action="store_true", help="Push the straight walks too.")
    args = parser.parse_args()
    require_data()
    plans = {path.stem: (preset, path) for preset, path in planned_walks()}
    plans |= {f"{preset}_walk": (preset, None) for preset in ("talos", "g1", "humanoid30")}
    walks = {}
    for name, plan in plans.items():
        walks[name] = in_fresh_process(measure, *plan, args, args.pushes and name in PUSHED)
        print(name, walks[name], flush=True)
    long, short = (
        walks[name]["seconds_per_second"] for name in ("talos_forward60", "talos_forward")
    )
    print(json.dumps({"walks": walks, "long_over_short": round(long / short, 2)}))


if __name__ == "__main__":
    main()
