"""What happened in a simulation, against what was planned."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import trapezoid

from humanoid_motion_opt.arrays import Array, in_chunks
from humanoid_motion_opt.certificate.evidence import inside_support
from humanoid_motion_opt.control.reference import Reference
from humanoid_motion_opt.control.servo import Servo
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.plant import Truth

# A foot that bears this share of the weight is part of the support, planned or not.
LOADED = 0.02


@dataclass(frozen=True)
class Tracking:
    """Errors from the plan.

    joint_*: rad. com_*: over the floor and seen from the stance soles, m.
    drift: of the feet over the floor at the end, m.
    """

    joint_rms: float
    joint_max: float
    com_rms: float
    com_max: float
    drift: float


@dataclass(frozen=True)
class Margin:
    """How far the ZMP was inside the support polygon, m. `low` is the 5th percentile."""

    least: float
    low: float
    median: float


@dataclass(frozen=True)
class Effort:
    """Sums over the joints, as in a certificate: N^2 m^2 s, J and J."""

    squared_torque: float
    positive_work: float
    energy: float


@dataclass(frozen=True)
class SimulationReport:
    """Figures cover the motion up to its end or the fall, and not the wait after it.

    fall_time: on the motion's own clock, s; None if the robot stayed up.
    saturated: share of the time in which some actuator was at its limit.
    """

    fall_time: float | None
    tracking: Tracking
    zmp_margin: Margin
    planned: Effort
    spent: Effort
    saturated: float

    @property
    def ok(self) -> bool:
        """Whether the robot stayed up."""
        return self.fall_time is None

    def __str__(self) -> str:
        tracking, margin = self.tracking, self.zmp_margin
        lines = [
            "stayed up" if self.fall_time is None else f"FELL at {self.fall_time:.2f} s",
            f"joint error     {1e3 * tracking.joint_rms:.1f} mrad rms, "
            f"{1e3 * tracking.joint_max:.1f} at most",
            f"CoM error       {1e3 * tracking.com_rms:.1f} mm rms, "
            f"{1e3 * tracking.com_max:.1f} at most; the feet drifted {1e3 * tracking.drift:.0f} mm",
            f"ZMP margin      {1e3 * margin.median:.1f} mm median, {1e3 * margin.low:.1f} for 95% "
            f"of the time, {1e3 * margin.least:.1f} at least",
            f"saturated       {self.saturated:.1%} of the time",
        ]
        for name, unit in (
            ("energy", "J"),
            ("positive_work", "J"),
            ("squared_torque", "N^2 m^2 s"),
        ):
            spent, planned = getattr(self.spent, name), getattr(self.planned, name)
            lines.append(f"{name.replace('_', ' '):16}{spent:.1f} {unit}, planned {planned:.1f}")
        return "\n".join(lines)


def summarize(
    robot: Robot, truths: list[Truth], plans: list[Reference], fall_time: float | None
) -> SimulationReport:
    """From the truth and the reference at the same instants."""

    def real(name: str) -> Array:
        return np.array([getattr(truth, name) for truth in truths])

    def planned(name: str) -> Array:
        return np.array([getattr(plan, name) for plan in plans])

    def effort(torques: Array, speeds: Array) -> Effort:
        power, squares = torques * speeds, torques**2
        rates = squares, np.maximum(power, 0.0), power + robot.actuators.loss_factor * squares
        return Effort(*(float(trapezoid(rate.sum(axis=1), real("time"))) for rate in rates))

    joints = np.abs(real("positions") - planned("q")[:, BASE:])
    contacts = planned("contacts")
    weights = contacts / np.maximum(contacts.sum(axis=1, keepdims=True), 1)
    drift = (weights[:, :, None] * (real("soles") - planned("soles"))[:, :, :2, 3]).sum(axis=1)
    com = np.linalg.norm((real("com") - planned("com"))[:, :2] - drift, axis=1)
    torques, (lower, upper) = real("torques"), Servo(robot).bounds(real("velocities"))
    saturated = (torques <= 0.999 * lower) | (torques >= 0.999 * upper)
    return SimulationReport(
        fall_time,
        Tracking(
            float(np.sqrt(np.mean(joints**2))),
            float(joints.max()),
            float(np.sqrt(np.mean(com**2))),
            float(com.max()),
            float(np.linalg.norm(drift[-1])),
        ),
        _margin(robot, truths, contacts),
        effort(planned("efforts"), planned("v")[:, BASE:]),
        effort(torques, real("velocities")),
        float(saturated.any(axis=1).mean()),
    )


def _margin(robot: Robot, truths: list[Truth], contacts: Array) -> Margin:
    """A robot in the air has none."""
    base = robot.tree.base_coordinates(np.array([truth.base for truth in truths]))
    q = np.hstack([base, [truth.positions for truth in truths]])
    loaded = np.array([truth.wrenches[:, 2] for truth in truths]) > LOADED * robot.weight
    zmp = np.array([np.full(2, np.nan) if truth.zmp is None else truth.zmp for truth in truths])

    def inside(rows: slice) -> list[Array]:
        return [inside_support(Kinematics(robot, q[rows]), (contacts | loaded)[rows], zmp[rows])]

    margins = np.nan_to_num(in_chunks(inside, len(q))[0])
    return Margin(*np.percentile(margins, [0, 5, 50]).tolist())
