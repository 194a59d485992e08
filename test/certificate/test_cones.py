"""The certificate's cones against forces at the soles' corners, found by a linear program."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog
from support import preset
from walks import short_walk

from humanoid_motion_opt import Motion, check
from humanoid_motion_opt.certificate import balance
from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.control.feed_forward import with_feed_forward
from humanoid_motion_opt.motion.motion import select

AROUND = np.arange(7) * 2 * np.pi / 7
SOLES = {
    "rectangle": [[0.12, 0.06], [-0.08, 0.06], [-0.08, -0.06], [0.12, -0.06]],
    "trapezoid": [[0.12, 0.04], [-0.05, 0.02], [-0.05, -0.02], [0.12, -0.04]],
    "triangle": [[0.1, 0.06], [-0.1, 0.0], [0.1, -0.06]],
    "heptagon": np.c_[0.02 + 0.1 * np.cos(AROUND), 0.05 * np.sin(AROUND)],
}


def least_friction_margin(corners, wrench, mu):
    """The greatest m with |fx|, |fy| <= mu fz - m at each corner, for forces that give `wrench`."""
    count = len(corners)
    sums = np.hstack([np.vstack([np.eye(3), np.cross([x, y, 0], np.eye(3)).T]) for x, y in corners])
    pyramid = np.kron(np.eye(count), [[1, 0, -mu], [-1, 0, -mu], [0, 1, -mu], [0, -1, -mu]])
    return -linprog(
        np.r_[np.zeros(3 * count), -1.0],
        A_ub=np.c_[pyramid, np.ones(4 * count)],
        b_ub=np.zeros(4 * count),
        A_eq=np.c_[sums, np.zeros(6)],
        b_eq=wrench,
        bounds=(None, None),
    ).fun


def passes(robot, wrench):
    evidence = SimpleNamespace(
        robot=robot,
        time=np.zeros(1),
        wrenches=np.array([[wrench, np.zeros(6)]]),
        contacts=np.array([[True, False]]),
        zmp_margin=np.ones(1),
        frictions=np.full((1, 2), robot.spec.friction),
    )
    return all(item.status == "passed" for item in balance.checks(evidence))


@pytest.mark.parametrize("shape", SOLES)
def test_a_wrench_passes_if_and_only_if_forces_at_the_corners_give_it(shape):
    robot, rng, corners = preset("humanoid30"), np.random.default_rng(1), np.array(SOLES[shape])
    robot = replace(robot, soles=(replace(robot.soles[0], corners=corners),) * 2)
    verdicts = []
    for _ in range(150):
        x, y = rng.dirichlet(np.full(len(corners), 0.6)) @ corners * rng.uniform(0.8, 1.2)
        force = 500 * np.r_[rng.uniform(-0.45, 0.45, 2), 1.0]
        wrench = np.r_[force, np.cross([x, y, 0], force) + np.r_[0, 0, rng.normal(0, 5)]]
        margin = least_friction_margin(corners, wrench, robot.spec.friction / np.sqrt(2))
        if abs(margin) > 0.05:
            assert passes(robot, wrench) == (margin > 0)
            verdicts.append(margin > 0)
    assert 20 < sum(verdicts) < len(verdicts) - 20


@pytest.mark.parametrize("every", [1, 2, 4])
@pytest.mark.parametrize("columns", [(), ("efforts",), ("wrenches",)])
def test_what_is_played_is_the_split_that_was_judged(columns, every):
    robot, whole = preset("g1"), select(short_walk("g1"), slice(None, None, every))
    given = {name: getattr(whole, name) for name in columns}
    motion = Motion(
        whole.time, whole.joint_names, whole.positions, whole.base, whole.contacts, **given
    )
    judged, played = gather(robot, motion), with_feed_forward(robot, motion)
    np.testing.assert_array_equal(played.efforts, judged.torques[: len(played.time)])
    np.testing.assert_array_equal(played.wrenches, judged.wrenches[: len(played.time)])
    assert check(robot, motion).ok
    assert check(robot, played).ok


def test_continuity_is_judged_on_that_split_too():
    robot, walk = preset("humanoid30"), short_walk("humanoid30")
    bare = Motion(walk.time, walk.joint_names, walk.positions, walk.base, walk.contacts)
    evidence = gather(robot, bare)
    jumps = np.abs(np.diff(evidence.wrenches[: len(walk.time), :, 2], axis=0)).max()
    assert check(robot, bare)["force_continuity"].worst.value == pytest.approx(jumps)
    assert jumps < 0.1 * robot.weight
