"""Seeded motions, and a comparison of two, for the tests of the file formats."""

import numpy as np
from scipy.spatial.transform import Rotation
from support import preset

from humanoid_motion_opt.motion.motion import Motion

FIELDS = (
    *("time", "positions", "base", "contacts", "velocities", "accelerations", "efforts"),
    *("wrenches", "com", "zmp", "source_time"),
)


def random_motion(seed=0, rows=20, rate=100.0, robot="humanoid30"):
    """Every field filled, near the standing pose, turning at random."""
    rng, robot = np.random.default_rng(seed), preset(robot)
    time, joints = np.arange(rows) / rate, len(robot.joint_names)
    angles = rng.normal(0, 0.01, (rows, 3)) + np.outer(rng.uniform(-3, 3) + time, [0, 0, 1])
    base = np.hstack(
        [rng.normal(0.7, 0.01, (rows, 3)), Rotation.from_euler("xyz", angles).as_quat()]
    )
    return Motion(
        time=time,
        joint_names=robot.joint_names,
        positions=robot.standing[6:] + rng.normal(0, 0.01, (rows, joints)),
        base=base * np.append([1, 1, 1], [np.sign(base[0, 6])] * 4),
        contacts=rng.integers(0, 2, (rows, 2)),
        velocities=rng.normal(0, 1e-5, (rows, joints)),
        accelerations=rng.normal(0, 10, (rows, joints)),
        efforts=rng.normal(0, 100, (rows, joints)),
        wrenches=rng.normal(0, 1000, (rows, 2, 6)),
        com=rng.normal(size=(rows, 3)),
        zmp=rng.normal(size=(rows, 2)),
        source_time=time / 2,
    )


def assert_same(found, expected, fields=FIELDS, tolerance=1e-9):
    """`found` has exactly `fields`, equal to those of `expected`, with joints in any order."""
    assert sorted(found.joint_names) == sorted(expected.joint_names)
    assert {field for field in FIELDS if getattr(found, field) is not None} == set(fields)
    columns = [found.joint_names.index(name) for name in expected.joint_names]
    for field in fields:
        values = getattr(found, field) * 1.0
        if field in ("positions", "velocities", "accelerations", "efforts"):
            values = values[:, columns]
        np.testing.assert_allclose(values, getattr(expected, field), 0, tolerance, err_msg=field)


def waving(robot, rate=50.0, seconds=1.0, yaw=0.0):
    """A robot that stands on its soles at the heading `yaw`, and moves its whole upper body."""
    time = np.arange(round(seconds * rate) + 1) / rate
    q = np.tile(robot.standing, (len(time), 1))
    q[:, 3] += yaw
    sizes = np.random.default_rng(0).uniform(0.05, 0.3, len(robot.upper_body))
    q[:, 6 + robot.upper_body] += np.outer(np.sin(3 * time), sizes)
    positions = q[:, 6:].clip(robot.limits.lower, robot.limits.upper)
    return Motion(time, robot.joint_names, positions, robot.tree.root_poses(q[:, :6]))


def columns(motion, order):
    """The positions of some joints, in that order."""
    return motion.positions[:, [motion.joint_names.index(name) for name in order]]
