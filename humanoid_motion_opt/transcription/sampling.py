"""From a solved spline to a `Motion` whose stance feet are exactly still.

The legs take up what the spline left of the stance error. The base keeps its path, so the centre
of mass and the balance are those that the solver saw.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline, CubicHermiteSpline, CubicSpline
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, in_chunks, matvec, smoothstep
from humanoid_motion_opt.dynamics.completion import sole_poses
from humanoid_motion_opt.dynamics.kinematics import Kinematics, pose_error
from humanoid_motion_opt.dynamics.loads import Loads, Support
from humanoid_motion_opt.dynamics.samples import STEP
from humanoid_motion_opt.files.limits import check_size
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.planning.inverse_kinematics import touched_up
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.basis import DEGREE
from humanoid_motion_opt.transcription.formulation import Formulation

_FADE = 0.15  # The correction of a foot fades out over this much of a swing at most, s.


def loaded_motion(
    robot: Robot,
    schedule: Schedule,
    time: Array,
    states: tuple[Array, Array, Array],
    squeeze: Array | None = None,
) -> Motion:
    """The motion with the states (q, v, a), and the efforts and wrenches that go with them."""
    q, v, a = states

    def evaluate(rows: slice) -> list[Array]:
        kinematics, support = Kinematics(robot, q[rows]), Support.of(robot, schedule, time[rows])
        pressed = None if squeeze is None else squeeze[rows]
        loads = Loads(kinematics, v[rows], a[rows], support, pressed)
        return [loads.torques, loads.wrenches, loads.grips, kinematics.com, loads.zmp]

    efforts, wrenches, grips, com, zmp = in_chunks(evaluate, len(time))
    return Motion(
        time,
        robot.joint_names,
        positions=q[:, BASE:],
        base=robot.tree.root_poses(q[:, :BASE]),
        contacts=schedule.contacts(time),
        velocities=v[:, BASE:],
        accelerations=a[:, BASE:],
        efforts=efforts,
        wrenches=wrenches,
        com=com,
        zmp=zmp,
        grips=grips if schedule.grips else None,
    )


def sampled(
    formulation: Formulation,
    spline: BSpline,
    rate: float,
    start: float | None = None,
    end: float | None = None,
) -> Motion:
    """The spline from `start` to `end` of its parameter, at `rate` samples a second.

    The samples lie on one grid in true time, which begins at zero with the spline. Where the whole
    spline ends at rest between two of them, it is held to the later one.
    """
    finer = int(np.ceil(1 / (rate * STEP) - 1e-9))
    time, source = _grid(formulation, spline, rate, finer)
    kept = np.flatnonzero(
        (np.arange(len(time)) % finer == 0)
        & (source >= (-np.inf if start is None else start - 1e-9))
        & (source <= (np.inf if end is None else end + 1e-9))
    )
    around = slice(max(kept[0] - 2, 0), kept[-1] + 3)
    time, source, kept = time[around], source[around], kept - around.start

    def states(rows: slice) -> list[Array]:
        state = formulation.state(spline, source[rows])
        return [state.q, state.v, state.a, state.states[:, 0, formulation.layout.squeeze]]

    q, v, a, squeeze = in_chunks(states, len(time))
    targets = _sole_targets(formulation, spline, source, q)
    placed = touched_up(formulation.robot, q, targets)
    shift, step = placed - q, 1 / (rate * finer)
    if len(time) > 2:
        v[1:-1] += (shift[2:] - shift[:-2]) / (2 * step)
        a[1:-1] += np.diff(shift, 2, axis=0) / step**2
    # Differences straddle the jump in jerk at a change of support.
    contacts = formulation.schedule.contacts(source)
    if (edges := np.flatnonzero(np.diff(contacts, axis=0).any(axis=1))).size:
        edges = np.union1d(edges, edges + 1)
        at_edges = Kinematics(formulation.robot, placed[edges])
        v[edges], a[edges] = _stilled(at_edges, contacts[edges], v[edges], a[edges])
    moving = np.r_[True, np.diff(source[kept]) > 0]
    motion = loaded_motion(
        formulation.robot,
        formulation.schedule,
        np.where(moving, source[kept], source[kept] + 1e-10),
        (placed[kept], v[kept], a[kept]),
        squeeze[kept],
    )
    source_time = source[kept] if formulation.layout.free_time else None
    return replace(motion, time=time[kept], source_time=source_time)


def _stilled(kinematics: Kinematics, contacts: Array, v: Array, a: Array) -> tuple[Array, Array]:
    """v and a, changed in place so that the legs take up the stance soles' motion."""
    robot = kinematics.robot
    for foot, (sole, leg) in enumerate(zip(robot.soles, robot.legs, strict=True)):
        jacobian = kinematics.jacobian(sole.frame)
        inverse = np.linalg.pinv(jacobian[:, :, BASE + leg], 1e-3) * contacts[:, foot, None, None]
        v[:, BASE + leg] -= matvec(inverse, matvec(jacobian, v))
        drift = matvec(kinematics.jacobian_rate(sole.frame, v), v)
        a[:, BASE + leg] -= matvec(inverse, matvec(jacobian, a) + drift)
    return v, a


def end_on_sample(spline: BSpline, rate: float, points: int | None = None) -> None:
    """Where time is free, slow the spline or its last `points`, in place, to end on a sample.

    Holding the last pose to the next sample would instead be a jump in jerk between two samples.
    """
    tail = smoothstep(np.linspace(0.0, 2.0, points or len(spline.c)))
    goal = np.ceil(_clock(spline)[1][-1] * rate - 1e-6) / rate
    shares = (spline.t[DEGREE + 1 :] - spline.t[: -DEGREE - 1])[-len(tail) :] / (DEGREE + 1)
    for _ in range(8):
        if abs(short := goal - _clock(spline)[1][-1]) < 1e-10:
            return
        stretch = spline.c[-len(tail) :, -1]
        stretch += tail * short / (shares * np.exp(stretch) @ tail)


def _clock(spline: BSpline) -> tuple[Array, Array, Array]:
    """Close values of the spline's parameter u, with the true time t and dt/du at each."""
    first, last = spline.t[DEGREE], spline.t[-DEGREE - 1]
    fine = np.linspace(first, last, int((last - first) / 1e-3) + 3)
    stretch = np.exp(BSpline(spline.t, spline.c[:, -1], DEGREE)(fine))
    return fine, CubicSpline(fine, stretch).antiderivative()(fine), stretch


def _grid(
    formulation: Formulation, spline: BSpline, rate: float, finer: int
) -> tuple[Array, Array]:
    """True times, and the spline's parameter at each."""
    first, last = spline.t[DEGREE], spline.t[-DEGREE - 1]
    duration = last - first
    if formulation.layout.free_time:
        fine, elapsed, stretch = _clock(spline)
        duration = elapsed[-1]
    rounding = (
        np.floor(duration * rate + 1e-6)
        if formulation.ends[1] == "open"
        else np.ceil(duration * rate - 1e-6)
    )
    check_size("the result", duration=duration, samples=int(rounding))
    time = np.arange(int(rounding) * finer + 1) / (rate * finer)
    within = np.minimum(time, duration)
    if not formulation.layout.free_time:
        return time, first + within
    return time, CubicHermiteSpline(elapsed, fine, 1 / stretch)(within).clip(first, last)


def _sole_targets(formulation: Formulation, spline: BSpline, source: Array, q: Array) -> Array:
    """Footprints in stance. In swing, the spline's soles less the error of the stances nearby."""
    robot, schedule = formulation.robot, formulation.schedule
    targets, contacts = sole_poses(robot, q), schedule.contacts(source)
    for foot, stances in enumerate(schedule.stances):
        edges = np.array([(stance.start, stance.end) for stance in stances]).ravel()
        room = np.diff(np.r_[schedule.changes[0], edges, schedule.changes[-1]])[::2]
        room = np.repeat(room, 2)[1:-1]
        near = np.flatnonzero(
            (room > 0) & (edges > source[0] - _FADE) & (edges < source[-1] + _FADE)
        )
        if not near.size:
            continue
        errors = _stance_errors(formulation, spline, foot, edges[near])
        offsets = np.zeros((len(source), 6))
        for index, (value, speed, acceleration) in zip(near, errors, strict=True):
            reach = min(_FADE, room[index] / 2) * (1 if index % 2 else -1)
            rows = slice(*np.searchsorted(source, sorted([edges[index], edges[index] + reach])))
            lag = source[rows, None] - edges[index]
            carried = value + lag * speed + lag**2 / 2 * acceleration
            offsets[rows] += carried * (1 - smoothstep(lag / reach))
        targets[:, foot, :3, 3] -= offsets[:, :3]
        turn = Rotation.from_rotvec(-offsets[:, 3:]).as_matrix()
        targets[:, foot, :3, :3] = turn @ targets[:, foot, :3, :3]
    targets[contacts] = schedule.footprints(source)[contacts]
    return targets


def _stance_errors(formulation: Formulation, spline: BSpline, foot: int, time: Array) -> Array:
    """A stance sole's error and its two derivatives by the spline's parameter, (n, 3, 6)."""
    q, v, a = (formulation.guess(time, order).copy() for order in range(3))
    free = formulation.layout.free
    for order, values in enumerate((q, v, a)):
        values[:, free] = spline(time, order)[:, : len(free)]
    kinematics, frame = Kinematics(formulation.robot, q), formulation.robot.soles[foot].frame
    jacobian = kinematics.jacobian(frame)
    error = pose_error(kinematics.pose(frame), formulation.schedule.footprints(time)[:, foot])
    acceleration = matvec(jacobian, a) + matvec(kinematics.jacobian_rate(frame, v), v)
    return np.stack([error, matvec(jacobian, v), acceleration], axis=1)
