"""The gait search: its speed, the work that it saves, and figures 7 and 8 of Werner et al.

With `--full`, the search has the paper's 500 starts. The figures are drawn to out/gait.png.
"""

import argparse
import json
import os
import time
from dataclasses import replace
from typing import Any

import numpy as np
from common import ROOT
from matplotlib.figure import Figure

from humanoid_motion_opt.errors import InfeasibleError
from humanoid_motion_opt.methods.gait import GaitOptions, gait
from humanoid_motion_opt.methods.gait.problem import GaitProblem
from humanoid_motion_opt.methods.gait.search import search
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.methods.walk import WalkOptions, walk
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.simulation.simulate import simulate

PICTURE = ROOT / "out" / "gait.png"
STEPS = 20
PAPERS_STEP = {"step_length": 0.3, "step_time": 0.8, "step_height": 0.02}
OTHERS = {
    "talos": {"step_length": 0.2, "step_time": 1.0},
    "g1": {"step_length": 0.2, "step_time": 0.8},
}
TALOS_PLAN = 127.0  # J/m of rigid-body work in planned/talos_forward60.csv
SWING_SPANS = 4, 6, 8, 10, 13, 17


def timed_search(robot: Robot, starts: int) -> dict[str, Any]:
    """On two processes, whose start-up counts too."""
    problem = GaitProblem.of(robot, GaitOptions(**PAPERS_STEP, starts=starts, workers=2))
    started, cpu = time.perf_counter(), sum(os.times()[:4])
    report = search(problem, Monitor()).report()
    seconds, cpu = time.perf_counter() - started, sum(os.times()[:4]) - cpu
    return report | {"seconds": seconds, "cpu_seconds_per_start": cpu / starts}


def measured(robot: Robot, result: Result, step_length: float) -> dict[str, Any]:
    """A whole walk with its start and stop, as planned and as simulated."""
    after, run = result.report["after"], simulate(robot, result.motion)
    return {
        "stayed_up": run.ok,
        "work": after["positive_work"],
        "spent": run.spent.positive_work,
        "rigid_work_per_metre": after["rigid_positive_work"] / ((STEPS - 1) * step_length),
    }


def highest_walk(robot: Robot) -> Result:
    """Preview control at the highest pelvis that it certifies, in steps of 1 cm from the top."""
    standing = robot.standing_pose(robot.bodies["pelvis"])[2, 3]
    for height in np.arange(1.1 * standing, 0.7 * standing, -0.01).round(2):
        try:
            return walk(robot, WalkOptions(**PAPERS_STEP, steps=STEPS, pelvis_height=height))
        except InfeasibleError:
            continue
    raise InfeasibleError("walk is certified at no height")


def savings(robot: Robot) -> dict[str, Any]:
    """Against `walk` at its highest pelvis, and at the one that it chooses."""
    result = gait(robot, GaitOptions(**PAPERS_STEP, steps=STEPS))
    figures = {"gait": measured(robot, result, PAPERS_STEP["step_length"])}
    chosen = walk(robot, WalkOptions(**PAPERS_STEP, steps=STEPS))
    for name, baseline in (("walk_highest", highest_walk(robot)), ("walk_default", chosen)):
        usual = figures[name] = measured(robot, baseline, PAPERS_STEP["step_length"])
        usual["pelvis_height"] = baseline.report["pelvis_height"]
        usual |= {f"{k}_saved": 1 - figures["gait"][k] / usual[k] for k in ("work", "spent")}
    return figures


def by_parameters(robot: Robot, starts: int) -> dict[int, list[float]]:
    """The minima by the control points of a joint, with the paper's instant change of support."""
    options = GaitOptions(**PAPERS_STEP, double_support=0, starts=starts, workers=1)
    problem, minima = GaitProblem.of(robot, options), {}
    for spans in SWING_SPANS:
        stepping = problem.stepping.with_spans(0, spans)
        found = search(replace(problem, stepping=stepping), Monitor())
        minima[stepping.points + stepping.shared] = [
            s.work for s in found.starts if s.work is not None
        ]
    return minima


def draw(works: list[float], biped: dict[str, Any], minima: dict[int, list[float]]) -> None:
    """A whole walk stands in the histogram with its work for each step length that it covers."""
    figure = Figure(figsize=(11, 4), layout="constrained")
    costs, sizes = figure.subplots(1, 2)
    marks = {
        "best gait, simulated": (biped["gait"]["spent"], "C3"),
        "walk at its highest pelvis": (biped["walk_highest"]["work"], "C2"),
        "walk at its own height": (biped["walk_default"]["work"], "C1"),
    }
    costs.hist(works, np.arange(min(works), max(works) + 0.2, 0.1), label="local minima")
    for label, (work, colour) in marks.items():
        costs.axvline(work / (STEPS - 1), color=colour, linestyle="--", label=label)
    costs.set(xlabel="positive work of a step, J", ylabel="starts", xlim=(0, None))
    costs.set_title(f"Figure 7: {len(works)} starts on biped12, 0.3 m in 0.8 s")
    costs.legend(loc="upper center", bbox_to_anchor=(0.58, 1.0))
    solved = {count: np.array(found) for count, found in minima.items() if found}
    least = min(found.min() for found in solved.values())
    for count, found in solved.items():
        sizes.plot(np.full(len(found), count), found / least, "C0x")
    sizes.plot(list(solved), [found.min() / least for found in solved.values()], "C3--")
    sizes.set(xlabel="parameters per joint", ylabel="work over the least found")
    sizes.set_title("Figure 8: with an instant change of support")
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=110)


def measure(full: bool) -> dict[str, Any]:
    """All figures."""
    biped12 = load_robot("biped12")
    found, biped = timed_search(biped12, 500 if full else 40), savings(biped12)
    minima = by_parameters(biped12, 20 if full else 3)
    draw([work for work in found.pop("work") if work is not None], biped, minima)
    least = {count: min(works, default=None) for count, works in minima.items()}
    figures = {"search": found, "biped12": biped, "least_work_by_parameters": least}
    for name, step in OTHERS.items():
        robot = load_robot(name)
        result = gait(robot, GaitOptions(**step, steps=STEPS))
        figures[name] = measured(robot, result, step["step_length"])
    figures["talos"]["saved"] = 1 - figures["talos"]["rigid_work_per_metre"] / TALOS_PLAN
    return figures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="500 starts, and 20 for each size")
    print(json.dumps(measure(parser.parse_args().full)))
