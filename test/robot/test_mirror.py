import numpy as np
import pytest
from robot_variants import Variant
from support import data_file, preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.layout import Layout
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.mirror import find_mirror
from humanoid_motion_opt.robot.tree import BASE

ROBOTS = {
    "talos": lambda: preset("talos"),
    "g1": lambda: preset("g1"),
    "scrambled": lambda: load_robot(urdf=Variant().scrambled(3).rooted("left_shank").text),
    "coupled hips": lambda: load_robot(data_file("robots/nao.urdf")),
}


def seen_from_pelvis(robot, positions, role):
    layout = Layout(robot.tree, np.concatenate([np.zeros(BASE), positions]))
    return np.linalg.solve(layout.pose(robot.bodies["pelvis"]), layout.pose(robot.bodies[role]))


@pytest.mark.parametrize("name", ROBOTS)
def test_mirrored_joints_put_hands_and_feet_at_mirrored_places(name):
    robot = ROBOTS[name]()
    mirror = find_mirror(robot)
    positions = np.random.default_rng(0).uniform(-1, 1, len(robot.joint_names))
    image = mirror.positions(positions)
    np.testing.assert_allclose(mirror.positions(image), positions)
    for part in ("foot", "hand"):
        left = seen_from_pelvis(robot, positions, f"left_{part}")[:3, 3]
        right = seen_from_pelvis(robot, image, f"right_{part}")[:3, 3]
        assert right == pytest.approx(left * [1, -1, 1], abs=0.01)


def test_a_joint_with_no_image_is_its_own_partner():
    robot = load_robot(urdf=Variant().without("left_gripper").text)
    mirror, gripper = find_mirror(robot), robot.joint_index("right_gripper")
    assert np.flatnonzero(~mirror.matched) == [gripper] == [mirror.partner[gripper]]


def test_unequal_legs_are_refused():
    variant = Variant().setting("left_knee", "origin", xyz=np.array([0, 0.035, -0.36]))
    with pytest.raises(InputError, match=r"not mirror images at.*left_knee"):
        find_mirror(load_robot(urdf=variant.text))
