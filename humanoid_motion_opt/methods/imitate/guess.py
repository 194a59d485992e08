"""A script at a given pace, with the pelvis placed by ZMP preview control (Suleiman 2008, VII)."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from humanoid_motion_opt.arrays import Array, in_chunks, matvec
from humanoid_motion_opt.dynamics.completion import sole_poses
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.imitate.feet import Feet, Leg
from humanoid_motion_opt.methods.imitate.low_pass import blurred, calmed, joint_blurs
from humanoid_motion_opt.methods.imitate.script import Script
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.motion.splines import through
from humanoid_motion_opt.planning.inverse_kinematics import place_feet
from humanoid_motion_opt.planning.pattern import Pattern, whole_body_zmp
from humanoid_motion_opt.planning.preview import preview_com
from humanoid_motion_opt.planning.time_scaling import TimeWarp, smooth_above
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.retarget.fitting import cleared
from humanoid_motion_opt.retarget.reach import Reach, transforms, with_pelvis
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_STEP = 0.025  # s
_CARRIED = 0.8  # about this share of the mass moves with the pelvis over planted feet
_END = 0.6  # s, in which the guess comes to the standing pose exactly


@dataclass(frozen=True, eq=False)
class Guess:
    """Configurations `q` at evenly spaced instants, from rest to rest in the standing pose.

    clearance: the least height of each sole, (n, 2), m.
    """

    time: Array
    q: Array
    schedule: Schedule
    clearance: Array

    def curve(self) -> BSpline:
        """The configuration as a function of time."""
        return through(self.time, self.q)

    def rates(self) -> tuple[Array, Array]:
        """Velocities and accelerations."""
        q = np.pad(self.q, ((1, 1), (0, 0)), mode="edge")
        return (q[2:] - q[:-2]) / (2 * _STEP), np.diff(q, 2, axis=0) / _STEP**2


def first_guess(
    correspondence: Correspondence, reach: Reach, script: Script, warp: TimeWarp, passes: int = 2
) -> Guess:
    """Each pass after the first corrects the cart-table model by the whole body's ZMP."""
    robot, poses = correspondence.robot, script.poses
    time = _STEP * np.arange(4 * np.ceil(warp.duration / _STEP / 4) + 1)
    values = np.column_stack([poses.drop, poses.lean, poses.joints])
    values = CubicSpline(poses.time, values)(warp.source_time(time))
    drop, lean, joints = values[:, 0], values[:, 1:4], values[:, 4:]
    blurs, waist = (
        joint_blurs(robot),
        robot.tree.joints_between(correspondence.pelvis, correspondence.chest),
    )
    drop, lean = (
        blurred(part, max(blurs[waist].max(initial=0.0), 0.06), _STEP) for part in (drop, lean)
    )
    posture = np.zeros((len(time), robot.tree.size))
    posture[:, BASE:] = calmed(correspondence, joints, blurs, _STEP)
    feet = Feet.of(robot, script.steps, warp, time)
    lean[:, 0] += blurred(feet.places[:, :, 2].mean(axis=1), 0.1, _STEP)
    pattern = Pattern(robot, feet.schedule, time, feet.plain, posture[:, BASE:])
    zmp, fades = pattern.zmp_reference(), pattern.near_ends(_END)
    height = robot.standing_pose(correspondence.pelvis)[2, 3] - drop
    pendulum = robot.com_height - 0.8 * float(np.median(drop))
    com = preview_com(zmp, pendulum, _STEP)

    q, place = posture.copy(), com
    for foot, leg in enumerate(robot.legs):
        standing = robot.standing[BASE + leg]
        q[:, BASE + leg] = standing + feet.freedom[:, foot, None] * (q[:, BASE + leg] - standing)
    # The first round only finds about where the pelvis will be, and so how low it must come.
    for done in range(passes + 1):
        if done > 1:
            q = cleared(correspondence, q, _STEP)
            missed = whole_body_zmp(robot, q, feet.schedule, time) - zmp
            missed = missed.clip(-0.2 * pendulum, 0.2 * pendulum)
            com = preview_com(zmp - missed * (1 - fades.sum(axis=1))[:, None], pendulum, _STEP)
        if done:
            place = _pelvis_under(robot, q, com)
        pelvis = transforms(np.column_stack([place, height]), lean)
        legs = [Leg.of(robot, foot, q) for foot in (0, 1)]
        pelvis[:, 2, 3] -= smooth_above(feet.needed_dip(legs, pelvis), round(0.3 / _STEP))
        free = with_pelvis(robot, posture, pelvis)
        soles = feet.soles(legs, pelvis, sole_poses(robot, free), reach)
        q[:, :BASE] = free[:, :BASE]
        q, _ = place_feet(
            robot, q, soles, com if done else None, iterations=6 if done else 3, tolerance=1e-4
        )
    ends = _standing(robot, feet.places[[0, -1]].mean(axis=1))
    ends[:, 3] += 2 * np.pi * np.round((q[[0, -1], 3] - ends[:, 3]) / (2 * np.pi))
    q += fades[:, :1] * (ends[0] - q) + fades[:, 1:] * (ends[1] - q)
    return Guess(time, q, feet.schedule, feet.clearance)


def _pelvis_under(robot: Robot, q: Array, com: Array) -> Array:
    """About where the pelvis must go to bring the centre of mass there, (n, 2)."""

    def evaluate(rows: slice) -> list[Array]:
        kinematics = Kinematics(robot, q[rows])
        shift = (com[rows] - kinematics.com[:, :2]) / _CARRIED
        return [kinematics.position(robot.bodies["pelvis"])[:, :2] + shift]

    return in_chunks(evaluate, len(q))[0]


def _standing(robot: Robot, places: Array) -> Array:
    """The standing pose, carried to each (x, y, yaw)."""
    q = np.tile(robot.standing, (len(places), 1))
    moves = transforms(places * [1, 1, 0], places[:, ::-1] * [1, 0, 0])
    q[:, :3] = matvec(moves[:, :3], np.r_[robot.standing[:3], 1.0])
    q[:, 3] += places[:, 2]
    return q
