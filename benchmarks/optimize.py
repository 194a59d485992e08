"""`optimize` on the planned walks: saving, speed and memory. The last line is JSON.

Each walk is solved in a fresh process, so the time has no warm-up behind it, and the memory is that
process's peak. With `--bare`, the base and the contacts are removed from the plans first.
"""

import json
import sys
from pathlib import Path
from typing import Any

from common import in_fresh_process, peak_megabytes, planned_walks, require_data

import humanoid_motion_opt as hmo

FIGURES = ("squared_torque", "rigid_squared_torque", "positive_work", "rigid_positive_work")


def measure(preset: str, path: Path, bare: bool) -> dict[str, Any]:
    robot = hmo.load_robot(preset)
    plan = hmo.read_motion(path, robot)
    if bare:
        plan = hmo.Motion(plan.time, plan.joint_names, plan.positions)
    result = hmo.optimize(robot, plan)
    before, after = result.report["before"], result.report["after"]
    return {
        "seconds_per_second": round(result.solve_seconds / plan.duration, 3),
        "peak_mb": int(peak_megabytes()),
        "iterations": result.report["iterations"],
        **{f"{name}_percent": round(100 * (after[name] / before[name] - 1)) for name in FIGURES},
        "zmp_margin_mm": [round(1e3 * side["zmp_margin"]) for side in (before, after)],
        "plan_passes": hmo.check(robot, plan).ok,
    }


def main() -> None:
    require_data()
    walks = {}
    for preset, path in planned_walks():
        walks[path.stem] = in_fresh_process(measure, preset, path, "--bare" in sys.argv)
        print(path.stem, walks[path.stem], flush=True)
    long, short = (
        walks[name]["seconds_per_second"] for name in ("talos_forward60", "talos_forward")
    )
    print(json.dumps({"walks": walks, "long_over_short": round(long / short, 2)}))


if __name__ == "__main__":
    main()
