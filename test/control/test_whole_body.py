from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from support import preset

from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.stance import sole_effectors
from humanoid_motion_opt.control.whole_body import Contact, EndEffector, WholeBody
from humanoid_motion_opt.dynamics.inverse_dynamics import mass_matrix
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.tree import BASE


def step(robot, active, errors, effectors=None, extra=()):
    """The torques, and the acceleration that forward dynamics makes of them and the wrenches."""
    effectors, q = effectors or sole_effectors(robot), robot.standing
    reference, body = Track.still(robot, q).at(0.0), WholeBody(robot, effectors, 20.0)
    contacts = [Contact(i, reference.wrenches[i].tolist(), 1 / len(active), 1.0) for i in active]
    contacts += extra
    torques = body.torques(
        q, (errors, 0 * q), reference, contacts, [0.0] * (6 * len(effectors) + 4)
    )
    kinematics, model = Kinematics(robot, q[None]), robot.tree.model
    forces = np.r_[np.zeros(BASE), torques]
    forces -= pin.computeGeneralizedGravity(model, model.createData(), q)
    for contact, wrench in zip(contacts, body.wrenches, strict=True):
        frame = effectors[contact.effector].frame
        in_world = wrench.reshape(2, 3) @ robot.standing_pose(frame)[:3, :3].T
        forces += kinematics.jacobian(frame)[0].T @ in_world.ravel()
    mass = mass_matrix(robot.tree, q)
    mass[BASE:, BASE:] += np.diag(robot.actuators.rotor_inertia)
    return torques, body.wrenches, np.linalg.solve(mass, forces), kinematics


def raised(robot, height):
    return height * np.eye(robot.tree.size)[2]


@pytest.mark.parametrize("name", ["talos", "g1"])
def test_with_no_error_the_torques_are_the_references(name):
    robot = preset(name)
    torques, wrenches, _, _ = step(robot, (0, 1), raised(robot, 0.0))
    reference = Track.still(robot, robot.standing).at(0.0)
    np.testing.assert_allclose(torques, reference.efforts, atol=0.01)
    np.testing.assert_allclose(wrenches, reference.wrenches, atol=0.05)


def test_an_error_gives_its_acceleration_while_the_stance_feet_stay_still():
    robot = preset("humanoid30")
    errors, elbow = raised(robot, 0.004), BASE + robot.joint_index("left_elbow")
    errors[elbow] = 0.02
    _, _, acceleration, kinematics = step(robot, (0, 1), errors)
    np.testing.assert_allclose(acceleration[[2, elbow]], 400 * errors[[2, elbow]], rtol=0.03)
    for sole in robot.soles:
        assert np.abs(kinematics.jacobian(sole.frame)[0] @ acceleration).max() < 0.02


def test_large_errors_keep_to_the_cones_and_the_torque_limits():
    robot, rng = preset("g1"), np.random.default_rng(0)
    robot = replace(robot, limits=replace(robot.limits, torque=0.5 * robot.limits.torque))
    effectors, legs, shares = sole_effectors(robot), robot.leg_joints, []
    for active in [(0,), (1,), (0, 1)] * 5:
        torques, wrenches, _, _ = step(robot, active, rng.normal(0, 0.1, robot.tree.size))
        shares.append((np.abs(torques) / robot.limits.torque)[legs].max())
        for side, wrench in zip(active, wrenches, strict=True):
            assert (effectors[side].cone @ wrench).min() > -0.01
    assert max(shares) == pytest.approx(1, abs=1e-4)


def test_with_no_contact_the_centre_of_mass_falls_freely():
    robot = preset("g1")
    _, wrenches, acceleration, kinematics = step(robot, (), raised(robot, 0.01))
    assert wrenches.shape == (0, 6)
    np.testing.assert_allclose(kinematics.com_jacobian[0] @ acceleration, [0, 0, -9.81], atol=1e-6)


def test_a_hand_is_a_contact_like_any_other():
    robot = preset("humanoid30")
    hand = EndEffector(robot.bodies["left_hand"], np.eye(6)[2:3])
    pressing = Contact(2, [0.0, 0.0, 30.0, 0.0, 0.0, 0.0], 0.05, 1.0)
    effectors = [*sole_effectors(robot), hand]
    _, wrenches, acceleration, kinematics = step(
        robot, (0, 1), raised(robot, 0.0), effectors, [pressing]
    )
    assert wrenches[2, 2] == pytest.approx(30, rel=0.1)
    assert np.abs(kinematics.jacobian(hand.frame)[0] @ acceleration).max() < 0.05
