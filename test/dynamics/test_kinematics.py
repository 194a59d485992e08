import numpy as np
import pinocchio as pin
import pytest
from support import assert_jacobian, preset

from humanoid_motion_opt.arrays import matvec
from humanoid_motion_opt.dynamics.kinematics import Kinematics, pose_error, pose_error_slope
from humanoid_motion_opt.planning.inverse_kinematics import place_feet


@pytest.fixture(params=["humanoid30", "talos"])
def robot(request):
    return preset(request.param)


def scattered(robot, spread, seed=0):
    return robot.standing + np.random.default_rng(seed).normal(0, spread, (4, robot.tree.size))


def test_poses_and_centre_of_mass_are_pinocchios(robot):
    q, model = scattered(robot, 0.5), robot.tree.model
    kinematics, data = Kinematics(robot, q), model.createData()
    for row, configuration in enumerate(q):
        com = pin.centerOfMass(model, data, configuration)
        np.testing.assert_allclose(kinematics.com[row], com, atol=1e-12)
        links = [placement.homogeneous for placement in list(data.oMi)[1:]]
        np.testing.assert_allclose(kinematics.links[:, row], links, atol=1e-12)


def test_jacobians(robot):
    q, v, hand = scattered(robot, 0.3), scattered(robot, 1.0, 1), robot.bodies["left_hand"]
    at, target = Kinematics(robot, q), robot.standing_pose(hand)
    slope = pose_error_slope(pose_error(at.pose(hand), target)) @ at.jacobian(hand)
    assert_jacobian(
        lambda x: pose_error(Kinematics(robot, x).pose(hand), target), lambda d: matvec(slope, d), q
    )
    assert_jacobian(lambda x: Kinematics(robot, x).com, lambda d: matvec(at.com_jacobian, d), q)
    assert_jacobian(
        lambda t: Kinematics(robot, q + t * v).jacobian(hand),
        lambda d: d * at.jacobian_rate(hand, v),
        np.zeros(()),
    )


def test_place_feet_reaches_soles_and_centre_of_mass(robot):
    goal = Kinematics(robot, scattered(robot, 0.05))
    start = np.hstack([goal.q[:, :6], np.tile(robot.standing[6:], (4, 1))])
    placed, left = place_feet(robot, start, goal.soles, goal.com[:, :2])
    assert left.max() < 1e-8
    np.testing.assert_allclose(Kinematics(robot, placed).soles, goal.soles, atol=1e-8)
    np.testing.assert_allclose(Kinematics(robot, placed).com[:, :2], goal.com[:, :2], atol=1e-8)
