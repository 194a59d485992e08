"""The torque that passes through each mimic joint, against that joint's own limit.

The leader's torque is the sum over all joints that it drives, so it says nothing of one of them:
two loads may cancel in it. A mimic joint's is its own row of the inverse dynamics.
"""

import numpy as np
from scipy.interpolate import make_interp_spline

from humanoid_motion_opt.arrays import Array, in_chunks, matvec
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.dynamics.hands import GripForces
from humanoid_motion_opt.dynamics.inverse_dynamics import axis_forces
from humanoid_motion_opt.dynamics.loads import sole_leverage, sole_transports
from humanoid_motion_opt.dynamics.samples import anchored


def check_mimic_torque(evidence: Evidence) -> Check:
    """For the mimic joints that state a torque limit."""
    robot, samples = evidence.robot, evidence.samples
    axes = np.flatnonzero(np.isfinite(robot.limits.mimic_torque))
    rows, grips = np.arange(len(samples.time)), samples.motion.grips

    def torques(part: slice) -> list[Array]:
        at = rows[part]
        kinematics, v, a = anchored(robot, samples, at, samples.left_share[at] < 0.5)
        leverage = sole_leverage(kinematics, sole_transports(kinematics, kinematics.soles))
        forces = axis_forces(kinematics, v, a)
        forces -= matvec(leverage, evidence.wrenches[at].reshape(-1, 12))
        if grips is not None:
            gripping = make_interp_spline(samples.motion.time, grips, k=1)(samples.time[at])
            forces -= GripForces(kinematics, gripping).forces
        return [forces[:, axes]]

    limit = robot.limits.mimic_torque[axes]
    return judge(
        "mimic_torque", samples.time, in_chunks(torques, len(rows))[0], lower=-limit, upper=limit,
        unit="N m", joints=[robot.tree.model.names[int(axis) + 1] for axis in axes], scale=limit,
    )  # fmt: skip
