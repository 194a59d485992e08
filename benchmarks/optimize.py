"""`optimize` on the planned walks: saving, speed and memory. The last line is JSON.

Each walk is solved in a fresh process, so the time has no warm-up behind it, and the memory is that
process's peak. With `--bare`, the base and the contacts are removed from the plans first.
"""

import json
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import humanoid_motion_opt as hmo

PLANNED = Path(__file__).resolve().parents[2] / "shared" / "data" / "planned"
FIGURES = ("squared_torque", "rigid_squared_torque", "positive_work", "rigid_positive_work")


def measure(path: Path, bare: bool) -> dict[str, Any]:
    robot = hmo.load_robot(path.stem.split("_")[0])
    plan = hmo.read_motion(path, robot)
    if bare:
        plan = hmo.Motion(plan.time, plan.joint_names, plan.positions)
    result = hmo.optimize(robot, plan)
    before, after = result.report["before"], result.report["after"]
    return {
        "seconds_per_second": round(result.solve_seconds / plan.duration, 3),
        "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        "iterations": result.report["iterations"],
        **{f"{name}_percent": round(100 * (after[name] / before[name] - 1)) for name in FIGURES},
        "zmp_margin_mm": [round(1e3 * side["zmp_margin"]) for side in (before, after)],
        "plan_passes": hmo.check(robot, plan).ok,
    }


def main() -> None:
    if not PLANNED.is_dir():
        sys.exit("the planned walks are not in ../shared/data/planned")
    walks = {}
    for path in sorted(PLANNED.glob("*.csv")):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            walks[path.stem] = pool.submit(measure, path, "--bare" in sys.argv).result()
        print(path.stem, walks[path.stem], flush=True)
    long, short = (
        walks[name]["seconds_per_second"] for name in ("talos_forward60", "talos_forward")
    )
    print(json.dumps({"walks": walks, "long_over_short": round(long / short, 2)}))


if __name__ == "__main__":
    main()
