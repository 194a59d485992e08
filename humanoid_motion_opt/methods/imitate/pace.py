"""How much slower than the actor the robot must go, and which limit says so."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from humanoid_motion_opt.arrays import Array, cross, in_chunks
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.loads import Loads, Support
from humanoid_motion_opt.methods.imitate.footsteps import step_times
from humanoid_motion_opt.methods.imitate.guess import Guess, first_guess
from humanoid_motion_opt.methods.imitate.script import Script
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.planning.time_scaling import Demands, TimeWarp, force_demand, speed_demand
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.retarget.reach import Reach
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_ROUNDS = 2
_SPEED_SHARE = 0.9
_SLOWEST = 4.0  # beyond this, the solver changes the posture
_VERTICAL_SHARE = 0.35  # of the weight, up or down


def find_pace(
    correspondence: Correspondence,
    reach: Reach,
    script: Script,
    torque_share: float,
    monitor: Monitor,
) -> Demands:
    """Start from the joint speeds and the steps, then ask the dynamics at each pace found.

    `torque_share` of each torque limit may be used.
    """
    robot, poses = correspondence.robot, script.poses
    upper = np.setdiff1d(correspondence.major_joints, robot.leg_joints)
    demands = _step_demands(robot, script)
    if upper.size:
        joints = gaussian_filter1d(poses.joints[:, upper], 1.0, axis=0, mode="nearest")
        speeds = np.gradient(joints, poses.time, axis=0)
        slowness = speed_demand(speeds, _SPEED_SHARE * robot.limits.speed[upper])
        names = [f"joint_speed of {robot.joint_names[joint]}" for joint in upper]
        demands = demands.raised(poses.time, slowness.clip(max=_SLOWEST), names)
    for done in range(_ROUNDS):
        monitor.report("pace", done)
        warp = TimeWarp.meeting(demands.source, demands.slowness)
        guess = first_guess(correspondence, reach, script, warp, passes=1)
        factors, names = _further_slowing(correspondence, guess, torque_share)
        source = warp.source_time(guess.time)
        slowness = np.interp(source, warp.source, warp.slowness)[:, None] * factors
        demands = demands.raised(
            source, np.where(factors > 1, slowness, 0).clip(max=_SLOWEST), names
        )
    return demands


def _step_demands(robot: Robot, script: Script) -> Demands:
    """Each swing and each double support must last its shortest time."""
    time, (swing, double) = script.poses.time, step_times(robot)
    edges = np.array([time[0], *(t for s in script.steps for t in (s.start, s.end)), time[-1]])
    least = np.resize([double, swing], len(edges) - 1) / np.diff(edges)
    phase = (np.searchsorted(edges, time) - 1).clip(0, len(least) - 1)
    return Demands.none(time).raised(time, 0.99 * least[phase, None], ["step_time"])


def _further_slowing(
    correspondence: Correspondence, guess: Guess, share: float
) -> tuple[Array, list[str]]:
    """By what factor each limit wants the guess slowed, (n, limits), and the limits' names."""
    robot, joints = correspondence.robot, correspondence.major_joints
    v, a = guess.rates()
    lever = np.mean([np.abs(sole.corners - sole.centre).mean() for sole in robot.soles])
    grip = 0.7 * robot.spec.friction / np.sqrt(2)

    def evaluate(rows: slice) -> list[Array]:
        kinematics = Kinematics(robot, guess.q[rows])
        support = Support.of(robot, guess.schedule, guess.time[rows])
        moving = Loads(kinematics, v[rows], a[rows], support)
        still = Loads(kinematics, 0 * v[rows], 0 * a[rows], support)
        force = moving.net[:, :3] / robot.weight
        # About the centre of mass, the moment is the rate of angular momentum.
        moment = moving.net[:, 3:] / robot.weight + cross(
            kinematics.q[:, :3] - kinematics.com, force
        )
        apart = np.linalg.norm(np.diff(support.centres, axis=1), axis=2)[:, 0]
        radius = lever + support.shares.min(axis=1) * apart / 2
        ground = [
            np.linalg.norm(moment[:, :2], axis=1) / radius,
            np.abs(moment[:, 2]) / (1.4 * grip * radius),
            np.linalg.norm(force[:, :2], axis=1) / grip,
            np.abs(force[:, 2] - 1) / _VERTICAL_SHARE,
        ]
        limits = share * np.minimum(robot.limits.torque[joints], 1e9)
        return [
            speed_demand(v[rows, BASE + joints], _SPEED_SHARE * robot.limits.speed[joints]),
            force_demand(moving.torques[:, joints], still.torques[:, joints], limits),
            np.sqrt(np.column_stack(ground)),
        ]

    names = [
        f"joint_{kind} of {robot.joint_names[j]}" for kind in ("speed", "torque") for j in joints
    ]
    names += ["balance", "torsion", "friction", "unilateral_contact"]
    return np.hstack(in_chunks(evaluate, len(v))), names
