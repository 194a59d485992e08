"""What a kinematic retargeter hands over: each frame on its own, with no thought of physics."""

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.capture.resampling import resampled
from humanoid_motion_opt.dynamics.completion import sole_poses
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.retarget.fitting import fit_aims, retarget_legs
from humanoid_motion_opt.retarget.pelvis import pelvis_lean
from humanoid_motion_opt.retarget.reach import transforms, with_pelvis
from humanoid_motion_opt.robot.tree import BASE


def raw_retarget(robot, capture, start=0.0, end=np.inf, rate=30.0):
    """Limbs point as the actor's do, and the pelvis follows the actor's, scaled by leg length.

    The soles slide, float, sink and tilt, and the limbs may overlap.
    """
    actor = read_capture(capture)
    time = np.arange(max(start, actor.time[0]), min(end, actor.time[-1]), 1 / rate)
    actor, correspondence = resampled(actor, time), Correspondence(robot)
    lean = pelvis_lean(actor, actor.heading, 1.0)
    turn = Rotation.from_euler("ZXY", np.c_[actor.heading, lean[:, 1:]]).as_matrix()
    scale = robot.standing_pose(robot.bodies["left_hip"])[2, 3] / actor.leg_length
    q = retarget_legs(correspondence, actor, turn)
    q = with_pelvis(robot, q, transforms(scale * actor.middle("hip"), turn))
    upper_body = np.setdiff1d(np.arange(len(robot.joint_names)), robot.leg_joints)
    q = fit_aims(
        correspondence, q, upper_body, correspondence.upper_body_aims(actor, turn), np.inf, 12
    )
    q[:, 2] -= np.median(sole_poses(robot, q)[:, :, 2, 3].min(axis=1))
    return Motion(
        time - time[0], robot.joint_names, q[:, BASE:], robot.tree.root_poses(q[:, :BASE])
    )


def spoiled(motion, seed=0, drift=0.02, jitter=0.005):
    """With the base wandering by `drift`, and white noise on it (m) and on the joints (2x, rad)."""
    rng = np.random.default_rng(seed)
    waves = np.sin(motion.time[:, None] * rng.uniform(0.5, 2.0, 3) + rng.uniform(0, 2 * np.pi, 3))
    base = motion.base.copy()
    base[:, :3] += drift * waves + rng.normal(0, jitter, waves.shape)
    positions = motion.positions + rng.normal(0, 2 * jitter, motion.positions.shape)
    return Motion(motion.time, motion.joint_names, positions, base)
