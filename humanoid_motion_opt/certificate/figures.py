"""The figures by which motions are compared."""

from typing import Any

import numpy as np
from scipy.integrate import trapezoid

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.robot.tree import BASE

UNITS = {
    "squared_torque": "N^2 m^2 s",
    "positive_work": "J",
    "rigid_squared_torque": "N^2 m^2 s",
    "rigid_positive_work": "J",
    "energy": "J",
    "peak_torque": "N m",
    "peak_ground_force": "N",
    "zmp_margin": "m",
}


def figures(evidence: Evidence) -> dict[str, float]:
    """Sums over the joints of integrals over time, the greatest loads and the least margin.

    Rigid figures leave out rotor inertia and friction. Energy is resistive loss plus mechanical
    work (Miossec 2009, eq. 5).
    """
    samples, motors = evidence.samples, evidence.robot.actuators
    torques, speeds = evidence.torques[: len(samples.time)], samples.v[:, BASE:]
    rigid = torques - motors.own_torque(speeds, samples.a[:, BASE:])

    def total(values: Array) -> float:
        return float(trapezoid(values.sum(axis=1), samples.time))

    return {
        "squared_torque": total(torques**2),
        "positive_work": total(np.maximum(torques * speeds, 0.0)),
        "rigid_squared_torque": total(rigid**2),
        "rigid_positive_work": total(np.maximum(rigid * speeds, 0.0)),
        "energy": total(motors.loss_factor * torques**2 + torques * speeds),
        "peak_torque": float(np.abs(torques).max()),
        "peak_ground_force": float(evidence.normal_force.max()),
        "zmp_margin": float(evidence.zmp_margin.min()),
    }


def worsened(before: dict[str, float], after: dict[str, float]) -> dict[str, str]:
    """The figures that got worse by what `compare` would show, each with the change in words."""
    worse = {}
    for name, unit in UNITS.items():
        old, new = before[name], after[name]
        if name == "zmp_margin":
            if new < old - 5e-4:
                worse[name] = f"ZMP margin from {1e3 * old:.0f} to {1e3 * new:.0f} mm"
        elif new > old + max(0.005 * abs(old), 1e-3):
            worse[name] = f"{name.replace('_', ' ')} from {old:.4g} to {new:.4g} {unit}"
    return worse


def change(name: str, before: float, after: float) -> str:
    """By what share a figure has changed, where a share means something."""
    if name == "zmp_margin" or before <= 1e-3:
        return ""
    return "< -99%" if 0 < after < 0.01 * before else f"{after / before - 1:+.0%}"


def off_scale(value: float, unit: str) -> str:
    """What to print for a margin too far outside to mean anything, or else nothing.

    A centre of pressure is a moment over a force, so it runs off to infinity as the load vanishes.
    """
    return "< -10" if unit == "m" and value < -10 else ""


def compare(report: dict[str, Any]) -> str:
    """A table of the figures `before` and `after` of a method's report, as far as it has them."""
    columns = [name for name in ("before", "after") if name in report]
    lines = [" " * 33 + "".join(f"{name:>12}" for name in columns)] if len(columns) == 2 else []
    for name, unit in UNITS.items() if columns else ():
        values = [report[column][name] for column in columns]
        cells = "".join(f" {off_scale(value, unit) or _fixed(value):>11}" for value in values)
        share = change(name, *values) if len(values) == 2 else ""
        lines.append(f"{name.replace('_', ' ') + ', ' + unit:<33}{cells}{share:>8}".rstrip())
    return "\n".join(lines)


def _fixed(value: float) -> str:
    return f"{round(value, 3) + 0.0:.{0 if abs(value) >= 1e3 else 3}f}"
