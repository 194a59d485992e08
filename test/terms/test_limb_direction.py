"""Directions and positions seen from another body."""

import numpy as np
import pinocchio as pin
import pytest
from collision_support import random_poses, state_at
from support import assert_jacobian, preset

from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.terms.body_position import BodyPosition, Point
from humanoid_motion_opt.terms.limb_direction import Limb, LimbDirection


@pytest.mark.parametrize("viewer", ["chest", "pelvis", "right_hand"])
def test_values_and_jacobians(viewer):
    robot = preset("humanoid30")
    q = random_poses(robot, 5) + np.r_[1, 2, 0, 2, 0.3, 0.5, np.zeros(30)]
    start, end, seen_from = (robot.bodies[role] for role in ("left_elbow", "left_hand", viewer))
    data = robot.tree.model.createData()
    pin.forwardKinematics(robot.tree.model, data, q[0])
    a, b, c = (data.oMi[f.axis + 1] * pin.SE3(f.frame_to_link) for f in (start, end, seen_from))
    span = c.rotation.T @ (b.translation - a.translation)
    for kind, measure, expected in (
        (BodyPosition, Point(end, seen_from), c.actInv(b.translation)),
        (LimbDirection, Limb(start, end, seen_from), span / np.linalg.norm(span)),
    ):
        (rows,) = kind([measure], lambda time: np.ones((len(time), 1, 3)), 0.1).rows(
            state_at(robot, q)
        )
        np.testing.assert_allclose(rows.quantity.value[0], expected, atol=1e-12)
        slope = measure.jacobian(Kinematics(robot, q))
        assert_jacobian(
            lambda x, measure=measure: measure.value(Kinematics(robot, x)),
            lambda direction, slope=slope: np.einsum("nij,nj->ni", slope, direction),
            q,
        )
