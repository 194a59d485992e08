"""The poses that the robot would take if nothing held it back (Suleiman 2008, eq. 1)."""

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.retarget.branches import PostureTable
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.retarget.fitting import fit_aims
from humanoid_motion_opt.retarget.pelvis import pelvis_lean
from humanoid_motion_opt.retarget.reach import Reach, transforms, with_pelvis
from humanoid_motion_opt.robot.base_pose import coordinates_from_transforms
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE

_ITERATIONS = 2
# The actor's feet may turn and the robot's may not, so a turn is forgotten at this rate, 1/s.
_FORGETTING = 1.0
_UPRIGHT = 0.95  # The hips' height over the ankles in easy standing, in leg lengths.
_MOST_ROLL, _MOST_PITCH = 0.12, 0.6  # rad
# An arm takes another way to point if that cuts the squared errors of its unit vectors by this.
_BETTER = 0.25


class Retargeter:
    """Configurations over feet that stand around the origin. Legs are left to the window."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self.correspondence, self._reach = (
            robot,
            Correspondence(robot),
            Reach.of(robot),
        )
        self._joints = robot.upper_body
        arms = [
            bones for bones in self.correspondence.arms if self.correspondence.joints_of(bones).size
        ]
        self._arms = [(bones, PostureTable(self.correspondence, bones)) for bones in arms]
        self._pelvis = robot.standing_pose(self.correspondence.pelvis)[:3, 3]
        self.restart(robot.standing)

    def restart(self, q: Array) -> None:
        """Search from this configuration next."""
        self._last = q.copy()
        self._last[BASE + self._robot.leg_joints] = self._robot.standing[
            BASE + self._robot.leg_joints
        ]
        self._facing: tuple[float, float] | None = None

    def of_actor(self, actor: Actor) -> Array:
        """For a few frames that are near each other, the first of which is the present."""
        lean = pelvis_lean(actor, self._faces(actor), self._reach.twist)
        pelvis = transforms(np.zeros_like(lean), np.column_stack([actor.heading, lean[:, 1:]]))
        aims = self.correspondence.upper_body_aims(actor, pelvis[:, :3, :3])
        q = np.tile(self._branch(actor), (len(lean), 1))
        q = self._placed(q, self._drop(actor), lean)
        q = fit_aims(self.correspondence, q, self._joints, aims, np.inf, _ITERATIONS)
        self._last = q[0]
        return q

    def of_angles(self, angles: Array) -> Array:
        """From (n, joints), NaN for those that stand. The legs' angles place the pelvis."""
        robot = self._robot
        q = np.tile(robot.standing, (len(angles), 1))
        q[:, BASE:] = np.where(np.isnan(angles), q[:, BASE:], angles)
        q[:, BASE:] = q[:, BASE:].clip(robot.limits.lower, robot.limits.upper)
        kinematics = Kinematics(robot, q)
        pelvis = (
            np.linalg.inv(kinematics.soles) @ kinematics.pose(self.correspondence.pelvis)[:, None]
        )
        pelvis = coordinates_from_transforms(pelvis.mean(axis=1))
        most = np.array([self._reach.twist, _MOST_ROLL, _MOST_PITCH])
        return self._placed(q, self._pelvis[2] - pelvis[:, 2], pelvis[:, 3:].clip(-most, most))

    def _placed(self, q: Array, drop: Array, lean: Array) -> Array:
        place = self._pelvis - drop.clip(0.0, self._reach.squat)[:, None] * [0, 0, 1]
        return with_pelvis(self._robot, q, transforms(place, lean))

    def _faces(self, actor: Actor) -> Array:
        """Where the actor has lately faced, within half a turn of where the hips do now."""
        now, heading = float(actor.time[0]), float(actor.heading[0])
        then, facing = self._facing or (now, heading)
        behind = np.angle(np.exp(1j * (facing - heading))) * np.exp(_FORGETTING * -abs(now - then))
        self._facing = now, heading + behind
        return np.full(len(actor.time), heading + behind)

    def _drop(self, actor: Actor) -> Array:
        """Of the pelvis below its standing height, m; none unless both legs are captured."""
        if any(
            f"{side}_{part}" not in actor.points for side in SIDES for part in ("knee", "ankle")
        ):
            return np.zeros(len(actor.time))
        ankle = np.minimum(*(actor.points[f"{side}_ankle"][:, 2] for side in SIDES))
        height = (actor.middle("hip")[:, 2] - ankle) / actor.leg_length
        return (1 - height / _UPRIGHT) * self._pelvis[2]

    def _branch(self, actor: Actor) -> Array:
        """The last pose, but for an arm that is stuck in a wrong way to point."""
        q = np.array([self._last, self._last])
        wanted = []
        for bones, table in self._arms:
            aims = self.correspondence.bone_aims(bones, actor, actor.chest)
            if len(aims) == len(bones):
                directions = np.hstack([aim.target[:1] for aim in aims])
                q[1, BASE + table.joints] = table.path(directions, q[0, BASE + table.joints])[0]
                wanted.append((BASE + table.joints, aims))
        kinematics = Kinematics(self._robot, q)
        for columns, aims in wanted:
            old, new = sum(
                ((aim.measure.value(kinematics) - aim.target[0]) ** 2).sum(axis=1) for aim in aims
            )
            if new < old - _BETTER:
                q[0, columns] = q[1, columns]
        return q[0]
