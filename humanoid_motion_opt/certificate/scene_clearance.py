"""No link enters a solid of the scene, at the samples or on the straight line between them.

Boxes only rule pairs out. Whatever they leave in doubt is tested on the real shapes. Feet may
stand on the solids, and keep clear of them in a swing, by the law in `scene_feet.py`.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from humanoid_motion_opt.arrays import Array, runs
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.scene_feet import FootPart, foot_parts
from humanoid_motion_opt.certificate.sweep import (
    FIRST_MARGIN,
    JUMP,
    RESOLUTION,
    between,
    sweep,
    trace,
)
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.samples import Samples
from humanoid_motion_opt.dynamics.travel import Travel
from humanoid_motion_opt.errors import Violation
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.collision.obstacles import obstacles
from humanoid_motion_opt.robot.collision.probe import Probe
from humanoid_motion_opt.robot.collision.shape import Shape
from humanoid_motion_opt.robot.robot import Robot

NAME = "scene_clearance"
_CHUNK = 512


def check_scene_clearance(robot: Robot, samples: Samples) -> Iterator[Check]:
    """One check, or none if the scene has no solids.

    A violation is the first contact of a link with a solid, or else the instant at which a swing
    foot lacks the most clearance. The margin is the distance of the links other than the feet,
    where the search found them nearest to a solid, up to 10 mm.
    """
    if not robot.scene.solids:
        return
    if not np.isfinite(samples.q).all():
        yield Check(NAME, "failed", note="the motion is not finite")
        return
    search = _Search(robot, samples)
    for first in range(0, len(search.steady), _CHUNK):
        search.follow(first)
    note = "; ".join(_left_out(robot, search))
    if violations := (search.scrapes | search.contacts).values():
        found = sorted(violations, key=lambda item: (item.body not in search.contacts, item.time))
        spans = tuple((float(search.time[a]), float(search.time[b])) for a, b in runs(search.fails))
        margin = found[0].value - found[0].limit
        yield Check(NAME, "failed", margin, found[0], tuple(found), spans, note)
    elif note:
        yield Check(NAME, "unchecked", note=note)
    else:
        yield Check(NAME, "passed", search.nearest.value, search.nearest)


class _Search:
    """What has been found so far. `fails` marks intervals between samples."""

    def __init__(self, robot: Robot, samples: Samples) -> None:
        rows = np.arange(max(len(samples.time), 2)) % len(samples.time)
        self.robot, self.model = robot, collision_model(robot)
        self.time, self.q, self.v = samples.time[rows], samples.q[rows], samples.v[rows]
        self.swings = ~samples.contacts[rows]
        self.steady = np.abs(np.diff(self.q, axis=0)).max(axis=1) <= JUMP * np.diff(self.time)
        self.probe = Probe(robot.tree, self.q[0])
        self.obstacles = obstacles(robot.scene)
        corners = np.array([obstacle.corners for obstacle in self.obstacles])
        self.low, self.high = corners.min(axis=1), corners.max(axis=1)
        self.contacts: dict[str, Violation] = {}
        self.scrapes: dict[str, Violation] = {}
        self.fails = np.zeros(len(self.steady), dtype=bool)
        self.nearest = Violation(NAME, float(self.time[0]), FIRST_MARGIN, 0.0, "m")

    def follow(self, first: int) -> None:
        """Test all shapes in the `_CHUNK` intervals from sample `first` on."""
        rows, moment = slice(first, first + _CHUNK + 1), 1e-6
        kinematics = Kinematics(self.robot, self.q[rows])
        links, travel = kinematics.links, Travel(kinematics, self.model.capsules)
        for shape in self.model.shapes:
            if not self.model.on_feet[shape.axis]:
                for obstacle, change, least in self._near(travel, shape, FIRST_MARGIN):
                    self._sweep(shape, obstacle, first, change, least < FIRST_MARGIN)
        rates = (self.robot.tree.link_poses(self.q[rows] + moment * self.v[rows]) - links) / moment
        for part in foot_parts(self.model):
            axis = part.shape.axis
            reach = part.reach(rates[axis]) * self.swings[rows, part.foot]
            for obstacle, change, least in self._near(travel, part.shape, reach.max() + RESOLUTION):
                self._sweep(part.shape, obstacle, first, change, least < RESOLUTION)
                for row in np.flatnonzero(np.r_[least, least[-1]].clip(0.0) < reach).tolist():
                    gaps = part.tightest(obstacle, links[axis, row], rates[axis, row], reach[row])
                    self._judge_swing(part, obstacle, first + row, *gaps)

    def _near(
        self, travel: Travel, shape: Shape, reach: float
    ) -> Iterator[tuple[Shape, Array, Array]]:
        """The obstacles that may come within `reach`, each with the most that its distance changes
        in each interval, and the least that it is.
        """
        path = travel.in_world(shape)
        low, high = path.bounds()
        for index in np.flatnonzero(((self.low < high + reach) & (low - reach < self.high)).all(1)):
            poll()
            if (least := path.gaps(self.obstacles[index])).min() < reach:
                yield self.obstacles[index], path.steps, least

    def _sweep(self, shape: Shape, obstacle: Shape, first: int, change: Array, near: Array) -> None:
        rows, probe, body = slice(first, first + len(near)), self.probe, _names(shape, obstacle)
        stretch = self.q[first : rows.stop + 1], change, near & self.steady[rows]
        if body not in self.contacts:
            # Later, a shape can only get inside a mesh through its surface.
            probe.move(self.q[0])
            inside = first == 0 and near[0] and probe.touching(shape, obstacle)
            measure = not self.model.on_feet[shape.axis]
            met = None if inside else sweep(probe, shape, obstacle, *stretch, measure)
            index = first + (met.index if met else 0.0)
            place = Violation(NAME, float(between(self.time, index)), 0.0, 0.0, "m", body=body)
            if inside or (met and met.touching):
                self.contacts[body] = replace(place, value=-RESOLUTION)
                self.fails[min(int(index), len(self.fails) - 1)] = True
            elif met and measure and met.clear < self.nearest.value:
                probe.move(between(self.q, index))
                distance = probe.distance(shape, obstacle, self.nearest.value, met.clear)
                if distance < self.nearest.value:
                    self.nearest = replace(place, value=distance)
        if body in self.contacts:
            self.fails[rows] |= trace(probe, shape, obstacle, *stretch)

    def _judge_swing(
        self, part: FootPart, obstacle: Shape, row: int, gap: float, needed: float
    ) -> None:
        if gap < needed:
            body = _names(part.shape, obstacle)
            self.fails[max(row - 1, 0) : row + 1] = True
            known = self.scrapes.get(body)
            if known is None or gap - needed < known.value - known.limit:
                self.scrapes[body] = Violation(
                    NAME, float(self.time[row]), gap, needed, "m", body=body
                )


def _left_out(robot: Robot, search: _Search) -> Iterator[str]:
    model = search.model
    if model.estimate_note:
        yield model.estimate_note
    if all(model.on_feet[shape.axis] for shape in model.shapes):
        yield "only the feet have shapes"
    if robot.spec.payloads:
        yield "a payload has no shape, so only the robot itself is checked"
    if not search.steady.all():
        yield f"not checked where joints jump, first at {search.time[search.steady.argmin()]:.3f} s"


def _names(shape: Shape, obstacle: Shape) -> str:
    return f"{shape.link} and '{obstacle.link}'"
