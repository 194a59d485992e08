import coal
import numpy as np
import pytest
from collision_support import random_poses, world_ends
from scipy.spatial.transform import Rotation
from support import preset

from humanoid_motion_opt.dynamics.clearance import Segments
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.travel import Travel
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.collision.probe import Probe


def as_capsule(ends):
    line = ends[1] - ends[0] + [0, 0, 1e-12]
    turn = Rotation.align_vectors([line], [[0, 0, 1]])[0].as_matrix()
    return coal.Capsule(0.0, np.linalg.norm(line)), coal.Transform3s(turn, ends.mean(axis=0))


def test_distances_agree_with_coal_also_between_parallel_segments():
    robot = preset("humanoid30")
    model = collision_model(robot)
    q = np.vstack([robot.standing, random_poses(robot, 2)])
    q[:, :6] += [3.0, -2.0, 0.1, 2.0, 0.2, -0.3]
    pairs, ends = model.capsule_pairs[::5], world_ends(robot, model.capsules, q)
    query = coal.DistanceRequest()
    expected = [
        [
            coal.distance(*as_capsule(e[a]), *as_capsule(e[b]), query, coal.DistanceResult())
            for e in ends
        ]
        for a, b in pairs
    ]
    found = Segments(Kinematics(robot, q), model.capsules).distances(pairs)
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("count", [1, 8, 37])
def test_the_search_finds_all_near_pairs_and_no_others(count):
    robot = preset("talos")
    model = collision_model(robot)
    segments = Segments(Kinematics(robot, random_poses(robot, count)), model.capsules)
    pairs = model.capsule_pairs
    reach = np.random.default_rng(0).uniform(0.0, 0.3, len(pairs))
    near, everything = segments.near(pairs, reach), segments.distances(pairs)
    found = np.full(everything.shape, np.inf)
    found[near.pair, near.instant] = near.distance
    np.testing.assert_allclose(found, np.where(everything < reach[:, None], everything, np.inf))


def test_bounds_between_samples_hold_on_the_real_shapes():
    robot = preset("humanoid30")
    model, rng = collision_model(robot), np.random.default_rng(1)
    pairs = [pair for shapes in model.pairs.values() for pair in shapes]
    for start, stop in random_poses(robot, 20).reshape(10, 2, -1):
        path = np.linspace(start, start + rng.uniform(0.05, 1) * (stop - start), 12)
        travel = Travel(Kinematics(robot, path[[0, -1]]), model.capsules)
        links = robot.tree.link_poses(path)
        for a, b in (pairs[index] for index in rng.integers(len(pairs), size=30)):
            poses = [
                map(coal.Transform3s, m[:, :3, :3], m[:, :3, 3])
                for m in (links[s.axis] @ s.shape_to_link for s in (a, b))
            ]
            distances = np.maximum(
                [
                    coal.distance(
                        a.solid, x, b.solid, y, coal.DistanceRequest(), coal.DistanceResult()
                    )
                    for x, y in zip(*poses, strict=True)
                ],
                0.0,
            )
            change, least = travel.of_shapes(a, b)
            assert np.abs(np.diff(distances)).max() <= change[0] / 11 + 1e-5
            assert distances.min() >= least[0] - 1e-5


def test_the_distance_of_two_meshes_agrees_with_coal():
    robot = preset("talos")
    shapes = {shape.link: shape for shape in collision_model(robot).shapes}
    a, b = shapes["leg_left_3_link"], shapes["leg_right_3_link"]
    mesh_poses = [
        robot.tree.link_poses(robot.standing[None])[s.axis, 0] @ s.shape_to_link for s in (a, b)
    ]
    x, y = (coal.Transform3s(pose[:3, :3], pose[:3, 3]) for pose in mesh_poses)
    exact = coal.distance(a.solid, x, b.solid, y, coal.DistanceRequest(), coal.DistanceResult())
    assert 0.95 * exact <= Probe(robot.tree, robot.standing).distance(a, b, 0.1) <= exact
