"""All that a report shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.certificate.certificate import Certificate, Check
from humanoid_motion_opt.certificate.certify import verdict
from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.certificate.figures import UNITS, change, figures, off_scale
from humanoid_motion_opt.dynamics.samples import SPARSEST
from humanoid_motion_opt.errors import Violation
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.report.charts import Chart, charts
from humanoid_motion_opt.report.tracks import ActorTrack, Clock, RobotTrack
from humanoid_motion_opt.robot.robot import Robot

COLOURS = {
    "result": "#2b6cb8",
    "input": "#d9962b",
    "failed": "#cf3434",
    "passed": "#23814c",
    "unchecked": "#94690c",
    "ink": "#1c2530",
    "faint": "#66717f",
    "rule": "#dfe4ea",
    "solid": "#d6d2c8",
}
LINE_COLOURS = {"result": COLOURS["result"], "input": "#e9bc74"}
"""Of curves. The input's are pale, so that the result stands out against a dense one."""

_FRAME_RATE, _MOST_FRAMES = 50.0, 30_000


@dataclass(frozen=True, eq=False)
class Content:
    """A result and its source, both on the result's clock."""

    title: str
    notes: Sequence[str]
    robot: Robot
    certificate: Certificate
    result: RobotTrack
    source: RobotTrack | ActorTrack | None

    @classmethod
    def of(
        cls,
        robot: Robot,
        motion: Motion,
        source: Motion | Actor | None = None,
        certificate: Certificate | None = None,
        title: str = "Motion",
        notes: Sequence[str] = (),
    ) -> "Content":
        """The source follows the motion's `source_time`, or else starts with it."""
        count = int(np.clip(round(motion.duration * _FRAME_RATE) + 1, 2, _MOST_FRAMES))
        frames = np.linspace(motion.time[0], motion.time[0] + max(motion.duration, 1e-3), count)
        evidence = gather(robot, motion)
        result = RobotTrack.of(robot, motion, Clock(frames, frames), evidence)
        beside = None if source is None else _beside(robot, motion, result, source)
        if certificate is None:
            certificate = verdict(evidence)
            notes = [*notes, *certificate.notices]
        return cls(title, notes, robot, certificate, result, beside)

    @property
    def evaluated(self) -> dict[str, RobotTrack]:
        """The tracks whose dynamics are known, by their role, in the order of drawing."""
        tracks = {"input": self.source, "result": self.result}
        return {k: v for k, v in tracks.items() if isinstance(v, RobotTrack) and v.evidence}

    @property
    def labels(self) -> dict[str, str]:
        """What each role is called. A motion alone is nothing's result."""
        if self.source is None:
            return {"result": "motion"}
        return {"input": "actor" if isinstance(self.source, ActorTrack) else "input",
                "result": "result"}  # fmt: skip

    @cached_property
    def charts(self) -> list[Chart]:
        """Each quantity against its limits."""
        return charts(self.robot, self.evaluated)

    @property
    def ground(self) -> Array:
        """The least and greatest (x, y) of footprints and centre of mass, with room for the ZMP."""
        prints = [footprint.corners[:, :2] for footprint in self.result.footprints]
        points, room = np.concatenate([*prints, self.result.com[:, :2]]), self.robot.com_height / 12
        return np.array([points.min(axis=0) - room, points.max(axis=0) + room])

    def zmp_path(self, role: str) -> tuple[Array, str]:
        """A track's ZMP as a line that breaks at NaN, and its name in the legend.

        An input's is left out where it is far from its feet: those lines would cross the picture.
        """
        track = self.evaluated[role]
        far = (track.zmp_margin < -self.robot.com_height / 6) & (role == "input")
        name = f"{self.labels[role]} ZMP" if len(self.evaluated) > 1 else "ZMP"
        remark = f" ({max(far.mean(), 0.01):.0%} too far out)" if far.any() else ""
        return np.where(far[:, None], np.nan, track.zmp[1]), name + remark

    @property
    def checks(self) -> list[Check]:
        """Those that failed, then those that could not be made, then the rest."""
        order = ("failed", "unchecked", "passed")
        return sorted(self.certificate.checks, key=lambda check: order.index(check.status))

    @property
    def verdict(self) -> str:
        """The certificate in a few words."""
        statuses = [check.status for check in self.certificate.checks]
        if not self.certificate.ok:
            return f"NOT certified: {statuses.count('failed')} of {len(statuses)} checks failed"
        unchecked = statuses.count("unchecked")
        return f"Certified, {unchecked} unchecked" if unchecked else "Certified"

    @property
    def facts(self) -> str:
        """The robot and the duration."""
        robot, duration = self.robot, np.ptp(self.result.clock.frames)
        size = f"{len(robot.joint_names)} joints, {robot.mass:.1f} kg"
        return f"{robot.name} · {size} · {duration:.2f} s"

    @property
    def table(self) -> list[list[str]]:
        """The figures by which motions are compared, under a row of headings."""
        columns = {k: figures(v.evidence) for k, v in self.evaluated.items() if v.evidence}
        both = len(columns) == 2
        rows = [["", *(self.labels[role] for role in columns), *["change"] * both]]
        for name, unit in UNITS.items():
            values = [column[name] for column in columns.values()]
            cells = [off_scale(value, unit) or number(value) for value in values]
            share = [change(name, *values)] if both else []
            rows.append([f"{words(name)}, {units(unit)}", *cells, *share])
        return rows


def _beside(
    robot: Robot, motion: Motion, result: RobotTrack, source: Motion | Actor
) -> RobotTrack | ActorTrack:
    frames = result.clock.frames
    dense = len(source.time) > 1 and np.diff(source.time).max() <= SPARSEST
    if motion.source_time is None:
        # A trajectory starts with its first sample. The first keyframe may come after a lead-in.
        shown = frames - frames[0] + (source.time[0] if dense else 0.0)
    else:
        shown = np.interp(frames, motion.time, np.maximum.accumulate(motion.source_time))
    clock = Clock(frames, shown)
    if isinstance(source, Actor):
        return ActorTrack.of(source, clock, headings=result.q[:, 3])
    evidence = gather(robot, source, search=False) if dense else None
    return RobotTrack.of(robot, source, clock, evidence)


def words(name: str) -> str:
    """A check's or figure's name, for reading."""
    return name.replace("_", " ").replace("zmp", "ZMP")


def units(unit: str) -> str:
    """A unit, for reading."""
    return unit.replace("^2", "²")


def number(value: float, digits: int = 3) -> str:
    """So many digits or all whole ones, with an exponent only at the extremes."""
    whole = 10 ** (digits - 1) <= abs(value) < 1e9
    return f"{value:,.0f}" if whole else f"{round(value, 9) + 0.0:.{digits}g}"


def against(place: Violation) -> str:
    """A value and its limit, with the digits that tell them apart."""
    pairs = [(number(place.value, digits), number(place.limit, digits)) for digits in range(3, 9)]
    value, limit = next((pair for pair in pairs if pair[0] != pair[1]), pairs[0])
    if place.limit == 0:
        value = off_scale(place.value, place.unit) or value
    return f"{value} / {limit} {units(place.unit)}".rstrip()
