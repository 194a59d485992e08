"""Whole-body configurations that balance over given soles: preview control, then the legs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from humanoid_motion_opt.arrays import Array, in_chunks, smoothstep
from humanoid_motion_opt.dynamics.inverse_dynamics import axis_forces, net_wrench
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.loads import Support
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.planning.inverse_kinematics import place_feet
from humanoid_motion_opt.planning.preview import preview_com
from humanoid_motion_opt.robot.base_pose import (
    coordinates_from_transforms,
    heading,
    transforms_from_coordinates,
)
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_CORRECTIONS = 2
_SETTLE = 0.5  # s


@dataclass(frozen=True, eq=False)
class Pattern:
    """Evenly spaced instants from rest to rest, with the soles' transforms (n, 2, 4, 4).

    joints: the upper body's angles and a first guess of the legs', (n, joints) or (joints,).
    """

    robot: Robot
    schedule: Schedule
    time: Array
    soles: Array
    joints: Array

    @cached_property
    def ground(self) -> Array:
        """The z of the lower footprint on both feet, passing to the next one's in a swing, (n,)."""
        changes = self.schedule.changes
        levels = self.schedule.footprints(changes)[:, :, 2, 3].min(axis=1)
        phase = np.interp(self.time, changes, np.arange(len(changes)))
        return np.interp(np.floor(phase) + smoothstep(phase % 1), np.arange(len(levels)), levels)

    def upright(self, rows: slice, pelvis_xy: Array, pelvis_height: Array) -> Array:
        """Configurations with the pelvis level, at a place over the `ground`, and heading between
        the feet.
        """
        left, right = self.soles[:, 0], self.soles[:, 1]
        yaw = np.unwrap(heading(left) + heading(np.linalg.inv(left) @ right) / 2)
        q = np.zeros((len(self.time), self.robot.tree.size))
        q[:, BASE:] = self.joints
        q, level = q[rows], np.zeros((len(yaw), 2))
        pelvis = np.column_stack([pelvis_xy, self.ground + pelvis_height, yaw, level])[rows]
        frame = self.robot.bodies["pelvis"]
        (to_base,) = in_chunks(lambda part: [Kinematics(self.robot, q[part]).pose(frame)], len(q))
        base = transforms_from_coordinates(pelvis) @ np.linalg.inv(to_base)
        q[:, :BASE] = coordinates_from_transforms(base)
        return q

    def zmp_reference(self) -> Array:
        """Between the sole centres as the load is shared; at the ends, as the robot stands."""
        robot = self.robot
        zmp = Support.of(robot, self.schedule, self.time).pivot[:, :2]
        standing = Kinematics(robot, robot.standing[None])
        middle = Support(robot, np.ones((1, 2), bool), standing.soles, np.array([0.5])).pivot
        offset = self.soles[:, :, :2, :2].mean(axis=1) @ (standing.com - middle)[0, :2]
        return zmp + self.near_ends(2 * _SETTLE).sum(axis=1, keepdims=True) * offset

    def near_ends(self, duration: float) -> Array:
        """From one at the start, and at the end, smoothly to zero within `duration`, (n, 2)."""
        apart = np.abs(self.time[:, None] - self.time[[0, -1]])
        return 1 - smoothstep(apart / min(duration, apart.max() / 2))

    def balanced(self, pelvis_height: Array, monitor: Monitor) -> tuple[Array, Array]:
        """Configurations, and how far the soles miss in each (see `place_feet`).

        The cart-table model gives the centre of mass. What the whole body's ZMP then misses goes
        through the preview controller again.
        """
        robot, step = self.robot, float(self.time[1] - self.time[0])
        zmp, fade = self.zmp_reference(), self.near_ends(_SETTLE)
        pelvis = robot.standing_pose(robot.bodies["pelvis"])[2, 3]
        height = robot.com_height + 0.8 * (float(np.median(pelvis_height)) - pelvis)
        wanted, q = zmp.copy(), None
        for correction in range(_CORRECTIONS + 1):
            monitor.report("pattern", correction)
            com = preview_com(wanted, height, step)
            com += fade[:, :1] * (zmp[0] - com) + fade[:, 1:] * (zmp[-1] - com)
            q = self.upright(slice(None), com, pelvis_height) if q is None else q
            q, missed = place_feet(robot, q, self.soles, com)
            if correction == _CORRECTIONS or missed.max() > 1e-3:
                break
            wanted -= (whole_body_zmp(robot, q, self.schedule, self.time) - zmp) * (
                1 - fade.sum(axis=1)
            )[:, None]
        assert q is not None
        return q, missed


def whole_body_zmp(robot: Robot, q: Array, schedule: Schedule, time: Array) -> Array:
    """Of configurations at evenly spaced instants, from rest to rest, (n, 2)."""
    held, step = np.pad(q, ((1, 1), (0, 0)), mode="edge"), time[1] - time[0]
    v, a = (held[2:] - held[:-2]) / (2 * step), np.diff(held, 2, axis=0) / step**2

    def evaluate(rows: slice) -> list[Array]:
        kinematics = Kinematics(robot, q[rows])
        wrench = net_wrench(kinematics, axis_forces(kinematics, v[rows], a[rows]))
        wrench[:, 2] = wrench[:, 2].clip(min=0.3 * robot.weight)
        return [Support.of(robot, schedule, time[rows]).zmp(q[rows, :3], wrench)]

    return in_chunks(evaluate, len(q))[0]
