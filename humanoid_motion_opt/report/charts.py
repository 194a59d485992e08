"""Quantities over time against their limits, from the evidence that the certificate judges."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from humanoid_motion_opt.arrays import Array, in_chunks
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.dynamics.momentum import angular_momentum, momentum_unit
from humanoid_motion_opt.dynamics.samples import anchored
from humanoid_motion_opt.report.tracks import RobotTrack
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE

_MOST_POINTS = 700
_HUMAN_MOMENTUM = 0.02  # Of `momentum_unit` (Naksuk, sec. 3.3).
_LOADED = 0.01  # Of the weight. With less, a foot's share of friction means nothing.


@dataclass(frozen=True, eq=False)
class Curve:
    """The least and the greatest value around each instant, so that thinning loses no peak."""

    time: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class View:
    """One quantity, with a curve for each role."""

    name: str
    unit: str
    limits: list[float]
    curves: dict[str, Curve]

    @property
    def extent(self) -> tuple[float, float]:
        """A range of values with the limits and the whole result.

        The input may widen it by half at each end, so a wild one never flattens the result.
        """
        values = {role: np.r_[curve.low, curve.high] for role, curve in self.curves.items()}
        values = {role: each[np.isfinite(each)] for role, each in values.items()}
        marks = [*self.limits, *values["result"], *[0.0] * (self.unit == "%")]
        low, high = min(marks, default=0.0), max(marks, default=0.0)
        if len(values.get("input", ())):
            reach = (high - low) / 2 or np.inf
            ends = np.percentile(values["input"], [1, 99]).clip(low - reach, high + reach)
            low, high = min(low, ends[0]), max(high, ends[1])
        room = max(0.07 * (high - low), 1e-3)
        return float(low - room), float(high + room)


@dataclass(frozen=True, eq=False)
class Chart:
    """Views of one kind, of which the first sums up the others.

    `guide` says what their limits are, if they are only for comparison and no check minds them.
    """

    title: str
    views: list[View]
    guide: str = ""


Column = tuple[str, str, Sequence[float]]
"""A view's name, unit and limits. Limits that are not finite are left out."""


def charts(robot: Robot, tracks: Mapping[str, RobotTrack]) -> list[Chart]:
    """The six charts of a report."""

    def chart(title: str, columns: list[Column], values: Callable[[Evidence], Array]) -> Chart:
        curves = {role: _thinned(track, values) for role, track in tracks.items()}
        views = [
            View(
                name,
                unit,
                [float(limit) for limit in limits if np.isfinite(limit)],
                {role: each[index] for role, each in curves.items()},
            )
            for index, (name, unit, limits) in enumerate(columns)
        ]
        return Chart(title, views)

    def of_joints(
        title: str, unit: str, lower: Array, upper: Array, values: Callable[[Evidence], Array]
    ) -> Chart:
        """First the joint nearest to its limits at each instant, as a share of the way there.

        A joint that rests within its limits would only hide the others, and is left out of that.
        """
        known = np.isfinite(upper - lower) & (upper > lower)
        middle, half = (upper[known] + lower[known]) / 2, (upper[known] - lower[known]) / 2

        def shares(evidence: Evidence) -> Array:
            each = values(evidence)
            return 100 * np.abs(each[:, known] - middle) / half if known.any() else np.abs(each)

        every = np.concatenate([shares(item.evidence) for item in tracks.values() if item.evidence])
        telling = (np.ptp(every, axis=0) > 1e-3) | (every[0] > 100)

        def with_worst(evidence: Evidence) -> Array:
            worst = shares(evidence)[:, telling | ~telling.any()].max(axis=1)
            return np.column_stack([worst, values(evidence)])

        first = ("nearest to its limit", "%", [100.0]) if known.any() else ("greatest", unit, [])
        joints = zip(robot.joint_names, lower, upper, strict=True)
        return chart(title, [first, *((name, unit, ends) for name, *ends in joints)], with_worst)

    limits, pyramid = robot.limits, robot.spec.friction / np.sqrt(2)
    forces: list[Column] = [
        ("vertical, both feet", "N", [0.0]),
        *((f"vertical, {side} foot", "N", [0.0]) for side in SIDES),
        *((f"friction, {side} foot", "", [pyramid]) for side in SIDES),
    ]
    result = tracks["result"]
    moving = len(result.schedule.changes) > 1
    human = _HUMAN_MOMENTUM * momentum_unit(robot, result.schedule) if moving else np.inf
    turns: list[Column] = [
        ("greater of x and y", "N m s", [human]),
        *((f"about {axis}", "N m s", [-human, human]) for axis in "xy"),
        ("about z", "N m s", []),
    ]
    return [
        of_joints("Torque", "N m", -limits.torque, limits.torque, lambda e: e.torques),
        of_joints("Speed", "rad/s", -limits.speed, limits.speed, lambda e: e.speeds),
        of_joints("Angle", "rad", limits.lower, limits.upper, lambda e: e.samples.q[e.rows, BASE:]),
        chart("Ground force", forces, _ground_forces),
        chart("ZMP margin", [("inside the support polygon", "mm", [0.0])], _zmp_margin),
        replace(chart("Angular momentum", turns, _momentum), guide="a walking person"),
    ]


def _ground_forces(evidence: Evidence) -> Array:
    normal, along = evidence.wrenches[:, :, 2], np.abs(evidence.wrenches[:, :, :2]).max(axis=2)
    loaded = np.where(normal > _LOADED * evidence.robot.weight, normal, np.nan)
    return np.column_stack([evidence.normal_force, normal, along / loaded])


def _zmp_margin(evidence: Evidence) -> Array:
    """The ZMP runs off to infinity as the load vanishes; it is drawn a body's height away."""
    margin = np.maximum(evidence.zmp_margin, -evidence.robot.com_height)
    return 1e3 * np.where(evidence.contacts.any(axis=1), margin, np.nan)[:, None]


def _momentum(evidence: Evidence) -> Array:
    """About the centre of mass, in world axes."""
    samples = evidence.samples

    def evaluate(rows: slice) -> list[Array]:
        kinematics, v, _ = anchored(evidence.robot, samples, rows, samples.left_share[rows] < 0.5)
        return [angular_momentum(evidence.robot, kinematics.q, v)]

    momentum = in_chunks(evaluate, len(samples.time))[0][evidence.rows]
    return np.column_stack([np.abs(momentum[:, :2]).max(axis=1), momentum])


def _thinned(track: RobotTrack, values: Callable[[Evidence], Array]) -> list[Curve]:
    """A curve for each column of `values`, over the part of the track that is shown."""
    assert track.evidence is not None
    rows, starts = track.groups(_MOST_POINTS)
    time, ordered = track.evidence.time[rows], values(track.evidence)[rows]
    middles = track.clock.when((time[starts] + np.maximum.reduceat(time, starts)) / 2)
    low, high = (extreme.reduceat(ordered, starts) for extreme in (np.fmin, np.fmax))
    return [Curve(middles, *column) for column in zip(low.T, high.T, strict=True)]
