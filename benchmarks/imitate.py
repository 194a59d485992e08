"""Speed, memory and fidelity of `imitate`. The last line is JSON.

speed (the default): the boxing clip on G1, once and ten times over, each in a process of its own.
boxing: that clip on three robots in both feet modes, with a simulation of each.
clips: every other capture on G1 and TALOS, with no setting.
"""

import argparse
import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from common import DATA, in_fresh_process, peak_megabytes, require_data

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.completion import configurations, sole_poses
from humanoid_motion_opt.errors import InfeasibleError
from humanoid_motion_opt.methods.imitate import ImitateOptions, imitate
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.simulation.simulate import simulate

CAPTURES = DATA / "mocap"
BOXING = CAPTURES / "cmu" / "13_17.amc"


def measure(
    name: str, capture: Path, simulated: bool = True, **options: Any
) -> tuple[dict[str, Any], Motion | None]:
    """One run's figures, which are printed too. Time is processor time, with the reading."""
    robot, start = load_robot(name), time.process_time()
    figures: dict[str, Any] = {"robot": name, "clip": capture.stem}
    try:
        result = imitate(robot, capture, ImitateOptions(time_limit=1e5, **options))
    except InfeasibleError as error:
        print(figures | {"refused": str(error)}, flush=True)
        return figures | {"certified": False}, None
    seconds, motion, report = time.process_time() - start, result.motion, result.report
    memory = peak_megabytes()
    soles = sole_poses(robot, configurations(robot, motion)[::10])[..., :3, 3]
    figures |= {
        "certified": True,
        "feet": report["feet"],
        "steps": report["steps"],
        "duration": round(motion.duration, 1),
        "stretch": round(report["stretch"], 2),
        "arm_error_degrees": round(np.degrees(report["fidelity"]["limb_direction"]["mean"]), 1),
        "hand_error_mm": round(1e3 * report["fidelity"]["hand_position"]["mean"]),
        "travel": round(np.linalg.norm((soles[-1] - soles[0]).mean(axis=0)), 2),
        "foot_lift": round(soles[..., 2].max(), 2),
        "toned_down": any("smaller and slower" in notice for notice in result.notices),
        "seconds_per_second": round(seconds / motion.duration, 3),
        "peak_mb": round(memory),
    }
    if simulated:
        figures["stays_up"] = simulate(robot, motion).fall_time is None
    print(json.dumps(figures), flush=True)
    return figures, motion


def repeated(times: int, folder: Path) -> Path:
    """The boxing clip, played forwards and backwards in turn so that it has no jump."""
    lines = [line for line in BOXING.read_text().splitlines() if line[:1] not in "#:"]
    starts = [row for row, line in enumerate(lines) if line.isdecimal()]
    frames = ["\n".join(lines[row + 1 : row + starts[1]]) for row in starts]
    path = folder / f"13_17x{times}.amc"
    with path.open("w") as file:
        for turn in range(times):
            for number, frame in enumerate(frames[:: (-1) ** turn], turn * len(frames) + 1):
                print(number, frame, sep="\n", file=file)
    return path


def timed(times: int) -> dict[str, Any]:
    """The planted clip at this many times its length."""
    with tempfile.TemporaryDirectory() as folder:
        path, skeleton = repeated(times, Path(folder)), BOXING.with_name("13.asf")
        return measure("g1", path, False, skeleton=skeleton, feet="planted")[0]


def speed() -> dict[str, Any]:
    """Time and memory, and how they grow with the length."""
    runs = [in_fresh_process(timed, times) for times in (1, 10)]
    once, tenfold = (run["seconds_per_second"] for run in runs)
    return {"runs": runs, "tenfold_over_once_per_second": round(tenfold / once, 2)}


def boxing() -> list[dict[str, Any]]:
    """Every robot, in both modes."""
    robots, modes = ("g1", "talos", "humanoid30"), ("planted", "follow")
    return [measure(robot, BOXING, feet=feet)[0] for robot in robots for feet in modes]


def joints_at(motion: Motion, source_time: Array) -> Array:
    """The angles that show these instants of the clip."""
    return motion.positions[np.searchsorted(motion.source_time, source_time)]


def clips() -> dict[str, Any]:
    """With the mean difference of the joints between the two skeletons of one dance."""
    paths = sorted({*CAPTURES.glob("*/*.amc"), *CAPTURES.glob("*/*.bvh")} - {BOXING})
    runs, apart = [], {}
    for robot in ("g1", "talos"):
        results = [measure(robot, path) for path in paths]
        runs += [figures for figures, _ in results]
        dances = [m for figures, m in results if figures["clip"].startswith("05_20") and m]
        if len(dances) == 2:
            a, b = (joints_at(motion, np.arange(0.1, 9.0, 0.02)) for motion in dances)
            apart[robot] = round(np.degrees(np.abs(a - b).mean()), 1)
    return {"runs": runs, "two_skeletons_degrees": apart}


def main() -> None:
    """Run the parts that are named."""
    parts = {part.__name__: part for part in (speed, boxing, clips)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", choices=list(parts), nargs="+", default=["speed"])
    names = parser.parse_args().parts
    require_data()
    print(json.dumps({name: parts[name]() for name in names}))


if __name__ == "__main__":
    main()
