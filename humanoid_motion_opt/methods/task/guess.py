"""The first guess: a balanced pose at each instant that the task names, and curves between them."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline, CubicHermiteSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.completion import sole_corners
from humanoid_motion_opt.dynamics.hands import HANDS
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.loads import Support
from humanoid_motion_opt.errors import InfeasibleError, Violation
from humanoid_motion_opt.methods.task.joints import free_joints, given_angles
from humanoid_motion_opt.methods.task.poses import CONTACT, LOOSE, Hold, Poser
from humanoid_motion_opt.methods.task.script import Script
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.motion.splines import through
from humanoid_motion_opt.planning.inverse_kinematics import place_feet
from humanoid_motion_opt.planning.untangling import untangled
from humanoid_motion_opt.robot.base_pose import (
    coordinates_from_transforms,
    flattened,
    heading,
    on_floor,
    transforms_from_coordinates,
)
from humanoid_motion_opt.robot.standing import base_over_soles
from humanoid_motion_opt.robot.tree import BASE, base_and
from humanoid_motion_opt.terms.goals import Goal
from humanoid_motion_opt.terms.joint_range import JointRange
from humanoid_motion_opt.terms.stillness import Grip

CLEARANCE = 0.03
"""Of a lifted foot, in heights of the centre of mass."""
_STEP = 0.05  # s
_ON_CONTACT = 5e-4  # m or rad


@dataclass(frozen=True, eq=False)
class Guess:
    """The path, and what it settles: the contacts and the free joints.

    out_of_reach: the goals that the key poses miss by far.
    """

    path: BSpline
    schedule: Schedule
    grips: tuple[Grip, ...]
    joints: Array
    out_of_reach: tuple[Goal, ...]


def first_guess(script: Script, monitor: Monitor) -> Guess:
    """Raises `InputError` for a given pose that cannot stand on its contacts."""
    keys = _Keys(script)
    instants, poses, rates = _instants(script, keys.schedule), [], []
    for index, time in enumerate(instants):
        monitor.report("guess", index)
        q, v = keys.at(time)
        poses.append(q)
        rates.append(v)
    time = np.linspace(0.0, instants[-1], max(round(instants[-1] / _STEP), 8) + 1)
    q = CubicHermiteSpline(instants, poses, rates)(time)
    q[1:-1] = _on_contacts(keys, time[1:-1], q[1:-1])
    grips, missed = tuple(keys.grips), tuple(keys.missed)
    return Guess(through(time, q), keys.schedule, grips, keys.poser.joints, missed)


def _instants(script: Script, schedule: Schedule) -> Array:
    """The script's, and the middle of any swing in which it has none."""
    instants = script.instants
    bare = [
        (start + end) / 2
        for start, end in pairwise(instants)
        if {start, end} <= {*schedule.changes}
        and not schedule.contacts(np.array([(start + end) / 2])).all()
    ]
    return np.union1d(instants, bare)


class _Keys:
    """Gives the key poses in time order. A hand grips the world where its key pose puts it."""

    def __init__(self, script: Script) -> None:
        self.script, self.robot = script, script.robot
        limits = JointRange.of(self.robot, script.task.spec.knee_bend)
        self.poser = Poser(self.robot, free_joints(script), limits)
        self.grips: list[Grip] = []
        self.missed: list[Goal] = []
        soles = Kinematics(self.robot, self._posed("start")[None]).soles[0]
        if np.abs(soles - flattened(soles)).max() > _ON_CONTACT:
            soles = Kinematics(self.robot, self.robot.standing[None]).soles[0]
        self.schedule = script.schedule(flattened(soles))
        self._first_soles = soles

    def _posed(self, key: str) -> Array:
        """The standing pose with the angles under `key`, over the origin, rounding mended."""
        robot, angles = self.robot, given_angles(self.script, key)
        angles = np.where(np.isnan(angles), robot.standing[BASE:], angles)
        base = base_over_soles(robot.tree, angles, robot.soles)
        q = np.r_[coordinates_from_transforms(base[None])[0], angles][None]
        soles = Kinematics(robot, q).soles
        flat = flattened(soles)
        return (place_feet(robot, q, flat)[0] if np.abs(soles - flat).max() < _ON_CONTACT else q)[0]

    def at(self, time: float) -> tuple[Array, Array]:
        """The configuration and its rate."""
        robot, spec = self.robot, self.script.task.spec
        end = {0.0: "start", self.script.phases[-1].end: "end"}.get(time)
        given = end if end and getattr(spec, end) != "free" else None
        support = Support.of(robot, self.schedule, np.array([time]))
        holds, near = self._holds(time, support), self._posed(given or "fixed_joints")
        near[:BASE] = _between_feet(near[:BASE], holds[0].target, holds[1].target)
        near[2] += support.footprints[0, support.contacts[0], 2, 3].min()
        goals = [goal for goal in self.script.goals if goal.during(np.array([time])).size]
        if given:
            q = self._given(given, near, holds, support.pivot[0, :2])
        else:
            q = self.poser.pose(near, holds, support.pivot[0, :2], goals)
        kinematics = Kinematics(robot, q[None])
        self.missed += [goal for goal in goals if goal.far_from(kinematics)]
        for hand, start, stop in self.schedule.grips:
            if start == time:
                pose = kinematics.pose(robot.frame(HANDS[hand]))[0]
                self.grips.append(Grip(HANDS[hand], start, stop, pose))
        return q, self.poser.rates(q, holds, goals)

    def _holds(self, time: float, support: Support) -> list[Hold]:
        """Both feet, and then the hands that grip. A lifted foot hovers between its footprints."""
        robot, holds = self.robot, []
        for foot, (sole, stances) in enumerate(
            zip(robot.soles, self.schedule.stances, strict=True)
        ):
            if support.contacts[0, foot]:
                holds.append(Hold(sole.frame, support.footprints[0, foot], CONTACT))
                continue
            last = support.footprints[0, foot] if stances else self._first_soles[foot]
            following = next((s.sole_to_world for s in stances if s.start > time), last)
            place = flattened(last + following)
            ground = max(last[2, 3], following[2, 3], support.pivot[0, 2] * (not stances))
            place[:3, 3] = [*place[:2, 3] / 2, ground + 2 * CLEARANCE * robot.com_height]
            holds.append(Hold(sole.frame, place, LOOSE))
        gripping = [grip for grip in self.grips if time <= grip.end]
        return holds + [Hold(robot.frame(g.body), g.hand_to_world, CONTACT) for g in gripping]

    def _given(self, key: str, q: Array, holds: list[Hold], com: Array) -> Array:
        """Joints that the pose does not name make up for what its contacts lack."""
        contacts = [hold for hold in holds if hold.weight == CONTACT]

        def miss(q: Array) -> float:
            kinematics = Kinematics(self.robot, q[None])
            return max(float(np.abs(hold.miss(kinematics)).max()) for hold in contacts)

        if len(contacts) == len(holds) and miss(q) < _ON_CONTACT:
            return q
        unnamed = np.isnan(given_angles(self.script, key))[self.poser.joints]
        q = replace(self.poser, joints=self.poser.joints[unnamed]).pose(q, holds, com)
        if miss(q) <= _ON_CONTACT:
            return q
        cause = f"pose misses a footprint or a grip by {miss(q):.3g} m or rad"
        if getattr(self.script.task.spec, key) == "standing":
            time = 0.0 if key == "start" else self.script.phases[-1].end
            worst = Violation("reach", time, miss(q), _ON_CONTACT, body="feet")
            raise InfeasibleError(f"out of reach: the {key} {cause}", [worst])
        raise self.script.task.mistake(
            f"this {cause}; name fewer joints, so that the others can make up for it", key
        )


def _between_feet(base: Array, left: Array, right: Array) -> Array:
    """A base over the origin, slid and turned to stand between two soles."""
    x, y = (left + right)[:2, 3] / 2
    move = on_floor(x, y, float(heading(left + right)))
    return coordinates_from_transforms(move @ transforms_from_coordinates(base[None]))[0]


def _on_contacts(keys: _Keys, time: Array, q: Array) -> Array:
    """With the stance soles on their footprints, no foot in the ground and no arm in the body."""
    robot, schedule, poser = keys.robot, keys.schedule, keys.poser
    soles, contacts = Kinematics(robot, q).soles, schedule.contacts(time)
    for foot in (0, 1):
        corners = sole_corners(robot, soles[:, foot], foot)
        ground = robot.scene.ground(corners[..., :2], robot.com_height).height
        lowest = (corners[..., 2] - ground).min(axis=1)
        soles[:, foot, 2, 3] -= np.minimum(lowest, 0.0)
    soles[contacts] = schedule.footprints(time)[contacts]
    free = base_and(poser.joints)
    q[:, free] = place_feet(robot, q, soles, iterations=3)[0][:, free]
    bounds = poser.limits.lower[poser.joints], poser.limits.upper[poser.joints]
    q[:, free[BASE:]] = q[:, free[BASE:]].clip(*bounds)
    return untangled(robot, q, poser.joints)
