"""One yardstick for every motion, whoever made it, and a table to print it in."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from drivers.exchange import clocks

from humanoid_motion_opt.arrays import Array, runs
from humanoid_motion_opt.certificate.certify import verdict
from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.certificate.figures import figures
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot

_DATA = Path(__file__).resolve().parents[3] / "shared" / "data"

Figures = dict[str, Any]
Made = TypeVar("Made")


def data_file(relative: str) -> Path:
    """A third-party input."""
    if not _DATA.is_dir():
        sys.exit("the third-party inputs are not in ../shared/data")
    return _DATA / relative


def timed(make: Callable[[], Made]) -> tuple[Made, Array]:
    """What `make` gives, and the wall time and processor time that it takes."""
    started = clocks()
    return make(), clocks() - started


def pace(seconds: Array | tuple[float, float], duration: float) -> Figures:
    """The figures of a wall time and a processor time."""
    return {"wall_s": seconds[0], "cpu_s": seconds[1], "wall_s_per_s": seconds[0] / duration}


def quality(robot: Robot, motion: Motion) -> Figures:
    """By our certificate. A peer is not asked to start or end at rest."""
    evidence = gather(robot, motion)
    certificate = verdict(evidence, rest_at_start=False, rest_at_end=False)
    sums, count = figures(evidence), len(evidence.samples.time)

    def beyond(values: Array, lower: Array, upper: Array) -> float:
        return 100 * ((values < lower - 1e-6) | (values > upper + 1e-6))[:count].any(axis=1).mean()

    slip, lowest = certificate["stance_slip"].worst, certificate["floor"].worst
    limits, touching = robot.limits, certificate["self_collision"].intervals
    slides = [
        np.linalg.norm(np.ptp(evidence.samples.soles[start:stop, foot, :3, 3], axis=0))
        for foot in (0, 1)
        for start, stop in runs(evidence.samples.contacts[:, foot])
    ]
    return {
        "duration_s": motion.duration,
        "squared_torque_N2m2s": sums["squared_torque"],
        "positive_work_J": sums["positive_work"],
        "zmp_margin_mm": 1e3 * max(sums["zmp_margin"], -1.0),
        "zmp_outside_%": beyond(evidence.zmp_margin[:, None], np.zeros(1), np.full(1, np.inf)),
        "foot_slide_mm": 1e3 * slip.value if slip else 0.0,
        "median_stance_slide_mm": 1e3 * np.median(slides),
        "floor_penetration_mm": 1e3 * max(-lowest.value, 0.0) if lowest else 0.0,
        "self_collision_%": 100 * sum(end - start for start, end in touching) / motion.duration,
        "past_angle_limit_%": beyond(motion.positions, limits.lower, limits.upper),
        "past_speed_limit_%": beyond(evidence.speeds, -limits.speed, limits.speed),
        "past_torque_limit_%": beyond(evidence.torques, -limits.torque, limits.torque),
        "failed_checks": [check.name for check in certificate.checks if check.status == "failed"],
    }


def print_table(title: str, columns: dict[str, Figures]) -> None:
    """One column for each contender. Lists stand under the table, and are counted in it."""

    def cell(value: Any) -> str:
        if isinstance(value, (list, bool, str)):
            return str(len(value) if isinstance(value, list) else value)
        return f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 3) + 0:.3g}"

    widths = [max(len(name), 8) + 2 for name in columns]
    print(f"\n{title}\n{'':<30}" + "".join(map(str.rjust, columns, widths)))
    for row in dict.fromkeys(row for column in columns.values() for row in column):
        cells = [cell(column.get(row, "")) for column in columns.values()]
        print(f"{row:<30}" + "".join(map(str.rjust, cells, widths)))
    for name, column in columns.items():
        if column.get("failed_checks"):
            print(f"{name} fails: {', '.join(column['failed_checks'])}")
    sys.stdout.flush()
