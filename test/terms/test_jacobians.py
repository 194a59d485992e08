"""Every term's derivatives against finite differences, through the spline to the unknowns."""

import numpy as np
import pytest
from support import assert_jacobian, preset
from walks import short_walk

from humanoid_motion_opt.motion.motion import select
from humanoid_motion_opt.solver.band import NormalMatrix
from humanoid_motion_opt.terms.actuator_limits import ActuatorLimits
from humanoid_motion_opt.terms.ankle_room import AnkleRoom
from humanoid_motion_opt.terms.balance import Balance
from humanoid_motion_opt.terms.body_floor import BodyFloor
from humanoid_motion_opt.terms.corridor import Corridor
from humanoid_motion_opt.terms.effort import Energy, PositiveWork, SquaredTorque
from humanoid_motion_opt.terms.even_torque import EvenTorque
from humanoid_motion_opt.terms.foot_clearance import FootClearance
from humanoid_motion_opt.terms.jerk import Jerk
from humanoid_motion_opt.terms.joint_range import JointRange
from humanoid_motion_opt.terms.posture import Posture
from humanoid_motion_opt.terms.smoothness import Smoothness
from humanoid_motion_opt.terms.soft_limits import PeakGroundForce, PeakTorque, SoleMargin
from humanoid_motion_opt.terms.stance import Stance
from humanoid_motion_opt.terms.state import Layout
from humanoid_motion_opt.terms.stretch import Stretch
from humanoid_motion_opt.terms.swing import SwingClearance, SwingPath
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.plan import read_plan


def shaken_problem(joints, free_time):
    """The first step of a walk with every term, and a point near it."""
    robot, motion = preset("humanoid30"), short_walk("humanoid30")
    landing = np.flatnonzero(np.diff(motion.contacts.all(axis=1)))[1]
    plan, schedule, _ = read_plan(robot, select(motion, slice(landing - 160, landing + 30)))
    terms = [
        *(Stance(), Balance(0.25), JointRange.of(robot), ActuatorLimits(0.1), BodyFloor()),
        *(SquaredTorque(), PositiveWork(), Energy(), Smoothness(), Posture(plan, 1.0)),
        *(Corridor(plan, 0.1, 0.1, 1.0), SwingClearance.of_plan(plan), SwingPath(plan, 1.0, 1.0)),
        *(FootClearance(), AnkleRoom(), SoleMargin(0.6), PeakGroundForce(robot.weight)),
        PeakTorque(robot.leg_joints, robot.limits.torque[robot.leg_joints]),
        Jerk(np.array([[0.2, 0.4]]), 300.0),
        EvenTorque.against(motion.time, motion.efforts, np.array(0.1), robot.limits.torque),
        *([Stretch()] if free_time else []),
    ]
    free = robot.leg_joints if joints == "legs" else np.arange(len(robot.joint_names))
    formulation = Formulation(robot, schedule, plan, Layout(free, free_time), terms, spacing=0.2)
    problem = formulation.problem(formulation.first_spline())
    return problem, problem.start + np.random.default_rng(0).normal(0, 1e-3, problem.start.shape)


CASES = pytest.mark.parametrize(
    ("joints", "free_time"), [("legs", False), ("all", False), ("legs", True), ("all", True)]
)


@CASES
def test_rows_against_finite_differences(joints, free_time):
    problem, control = shaken_problem(joints, free_time)
    point, seen = problem.linearize(control), {}

    def values(x):
        if x.tobytes() not in seen:
            seen[x.tobytes()] = problem.linearize(x).values
        return seen[x.tobytes()]

    for block, part in zip(point.rows, point.parts, strict=True):
        if part.stop > part.start:
            assert_jacobian(
                lambda x, part=part: values(x)[part],
                lambda step, part=part: point.apply(step)[part],
                control,
                step=1e-8,
                # The stance error's Jacobian is exact where that error is zero.
                tolerance=5e-3 if block.name == "stance" else 1e-5,
            )


@CASES
def test_gradient_and_band_agree_with_the_sparse_jacobian(joints, free_time):
    problem, control = shaken_problem(joints, free_time)
    point, rng = problem.linearize(control), np.random.default_rng(1)
    jacobian, step = point.sparse(), rng.normal(size=control.shape)
    weights = rng.uniform(size=len(point.values)) / (1 + abs(jacobian).sum(axis=1)) ** 2
    change = jacobian @ step.ravel()
    np.testing.assert_allclose(point.apply(step), change, atol=1e-9 * abs(change).max())
    np.testing.assert_allclose(point.gradient(weights).ravel(), jacobian.T @ weights, atol=1e-9)

    band = point.gram(weights, NormalMatrix(problem.basis, control.shape[1]))
    x, product = step.ravel(), band[:, 0] * step.ravel()
    for k in range(1, band.shape[1]):
        product[k:] += band[:-k, k] * x[:-k]
        product[:-k] += band[:-k, k] * x[k:]
    np.testing.assert_allclose(product, jacobian.T @ (weights * change), atol=1e-9)
