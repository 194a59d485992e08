"""A motion's states, with speeds and accelerations that its positions bear out.

The base has no motors and no rates of its own. It moves as it must for a stance sole to lie flat
and exactly still, because a wobble too small to see can fake centimetres of ZMP.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BPoly
from scipy.ndimage import maximum_filter1d

from humanoid_motion_opt.arrays import Array, in_chunks, matvec
from humanoid_motion_opt.dynamics.completion import complete, configurations, sole_poses
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.motion.splines import through
from humanoid_motion_opt.robot.base_pose import (
    coordinates_from_transforms,
    transforms_from_coordinates,
)
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

STEP = 0.005
"""Longer intervals between samples are subdivided, s."""
SPARSEST = 0.125
"""Beyond this interval, samples say too little about what happens between them, s."""


@dataclass(frozen=True, eq=False)
class Samples:
    """States (n, size) about `STEP` apart or closer.

    motion: the completed motion. Its samples are the rows `own`.
    soles: the sole transforms that it states, (n, 2, 4, 4).
    rate_errors: how far its speeds and accelerations are from those of its positions, beyond
        what differencing explains; None where it has none.
    """

    motion: Motion
    own: Array
    time: Array
    q: Array
    v: Array
    a: Array
    contacts: Array
    soles: Array
    left_share: Array
    rate_errors: tuple[Array | None, Array | None]


def require_dense(motion: Motion) -> None:
    """Refuse a motion whose samples do not determine it."""
    gaps = np.diff(motion.time)
    if gaps.size and gaps.max() > SPARSEST:
        raise InputError(
            f"the samples after {motion.time[gaps.argmax()]:g} s are {gaps.max():g} s apart, and "
            f"{SPARSEST:g} s is the most for a trajectory; for keyframes, use adapt"
        )


def interpolate(robot: Robot, motion: Motion) -> Samples:
    """The states with the base as the motion states it; see `sample` for its true rates."""
    require_dense(motion)
    motion = complete(robot, motion)
    assert motion.contacts is not None
    gaps = np.diff(motion.time)
    own = np.r_[0, np.cumsum(np.ceil(gaps / STEP - 0.1).clip(1).astype(int))]
    index = np.interp(np.arange(own[-1] + 1), own, np.arange(len(own)))
    time = np.interp(index, np.arange(len(own)), motion.time)
    base = through(motion.time, configurations(robot, motion)[:, :BASE])
    joints = through(motion.time, motion.positions)
    q, v, a = (np.hstack([base(time, order), joints(time, order)]) for order in range(3))
    q[own, BASE:] = motion.positions
    errors = (
        _unexplained(motion.velocities, v[own, BASE:]),
        _unexplained(motion.accelerations, a[own, BASE:]),
    )
    if (
        errors[0] is not None
        and errors[1] is not None
        and max(errors[0].max(), errors[1].max() / 10) < 1e-3
    ):
        assert motion.velocities is not None and motion.accelerations is not None
        if len(own) < len(time):
            hermite = _hermite(
                motion.time, motion.positions, motion.velocities, motion.accelerations
            )
            q[:, BASE:], v[:, BASE:], a[:, BASE:] = (hermite(time, order) for order in range(3))
        v[own, BASE:], a[own, BASE:] = motion.velocities, motion.accelerations
    before, after = (motion.contacts[side(index).astype(int)] for side in (np.floor, np.ceil))
    contacts = before & after
    contacts = np.where(contacts.any(axis=1, keepdims=True), contacts, before)
    soles = sole_poses(robot, q)
    share = np.full(len(time), 0.5)
    if contacts.any():
        share = Schedule.from_samples(robot, time, contacts, soles).left_share(time)
    return Samples(motion, own, time, q, v, a, contacts, soles, share, errors)


def sample(robot: Robot, motion: Motion) -> Samples:
    """The states, with the base standing on the foot that has more of the load."""
    return stand(robot, interpolate(robot, motion))


def stand(robot: Robot, samples: Samples) -> Samples:
    """`sample`, of states that are at hand."""

    def standing(rows: slice) -> tuple[Array, Array, Array]:
        kinematics, v, a = anchored(robot, samples, rows, samples.left_share[rows] < 0.5)
        return kinematics.q, v, a

    q, v, a = in_chunks(standing, len(samples.time))
    q[:, 3] = np.unwrap(q[:, 3])
    return replace(samples, q=q, v=v, a=a)


def anchored(
    robot: Robot, samples: Samples, rows: slice | Array, on_right: Array
) -> tuple[Kinematics, Array, Array]:
    """Kinematics, v and a of some rows, with one sole of each laid flat and held still."""
    q, v, a = (values[rows].copy() for values in (samples.q, samples.v, samples.a))
    sole = np.where(on_right[:, None, None], samples.soles[rows, 1], samples.soles[rows, 0])
    centres = np.array([item.centre for item in robot.soles])[on_right.astype(int)]
    base = (
        robot.scene.laid(sole, centres)
        @ np.linalg.inv(sole)
        @ transforms_from_coordinates(q[:, :BASE])
    )
    q[:, :BASE] = coordinates_from_transforms(base)
    kinematics = Kinematics(robot, q)
    left, right = (item.frame for item in robot.soles)
    pick = on_right[:, None, None]
    jacobian = np.where(pick, kinematics.jacobian(right), kinematics.jacobian(left))
    to_base = np.linalg.inv(jacobian[:, :, :BASE])
    v[:, :BASE] -= matvec(to_base, matvec(jacobian, v))
    rate = np.where(pick, kinematics.jacobian_rate(right, v), kinematics.jacobian_rate(left, v))
    a[:, :BASE] -= matvec(to_base, matvec(jacobian, a) + matvec(rate, v))
    return kinematics, v, a


def _unexplained(given: Array | None, differenced: Array) -> Array | None:
    """Differencing errs at a kink by a part of the second difference, and a little around it.

    The positions must show the kink too, or a rough column would excuse itself.
    """
    if given is None:
        return None
    kinks = np.zeros((2, *given.shape))
    kinks[:, 1:-1] = np.abs(np.diff([given, differenced], 2, axis=1))
    kink = np.minimum(kinks[0], 3 * maximum_filter1d(kinks[1], 3, axis=0))
    ringing = (0.3, 5), (0.05, 13), (0.001, 29)
    doubt = sum(share * maximum_filter1d(kink, width, axis=0) for share, width in ringing)
    return np.maximum(np.abs(given - differenced) - doubt, 0.0)


def _hermite(time: Array, q: Array, v: Array, a: Array) -> BPoly:
    """The quintics that a trajectory controller puts between points with all three given."""
    h = np.diff(time)[:, None]
    out = [q[:-1], q[:-1] + h * v[:-1] / 5, q[:-1] + 2 * h * v[:-1] / 5 + h**2 * a[:-1] / 20]
    into = [q[1:] - 2 * h * v[1:] / 5 + h**2 * a[1:] / 20, q[1:] - h * v[1:] / 5, q[1:]]
    return BPoly(np.array(out + into), time)
