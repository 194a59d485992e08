"""Five stairs of 15 cm and a ramp of 10 degrees, up and down: by `walk`, and then `optimize`.

Each optimized walk runs in `hmo simulate` for `--seeds` seeds, with the disturbances of the
stabilizer's benchmark. Times are of the CPU. The last line is JSON.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from common import ROOT
from stabilizer import ROUGH

import humanoid_motion_opt as hmo
from humanoid_motion_opt.formats.scene_file import in_scene
from humanoid_motion_opt.simulation.simulate import SimulateOptions, simulate

sys.path.insert(0, str(ROOT / "test"))

from scenes import ramp, scene_file, stairs

CLIMB = {"steps": 6, "step_length": 0.3, "step_time": 1.4}
COURSES: dict[str, tuple[list[Any], dict[str, Any]]] = {
    "stairs_up": (stairs(5), CLIMB),
    "stairs_down": (stairs(5, down=True, start=0.14), CLIMB),
    "ramp_up": (ramp(10), {"steps": 8}),
    "ramp_down": (ramp(10, down=True), {"steps": 8}),
}


def run(robot: hmo.Robot, course: str, seeds: int, folder: Path) -> dict[str, Any]:
    objects, steps = COURSES[course]
    scene, began = scene_file(folder, objects), time.process_time()
    try:
        plan = hmo.walk(robot, hmo.WalkOptions(scene=scene, **steps))
        planned = time.process_time()
        result = hmo.optimize(robot, plan.motion, hmo.OptimizeOptions(scene=scene))
    except hmo.HmoError as error:
        return {"refused": str(error)}
    solved, there = time.process_time(), in_scene(robot, scene)
    before, after = (result.report[key]["squared_torque"] for key in ("before", "after"))
    runs = [simulate(there, result.motion, SimulateOptions(seed=k, **ROUGH)) for k in range(seeds)]
    return {
        "motion_s": round(result.motion.duration, 1),
        "walk_s": round(planned - began, 1),
        "optimize_s": round(solved - planned, 1),
        "squared_torque_ratio": round(after / before, 2),
        "stay_up": f"{sum(each.ok for each in runs)} of {seeds}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", nargs="+", default=["talos", "g1"])
    parser.add_argument("--courses", nargs="+", default=list(COURSES), choices=list(COURSES))
    parser.add_argument("--seeds", type=int, default=20)
    args, rows = parser.parse_args(), {}
    with tempfile.TemporaryDirectory() as folder:
        for name in args.robots:
            robot = hmo.load_robot(name)
            for course in args.courses:
                row = rows[f"{name} {course}"] = run(robot, course, args.seeds, Path(folder))
                print(name, course, *(f"{key}={value}" for key, value in row.items()), flush=True)
    print(json.dumps(rows))


if __name__ == "__main__":
    main()
