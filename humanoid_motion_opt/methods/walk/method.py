"""Plan a walk."""

import threading
from collections.abc import Callable

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.certificate import Certificate
from humanoid_motion_opt.certificate.certify import verdict
from humanoid_motion_opt.certificate.evidence import Evidence, gather
from humanoid_motion_opt.certificate.reserves import Reserves
from humanoid_motion_opt.dynamics.samples import STEP
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.methods.call import method_call
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.methods.walk.footsteps import (
    regular_footsteps,
    require_room,
    schedule_for,
    sole_paths,
)
from humanoid_motion_opt.methods.walk.options import WalkOptions
from humanoid_motion_opt.monitor import Monitor, Progress
from humanoid_motion_opt.motion.splines import through
from humanoid_motion_opt.planning.inverse_kinematics import place_feet
from humanoid_motion_opt.planning.pattern import Pattern
from humanoid_motion_opt.planning.preview import preview_com
from humanoid_motion_opt.planning.walking import (
    REACHED,
    out_of_reach,
)
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.terms.ankle_room import cramped
from humanoid_motion_opt.terms.physics import KNEE_BEND, physics
from humanoid_motion_opt.terms.posture import Posture
from humanoid_motion_opt.terms.smoothness import Smoothness
from humanoid_motion_opt.terms.state import Layout
from humanoid_motion_opt.terms.swing import SwingClearance, SwingPath
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.sampling import loaded_motion
from humanoid_motion_opt.transcription.solve import solve_motion


def walk(
    robot: Robot,
    options: WalkOptions | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """A certified walk from the standing pose to rest, with the upper body still.

    Where the pattern itself breaks a limit or a reserve, the solver moves it as little as it can,
    and a notice says so.
    """
    options = options or WalkOptions()
    with method_call(robot, options, progress, cancel) as call:
        robot, monitor = call.robot, call.monitor
        pattern = plan_pattern(robot, options)
        height = options.pelvis_height or highest_pelvis(pattern, monitor)
        q, missed = pattern.balanced(pelvis_path(pattern, height), monitor)
        _require_reach(pattern.time, missed)
        path = through(pattern.time, q)
        time = pattern.time[:: round(1 / (options.rate * (pattern.time[1] - pattern.time[0])))]
        q, v, a = (path(time, order) for order in range(3))
        v[[0, -1]] = a[[0, -1]] = 0.0
        motion = loaded_motion(robot, pattern.schedule, time, (q, v, a))
        monitor.report("certify")
        evidence = gather(robot, motion)
        certificate = verdict(evidence)
        if fault := _fault(evidence, certificate, options):
            solved = solve_motion(_nearest(pattern, path, options), options.rate, monitor)
            motion, certificate, evidence = solved.motion, solved.certificate, solved.evidence
            notice(f"the optimizer adjusted the pattern, because of {fault}")
        return call.result(motion, certificate, evidence, {"pelvis_height": height})


def plan_pattern(robot: Robot, options: WalkOptions) -> Pattern:
    """The schedule and the soles' paths, on a grid that holds the output's samples."""
    footsteps = options.footsteps or regular_footsteps(robot, options)
    schedule = schedule_for(robot, footsteps, options)
    require_room(robot, schedule)
    finer = int(np.ceil(1 / (options.rate * STEP) - 1e-9))
    count = int(np.floor(schedule.changes[-1] * options.rate + 1e-6)) * finer
    time = np.arange(count + 1) / (options.rate * finer)
    usual = options.step_height or 0.05 * robot.com_height
    heights = [[s.height or usual for s in footsteps if s.foot == side] for side in SIDES]
    soles = sole_paths(robot, schedule, time, heights)
    return Pattern(robot, schedule, time, soles, robot.standing[BASE:])


def pelvis_path(pattern: Pattern, height: float) -> Array:
    """From the standing height to `height` before the first step, and back after the last.

    Both count from the pattern's `ground`.
    """
    robot, changes = pattern.robot, pattern.schedule.changes
    ends = pattern.near_ends(changes[1] - changes[0])
    last = pattern.soles[-1, :, :3, 3]
    standing = [robot.standing_pose(sole.frame)[:3, 3] for sole in robot.soles]
    closed = np.linalg.norm(last[0] - last[1]) < 1.05 * np.linalg.norm(standing[0] - standing[1])
    rise = robot.standing_pose(robot.bodies["pelvis"])[2, 3] - height
    return height + rise * (ends[:, 0] + closed * ends[:, 1])


def highest_pelvis(pattern: Pattern, monitor: Monitor) -> float:
    """The standing height, lowered until the legs reach every sole with the knees bent."""
    robot, rows = pattern.robot, slice(None, None, 10)
    standing = float(robot.standing_pose(robot.bodies["pelvis"])[2, 3])
    com = preview_com(pattern.zmp_reference(), robot.com_height, pattern.time[1] - pattern.time[0])
    for height in standing * np.arange(1.0, 0.7, -0.015):
        monitor.poll()
        q = pattern.upright(rows, com, pelvis_path(pattern, height))
        q, missed = place_feet(robot, q, pattern.soles[rows], com[rows], tolerance=1e-6)
        bent = all(
            (sign * (q[:, BASE + joint] - straight)).min()
            >= min(1.3 * KNEE_BEND, 0.9 * sign * (robot.standing[BASE + joint] - straight))
            for joint, sign, straight in robot.knees
        )
        if bent and missed.max() < REACHED:
            return float(height)
    _require_reach(pattern.time[rows], missed)
    return float(height)


def _require_reach(time: Array, missed: Array) -> None:
    if missed.max() > 30 * REACHED:
        raise out_of_reach(time, missed)


def _fault(evidence: Evidence, certificate: Certificate, options: WalkOptions) -> str:
    """What keeps the pattern from being the result, if anything."""
    if not certificate.ok:
        return str(certificate.violations[0])
    if broken := Reserves.of(options).broken(evidence, share=1.0):
        return f"the {broken[0].name.replace('_', ' ')}"
    if cramped(evidence.robot, evidence.samples.q, evidence.samples.contacts).any():
        return "an ankle near its stop"
    if options.momentum_weight or options.momentum_bound is not None:
        return "the options on angular momentum"
    return ""


def _nearest(pattern: Pattern, path: BSpline, options: WalkOptions) -> Formulation:
    robot = pattern.robot
    legs = np.isin(np.arange(robot.tree.size) - BASE, robot.leg_joints)
    terms = [
        *physics(robot, options, poses=path(pattern.time[[0, -1]])),
        Posture(path, np.where(legs, 0.3, 0.05)),
        SwingClearance.of_plan(path),
        SwingPath(path, distance=0.03 * robot.com_height, angle=0.1),
        Smoothness(),
    ]
    joints = np.arange(len(robot.joint_names))
    return Formulation(robot, pattern.schedule, path, Layout(joints), terms)
