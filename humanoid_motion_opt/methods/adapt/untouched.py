"""A motion that is certified as it is, and keeps its reserves, needs no change."""

from dataclasses import replace

import numpy as np

from humanoid_motion_opt.arrays import interp_columns
from humanoid_motion_opt.certificate.certify import certify
from humanoid_motion_opt.certificate.evidence import gather, inside_support
from humanoid_motion_opt.dynamics.completion import complete, configurations, schedule_of
from humanoid_motion_opt.dynamics.inverse_dynamics import axis_forces, net_wrench, zero_moment_point
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.samples import SPARSEST
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.formats.resampling import resampled
from humanoid_motion_opt.methods.adapt.faults import Review
from humanoid_motion_opt.methods.adapt.options import AdaptOptions
from humanoid_motion_opt.motion.motion import Motion, select
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_OPENING = 3.0  # s


def untouched(robot: Robot, motion: Motion, options: AdaptOptions) -> Review | None:
    """The motion at the output's rate with its efforts, if it is certified so.

    It must keep as much of the reserves as any result, and all of one that the options raise.
    """
    if options.raises("momentum_weight") or np.diff(motion.time).max() > SPARSEST:
        return None
    whole = complete(robot, replace(motion, source_time=None))
    # Most motions that fail do so early, and the first segment must not wait for all of them.
    opening = select(whole, slice(np.searchsorted(whole.time, _OPENING)))
    if _tips(robot, opening):
        return None
    if whole.duration > 2 * _OPENING and not certify(robot, opening, rest_at_end=False).ok:
        return None
    with collect_notices():
        even = resampled(whole, options.rate, "the result")
    if even is not whole or motion.joint_names != robot.joint_names or not _is_loaded(whole):
        even = _loaded(robot, even, whole)
    review = Review.of(robot, even, options, schedule_of(robot, whole))
    asked = options.raises("sole_reserve", "torque_reserve") and review.tight.size
    return None if review.violations or review.short.size or asked else review


def _tips(robot: Robot, motion: Motion) -> bool:
    """A quick look at the ZMP, which turns most unbalanced motions away."""
    rows = np.unique(np.searchsorted(motion.time, np.arange(0.0, motion.duration, 0.03)))
    if len(rows) < 3 or robot.scene.solids:
        return False
    assert motion.contacts is not None
    time, q = motion.time[rows], configurations(robot, motion)[rows]
    v = np.gradient(q, time, axis=0)
    kinematics = Kinematics(robot, q)
    wrench = net_wrench(kinematics, axis_forces(kinematics, v, np.gradient(v, time, axis=0)))
    zmp = zero_moment_point(q[:, :3], wrench)
    outside = inside_support(kinematics, motion.contacts[rows], zmp) < -0.01 * robot.com_height
    return bool(outside.any() or not motion.contacts.any(axis=1).all())


def _is_loaded(motion: Motion) -> bool:
    fields = motion.velocities, motion.accelerations, motion.efforts, motion.wrenches
    return all(values is not None for values in (*fields, motion.com, motion.zmp))


def _loaded(robot: Robot, even: Motion, given: Motion) -> Motion:
    """With the rates and loads that the certificate finds. A foot stands only where it did."""
    assert given.contacts is not None
    stands = interp_columns(even.time, given.time, 1.0 * given.contacts) > 1 - 1e-6
    bare = Motion(even.time, even.joint_names, even.positions, even.base, stands)
    evidence = gather(robot, replace(bare, wrenches=even.wrenches))
    samples, own = evidence.samples, evidence.samples.own
    return replace(
        bare,
        velocities=samples.v[own, BASE:],
        accelerations=samples.a[own, BASE:],
        efforts=evidence.torques[own],
        wrenches=evidence.wrenches[own],
        com=Kinematics(robot, samples.q[own]).com,
        zmp=evidence.zmp[own],
    )
