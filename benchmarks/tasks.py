"""`task`: the shipped tasks on three robots, impossible tasks, and seeded variations.

`python benchmarks/tasks.py [PART...]`, with the parts shipped, refusals, variations and ipopt. The
default is all but the last.
"""

import json
import sys
import time
from typing import Any

import numpy as np
import yaml

from humanoid_motion_opt.errors import InfeasibleError
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.methods.task import TaskOptions, task
from humanoid_motion_opt.methods.task.method import solve_task
from humanoid_motion_opt.methods.task.source import load_task, parse_task
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.simulation.simulate import simulate

TASKS = ("kick", "throw", "lift")
VARIATIONS = 50


def solve(robot: Robot, data: dict[str, Any]) -> Result:
    """A task that is given as plain data."""
    return solve_task(robot, parse_task(yaml.safe_dump(data), "the variation"))


def shipped() -> dict[str, Any]:
    """Solve time, durations, speed or load, energy, and whether the simulated robot stays up."""
    figures = {}
    for robot in map(load_robot, ("humanoid30", "talos", "g1")):
        for name in TASKS:
            started = time.process_time()
            result = task(robot, name)
            cpu, report = time.process_time() - started, result.report
            speeds = [goal["value"][0] for goal in report["goals"] if goal["goal"] == "speed"]
            figures[f"{robot.name} {name}"] = {
                "seconds": round(result.solve_seconds, 2),
                "cpu_seconds": round(cpu, 2),
                "duration": round(result.motion.duration, 2),
                "dynamic_part": round(report["phases"][1]["duration"], 2),
                "speed_or_load": round(max(speeds, default=sum(report["payload"].values())), 2),
                "energy": round(report["after"]["energy"]),
                "stays_up": simulate(robot, result.motion).ok,
            }
    return figures


def refusals() -> dict[str, Any]:
    """How long the refusal of an impossible task takes, and what it names."""
    heavy, far, fast = (yaml.safe_load(load_task(name).text) for name in ("lift", "lift", "throw"))
    heavy["payload"] = {"left_hand": 100, "right_hand": 100}
    far["phases"][1]["goals"][0]["position"][0] = 1.5
    fast["phases"][1]["goals"][0]["speed"] = 20
    robot, figures = load_robot(), {}
    for name, data in {"200 kg": heavy, "1.5 m away": far, "20 m/s": fast}.items():
        started, said = time.perf_counter(), None
        try:
            solve(robot, data)
        except InfeasibleError as error:
            said = str(error)
        figures[name] = {"seconds": round(time.perf_counter() - started, 2), "refusal": said}
    return figures


def varied(seed: int) -> dict[str, Any]:
    """Targets move by up to 8 cm (the foot's: 4 cm), and speeds and loads by up to 30%.

    Directions turn by up to about 15 degrees. Both hands of the lift move alike.
    """
    name, rng = TASKS[seed % len(TASKS)], np.random.default_rng(seed)
    data: dict[str, Any] = yaml.safe_load(load_task(name).text)
    robot, factor = load_robot(), rng.uniform(0.7, 1.3)
    data["payload"] = {hand: mass * factor for hand, mass in data.get("payload", {}).items()}
    for phase in data["phases"]:
        shift = rng.uniform(-1, 1, 3) * (0.04 if name == "kick" else 0.08)
        for goal in phase.get("goals", ()):
            for axis, value in enumerate(goal["position"]):
                if isinstance(value, str):
                    value = robot.standing_pose(robot.frame(value))[axis, 3]
                if value is not None:
                    goal["position"][axis] = float(value + shift[axis])
            if "speed" in goal:
                goal["speed"] *= factor
                goal["direction"] = (goal["direction"] + rng.uniform(-0.2, 0.2, 3)).tolist()
        for plane in phase.get("planes", ()):
            plane["point"][0] -= 0.08
    return data


def variations() -> dict[str, Any]:
    """How many are certified from the default guess."""
    robot, seconds, failures = load_robot(), [], {}
    for seed in range(VARIATIONS):
        try:
            seconds.append(solve(robot, varied(seed)).solve_seconds)
        except InfeasibleError as error:
            failures[seed] = str(error)
    return {
        "solved": len(seconds),
        "of": VARIATIONS,
        "median_seconds": round(float(np.median(seconds)), 2),
        "longest_seconds": round(max(seconds), 2),
        "failures": failures,
    }


def ipopt() -> dict[str, Any]:
    """By how much our cost is above IPOPT's, from the same guess."""
    robot, figures = load_robot(), {}
    for name in TASKS:
        ours, theirs = task(robot, name), task(robot, name, TaskOptions(solver="ipopt"))
        figures[name] = {
            "cost_percent": round(100 * (ours.report["cost"] / theirs.report["cost"] - 1), 2),
            "energies": [round(result.report["after"]["energy"], 1) for result in (ours, theirs)],
            "ipopt_seconds": round(theirs.solve_seconds, 1),
        }
    return figures


if __name__ == "__main__":
    parts = {part.__name__: part for part in (shipped, refusals, variations, ipopt)}
    chosen = sys.argv[1:] or list(parts)[:-1]
    if not set(chosen) <= set(parts):
        sys.exit(__doc__)
    print(json.dumps({name: parts[name]() for name in chosen}))
