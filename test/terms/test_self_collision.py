import numpy as np
import pytest
from collision_support import Oracle, posed, random_poses, state_at
from support import assert_jacobian, data_file, preset

from humanoid_motion_opt.arrays import matvec
from humanoid_motion_opt.certificate.body_floor import check_body_floor
from humanoid_motion_opt.certificate.self_collision import check_self_collision
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.limb_gaps import LimbGaps
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.methods.optimize import OptimizeOptions, optimize
from humanoid_motion_opt.methods.walk import WalkOptions, walk
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.planning.untangling import untangled
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.terms.body_floor import BodyFloor
from humanoid_motion_opt.terms.self_collision import SelfCollision

ROBOTS = ["humanoid30", "talos", "g1"]


def block(term, robot, q, joints=None):
    (limit,) = term.rows(state_at(robot, q, joints))
    return limit


def touches(robot, q):
    return check_self_collision(robot, np.zeros(1), q[None]).status == "failed"


@pytest.mark.parametrize("name", ROBOTS)
def test_jacobians(name):
    robot = preset(name)
    q = random_poses(robot, 11)
    q[:, :BASE] += [1.0, -2.0, -0.4, 2.5, 0.3, 0.8]
    for term in SelfCollision(robot), BodyFloor():
        matrix = block(term, robot, q).quantity.jacobian.matrix[:, 0, :, : q.shape[1]]
        assert np.abs(matrix).max() > 0.1
        assert_jacobian(
            lambda x, term=term: block(term, robot, x).quantity.value,
            lambda direction, matrix=matrix: matvec(matrix, direction),
            q,
            tolerance=2e-4,
        )


@pytest.mark.parametrize("name", ROBOTS)
def test_the_standing_pose_has_room_and_rows_are_few(name):
    robot = preset(name)
    every, legs = (
        block(SelfCollision(robot), robot, robot.standing[None], j)
        for j in (None, robot.leg_joints)
    )
    assert every.quantity.value.min() > 0.004
    assert len(legs.bodies) <= 10 < len(every.bodies) <= 18
    assert block(BodyFloor(), robot, robot.standing[None]).quantity.value.min() > 0.005
    assert not list(SelfCollision(robot).rows(state_at(robot, robot.standing[None], np.arange(0))))


@pytest.mark.parametrize("name", ROBOTS)
def test_allowed_poses_are_clear_on_the_real_shapes(name):
    robot = preset(name)
    q = random_poses(robot, 60, seed=3)
    limits = [block(SelfCollision(robot), robot, pose[None]) for pose in q]
    allowed = np.array([(limit.quantity.value >= limit.lower).all() for limit in limits])
    checks = [check_self_collision(robot, np.zeros(1), pose[None]) for pose in q]
    margins = np.array([check.margin for check in checks])
    colliding = margins < 0
    # Only the thighs of TALOS are too close for capsules to tell every contact.
    assert (allowed & colliding).sum() <= (2 if name == "talos" else 0) < colliding.sum()
    assert allowed[margins > 0.002].all()


def test_a_free_arm_is_allowed_an_overlap_of_capsules_only_at_the_ends():
    robot = preset("humanoid30")
    q = np.tile(posed(robot, left_elbow=-2.0), (3, 1))
    limit = block(SelfCollision(robot), robot, q)
    assert not touches(robot, q[0])
    assert (limit.quantity.value >= limit.lower).all(axis=1).tolist() == [True, False, True]


@pytest.mark.parametrize("plan", ["talos_turn", "talos_curve", "g1_side"])
def test_planned_walks_are_feasible(plan):
    robot = preset(plan.split("_")[0])
    q = configurations(robot, read_motion(data_file(f"planned/{plan}.csv"), robot))[::5]
    for term in SelfCollision(robot), BodyFloor():
        limit = block(term, robot, q)
        assert (limit.quantity.value > limit.lower).all()


def test_a_contact_that_the_capsules_allow_is_forbidden_once_it_is_shown():
    robot = preset("talos")
    term, q = SelfCollision(robot), random_poses(robot, 600, seed=7, joints=robot.leg_joints)
    gaps = LimbGaps(collision_model(robot), robot.leg_joints).at(Kinematics(robot, q))
    q = q[np.abs(gaps.value.min(axis=1) - 0.004) < 0.004]
    missed = q[[touches(robot, pose) for pose in q]]
    assert len(missed)
    term.avoid(missed)
    limit = block(term, robot, np.vstack([robot.standing, missed]))
    allowed = (limit.quantity.value >= limit.lower).all(axis=1)
    assert allowed.tolist() == [True] + [False] * len(missed)


def test_bodies_above_the_bound_are_above_the_floor():
    robot = preset("talos")
    q = random_poses(robot, 200)
    q[:, 2:BASE] += np.random.default_rng(0).uniform(-0.5, 0.0, (200, 4))
    allowed = block(BodyFloor(), robot, q).quantity.value.min(axis=1) >= 0
    assert 20 < allowed.sum() < 180
    check = check_body_floor(robot, np.arange(allowed.sum()), q[allowed])
    assert not [v for v in check.violations if not v.body.endswith("_5_link")]


def test_a_walk_keeps_a_low_ankle_out_of_the_floor():
    result = walk(load_robot(data_file("robots/sr1.urdf")), WalkOptions(steps=2))
    floor = result.certificate["body_floor"]
    assert floor.worst.body.endswith("ANKLE_P") and 0 < floor.worst.value < 0.003
    assert result.certificate["self_collision"].status == "passed"


def swing(robot, time, **angles):
    """From the standing pose to another, and back."""
    share = np.sin(np.pi * time / time[-1])[:, None] ** 4
    return robot.standing + share * (posed(robot, **angles) - robot.standing)


def test_optimize_takes_a_hand_out_of_the_thigh():
    robot, time = preset("g1"), np.linspace(0, 2, 201)
    q = swing(robot, time, left_shoulder_roll_joint=0.0, left_elbow_joint=1.4)
    assert touches(robot, q[100])
    plan = Motion(time, robot.joint_names, q[:, BASE:])
    result = optimize(robot, plan, OptimizeOptions(free="all"))
    assert result.certificate["self_collision"].status == "passed"


def test_an_arm_deep_in_the_trunk_is_untangled_and_all_else_stays():
    robot = preset("talos")
    q = swing(robot, np.linspace(0, 3, 31), arm_left_3_joint=-1.7, arm_left_4_joint=-1.9)
    oracle = Oracle(robot)
    tangled = np.array([bool(oracle.touching(pose)) for pose in q])
    result = untangled(robot, q, np.arange(len(robot.joint_names)))
    assert tangled.sum() > 3
    assert not any(oracle.touching(pose) for pose in result)
    np.testing.assert_array_equal(result[~tangled], q[~tangled])
    np.testing.assert_array_equal(result[:, BASE + robot.leg_joints], q[:, BASE + robot.leg_joints])
