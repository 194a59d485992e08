"""The joint servos in an engine that has no rotor inertia and takes torques once a step."""

from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin
import scipy.linalg

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.servo import least_inertia, servo_gains
from humanoid_motion_opt.dynamics.inverse_dynamics import mass_matrix
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# Of the physics and of the controller manager, Hz.
RATE = 1000
# A bare link rings no faster than this under its servo, rad/s.
RINGING = 150.0
# Explicit damping diverges when one step takes away twice a mode's speed.
DAMPING_PER_STEP = 1.0
# Of a link that the URDF gives no mass, which the converter would drop, kg.
LEAST_MASS = 1e-3


@dataclass(frozen=True, eq=False)
class GazeboServos:
    """Gains by actuated joint, and the inertias by axis with which they are stable."""

    kp: Array
    kd: Array
    inertias: tuple[pin.Inertia, ...]


def gazebo_servos(robot: Robot) -> GazeboServos:
    """The robot's own stiffness, and as much of its damping as a step of 1 / RATE bears.

    Without its rotor, a light link is too quick for the stiffness of its servo. Its moments of
    inertia are raised to kp / RINGING^2, which changes neither mass nor centre of mass.
    """
    tree = robot.tree
    kp, kd = servo_gains(robot)
    stiffness = np.abs(tree.axis_rates(np.concatenate([np.zeros(BASE), kp])))
    model = pin.Model(tree.model)
    for axis in range(BASE - 1, model.nv):
        given = tree.model.inertias[axis + 1]
        moments, axes = np.linalg.eigh(given.inertia)
        moments = np.maximum(moments, max(stiffness[axis] / RINGING**2, least_inertia(robot)))
        moments[:2] += max(1.01 * moments[2] - moments[:2].sum(), 0.0) / 2
        model.inertias[axis + 1] = pin.Inertia(
            max(given.mass, LEAST_MASS), given.lever, axes @ np.diag(moments) @ axes.T
        )
    mass = mass_matrix(replace(tree, model=model), robot.standing)
    mobility = np.linalg.inv(mass)[BASE:, BASE:]
    kd = np.minimum(kd, 0.5 * DAMPING_PER_STEP * RATE / np.diag(mobility))
    fastest = scipy.linalg.eigvalsh(mobility * np.sqrt(np.outer(kd, kd)))[-1] / RATE
    kd = kd * DAMPING_PER_STEP / max(fastest, DAMPING_PER_STEP)
    return GazeboServos(kp, kd, tuple(pin.Inertia(each) for each in list(model.inertias)[1:]))
