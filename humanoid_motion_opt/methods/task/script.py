"""A task as it falls to one robot: its numbers scaled, its names looked up, its instants set.

Instants are those of the spline's parameter, in which each phase has its first guess of a duration.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, runs
from humanoid_motion_opt.dynamics.hands import HANDS, holding
from humanoid_motion_opt.methods.task.scaling import Scaling
from humanoid_motion_opt.methods.task.source import Task
from humanoid_motion_opt.methods.task.spec import GoalSpec, PhaseSpec, PlaneSpec, Point
from humanoid_motion_opt.motion.schedule import Schedule, Stance
from humanoid_motion_opt.planning.footprints import footprint
from humanoid_motion_opt.robot.base_pose import on_floor
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.terms.goals import Goal, Orientation, Plane, Position, Speed

_PHASE = 3.5  # In time constants of the pendulum.
_SPEED_RESERVE = 0.01


class Phase(NamedTuple):
    """A phase of the file between two instants."""

    spec: PhaseSpec
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Script:
    """`robot` carries `payload`, the task's (left, right) masses."""

    task: Task
    robot: Robot
    scaling: Scaling
    payload: Array
    phases: tuple[Phase, ...]
    goals: tuple[Goal, ...]

    @classmethod
    def of(cls, robot: Robot, task: Task) -> "Script":
        """Raises `InputError` for a body that the robot lacks."""
        spec = task.spec
        own = spec.written_for in (None, robot.name)
        scaling = Scaling(robot, robot if own else load_robot(spec.written_for))
        payload = np.zeros(2)
        for hand, mass in spec.payload.items():
            with task.at("payload", hand):
                robot.frame(hand)
            payload[HANDS.index(hand)] = mass * scaling.load(hand)
        phases = tuple(_phases(robot, spec.phases))
        goals = tuple(_goals(task, scaling, phases))
        return cls(task, holding(robot, payload), scaling, payload, phases, goals)

    @property
    def instants(self) -> Array:
        """Of all borders and goals, sorted."""
        borders = [(phase.start, phase.end) for phase in self.phases]
        return np.unique([*borders, *((goal.start, goal.end) for goal in self.goals)])

    def phase_at(self, time: float) -> PhaseSpec:
        """A border belongs to the phase that it ends."""
        return next((p for p in self.phases if time <= p.end + 1e-6), self.phases[-1]).spec

    def schedule(self, soles: Array) -> Schedule:
        """The contacts, from the first footprints (2, 4, 4) on."""
        phases, stances = self.phases, []
        for foot, side in enumerate(SIDES):
            place = footprint(self.robot, foot, soles[foot], f"the {side} foot at the start")
            own = []
            for first, stop in runs(np.array([p.spec.support in (side, "both") for p in phases])):
                if first and (landing := phases[first - 1].spec.landing):
                    length = self.scaling.length
                    place = on_floor(length * landing.x, length * landing.y, landing.yaw)
                    name = f"the landing of phase '{phases[first - 1].spec.name}'"
                    place = footprint(self.robot, foot, place, name)
                own.append(Stance(phases[first].start, phases[stop - 1].end, place))
            stances.append(tuple(own))
        grips = tuple(
            (hand, phases[first].start, phases[stop - 1].end)
            for hand, body in enumerate(HANDS)
            for first, stop in runs(np.array([body in phase.spec.grip for phase in phases]))
        )
        return Schedule((stances[0], stances[1]), grips)


def usual_duration(robot: Robot) -> float:
    """The first guess of a phase's duration, s."""
    return round(_PHASE * robot.falling_time, 2)


def _phases(robot: Robot, specs: tuple[PhaseSpec, ...]) -> Iterator[Phase]:
    start, usual = 0.0, usual_duration(robot)
    for spec in specs:
        end = round(start + float(np.clip(usual, *spec.duration or (0.0, np.inf))), 9)
        yield Phase(spec, start, end)
        start = end


def _goals(task: Task, scaling: Scaling, phases: tuple[Phase, ...]) -> Iterator[Goal]:
    for number, plane in enumerate(task.spec.planes):
        with task.at("planes", number):
            yield _plane(scaling, plane, 0.0, phases[-1].end)
    for index, (spec, start, end) in enumerate(phases):
        with task.at("phases", index, "grip"):
            for hand in spec.grip:
                scaling.robot.frame(hand)
        for number, plane in enumerate(spec.planes):
            with task.at("phases", index, "planes", number):
                yield _plane(scaling, plane, start, end)
        for number, goal in enumerate(spec.goals):
            time = round(start + goal.at * (end - start), 9)
            with task.at("phases", index, "goals", number, "body"):
                scaling.robot.frame(goal.body)
            with task.at("phases", index, "goals", number, "position"):
                yield from _at_instant(scaling, goal, time)


def _coordinates(scaling: Scaling, point: Point) -> Array:
    """A body stands for that coordinate of its own in the standing pose, and null is NaN."""
    robot, values = scaling.robot, np.full(3, np.nan)
    for axis, value in enumerate(point):
        if isinstance(value, str):
            values[axis] = robot.standing_pose(robot.frame(value))[axis, 3]
        elif value is not None:
            values[axis] = scaling.length * value
    return values


def _plane(scaling: Scaling, plane: PlaneSpec, start: float, end: float) -> Plane:
    scaling.robot.frame(plane.body)
    normal, size = np.array([plane.normal]), scaling.robot.com_height
    least = normal @ np.nan_to_num(_coordinates(scaling, plane.point))
    # The certificate allows a millimetre, so that a given pose may lie on the plane.
    bounds = least - 1e-3, np.array([np.inf])
    return Plane(plane.body, start, end, *bounds, 9e-4, 0.1 * size, normal)


def _at_instant(scaling: Scaling, goal: GoalSpec, time: float) -> Iterator[Goal]:
    robot, when = scaling.robot, (goal.body, time, time)
    place = _coordinates(scaling, goal.position or ())
    if (given := np.isfinite(place)).any():
        bounds = place[given] - goal.tolerance, place[given] + goal.tolerance
        reserve = min(goal.tolerance / 2, 0.003)
        yield Position(*when, *bounds, reserve, 0.05 * robot.com_height, np.eye(3)[given])
    if goal.orientation is not None:
        target, most = robot.standing_pose(robot.frame(goal.body)), np.full(3, goal.angle_tolerance)
        target[:3, :3] = Rotation.from_euler("xyz", goal.orientation).as_matrix() @ target[:3, :3]
        yield Orientation(*when, -most, most, min(goal.angle_tolerance / 2, 0.01), 0.2, target)
    if goal.speed is not None:
        least = goal.speed * scaling.speed(goal.body)
        bounds, reserve = (np.array([least]), np.array([np.inf])), _SPEED_RESERVE * least + 0.002
        yield Speed(*when, *bounds, reserve, 0.1 + 0.1 * least, np.array(goal.direction))
