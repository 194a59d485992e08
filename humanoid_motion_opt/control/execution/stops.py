"""Ways off a motion: from an instant on both feet to a balanced rest on the same footprints.

The upper body and the pelvis coast to a halt. The centre of mass c is steered by the pendulum,
zmp = c - c'' h / g, and what the whole body adds to that is measured and taken out in a second
pass. Position, speed, acceleration and torque are those of the motion where the stop leaves it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from humanoid_motion_opt.arrays import Array, runs, smoothstep
from humanoid_motion_opt.certificate.certify import certify
from humanoid_motion_opt.control.execution.entry import require_join
from humanoid_motion_opt.control.execution.loading import loaded, sample_times
from humanoid_motion_opt.control.execution.pendulum import pendulum_zmp, steered
from humanoid_motion_opt.control.execution.status import ExecutionError
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.samples import sample
from humanoid_motion_opt.motion.motion import Motion, select
from humanoid_motion_opt.planning.inverse_kinematics import place_feet
from humanoid_motion_opt.robot.robot import GRAVITY, Robot
from humanoid_motion_opt.robot.tree import BASE

# Of a stop, s.
DURATION = 1.2
# Between stops while both feet stay on the floor, s.
SPACING = 0.6
# A double support whose first instant gives no stop is tried again this much later, s.
RETRY = 0.05
_CROUCH_TIME = 0.4
# Samples on either side of a branch from which its state is taken.
_AROUND = 12


@dataclass(frozen=True)
class _Style:
    """coast: the time in which the body halts, s. centring: 1 ends midway between the feet."""

    coast: float
    centring: float


_STYLES = _Style(0.35, 1.0), _Style(0.2, 0.3), _Style(0.6, 0.3)


def stops(robot: Robot, track: Track) -> Iterator[Track]:
    """Certified stops in time order: at each touchdown, and `SPACING` apart on both feet.

    There is none where no stop passes the certificate, or where the track's own end comes sooner.
    """
    time, contacts = track.motion.time, track.motion.contacts
    assert contacts is not None
    for first, end in runs(contacts[:, 0] & contacts[:, 1]):
        for start in np.arange(time[first] + (0 if first else SPACING), time[end - 1], SPACING):
            rows = np.unique(np.searchsorted(time, start + np.array([0, RETRY]) - 1e-9))
            for row in rows[rows < end]:
                if end == len(time) and time[row] + DURATION >= time[-1]:
                    return
                if (stop := stop_from(robot, track, int(row))) is not None:
                    yield stop
                    break


def stop_from(robot: Robot, track: Track, row: int) -> Track | None:
    """A certified stop that leaves the track at one of its motion's samples, if one is found."""
    motion, first = track.motion, max(row - _AROUND, 0)
    assert motion.wrenches is not None
    around = sample(robot, select(motion, slice(first, row + _AROUND + 1)))
    at, start = around.own[row - first], float(motion.time[row])
    for style in _STYLES:
        state = np.array([around.q[at], around.v[at], around.a[at]])
        halt = _halt(robot, state, motion.wrenches[row], style)
        if halt is None or not certify(robot, halt, rest_at_start=False).ok:
            continue
        stop = Track(robot, replace(halt, time=halt.time + start))
        try:
            require_join(robot, track.at(start), stop.at(start))
        except ExecutionError:
            continue
        return stop
    return None


def _halt(robot: Robot, state: Array, wrenches: Array, style: _Style) -> Motion | None:
    """From the state (q, v, a), with the soles where it has them."""
    time, step = sample_times(DURATION), 1e-3
    near = Kinematics(robot, np.array([[1, t, t * t / 2] for t in (-step, 0, step)]) @ state)
    before, com, after = near.com[:, :2]
    com_state = np.array([com, (after - before) / 2 / step, (after - 2 * com + before) / step**2])
    omega = np.sqrt(GRAVITY / near.com[1, 2])
    centres = [
        pose[:2] @ [*s.centre, 0, 1] for pose, s in zip(near.soles[1], robot.soles, strict=True)
    ]
    capture = com + com_state[1] / omega
    goal = capture + style.centring * (np.mean(centres, axis=0) - capture)

    # Weighted as it moves the capture point, the error spreads evenly and its peak stays low.
    weights = np.exp(-omega * time / 2)
    path = _coasting(com_state, time, np.full(2, DURATION / 2))
    path = steered(time, omega, path, pendulum_zmp(time, omega, path) - goal, goal, weights)
    q = _coasting(state, time, _coast_times(robot, state, style.coast))
    q[:, :2] = state[0, :2] + path - com
    q[:, 2] -= _crouch(robot, time, q, near.soles[1])
    soles, contacts = np.tile(near.soles[1], (len(time), 1, 1, 1)), np.ones((len(time), 2), bool)
    q, errors = place_feet(robot, q, soles, path)
    if errors.max() > 1e-6:
        return None
    path = steered(time, omega, path, loaded(robot, time, q, contacts).zmp - goal, goal, weights)
    q, errors = place_feet(robot, q, soles, path)
    return loaded(robot, time, q, contacts, wrenches) if errors.max() < 1e-6 else None


def _crouch(robot: Robot, time: Array, q: Array, soles: Array) -> Array:
    """How far the pelvis sinks, so that no leg gets longer than it starts or than in standing."""
    pelvis = robot.bodies["pelvis"]
    upright, poses = robot.standing_pose(pelvis), Kinematics(robot, q).pose(pelvis)
    hips = [[*robot.standing_pose(sole.frame)[:2, 3], upright[2, 3], 1] for sole in robot.soles]
    legs = (poses @ np.linalg.solve(upright, np.transpose(hips)))[:, :3] - soles[:, :3, 3].T
    longest = np.maximum(np.linalg.norm(legs[0], axis=0), upright[2, 3])
    excess = legs[:, 2] - np.sqrt((longest**2 - (legs[:, :2] ** 2).sum(axis=1)).clip(0))
    shape = smoothstep(time / _CROUCH_TIME)
    return shape * max((excess.max(axis=1) / shape.clip(0.5)).max(), 0.0)


def _coast_times(robot: Robot, state: Array, coast: float) -> Array:
    """A joint that is near a limit halts sooner. The legs only give a first guess."""
    angles, speeds = state[:2, BASE:]
    room = np.where(speeds > 0, robot.limits.upper - angles, angles - robot.limits.lower)
    times = np.clip(1.5 * room / np.maximum(np.abs(speeds), 1e-9), 0.1, coast)
    times[robot.leg_joints] = 0.15
    return np.concatenate([np.full(BASE, coast), times])


def _coasting(state: Array, time: Array, durations: Array) -> Array:
    """From (x, x', x'') to rest: x' = (1 - u)^3 (x'(0) (1 + 3 u) + x''(0) T u), with u = t / T."""
    rest = 1 - np.minimum(time[:, None] / durations, 1.0)
    plain, ramped = (1 - rest**4) / 4, (1 - rest**4) / 4 - (1 - rest**5) / 5
    position, speed, acceleration = state
    return position + durations * (speed * (plain + 3 * ramped) + acceleration * durations * ramped)
