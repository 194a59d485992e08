"""Certified motions, spoiled in each way at random sizes and rates: none passes.

`test/robot/test_spoiled_files.py` does the same to robot files.
"""

from dataclasses import replace

import numpy as np
import pytest
from steps import arch, dragged, impact, step
from support import preset

from humanoid_motion_opt import check
from humanoid_motion_opt.certificate.evidence import gather


def drag(rng, name, rate):
    return preset(name), step(name, rate, dragged(rng.uniform(-1e-3, 1.5e-3)), offset=rng.uniform())


def scuff(rng, name, rate):
    """The sole dips to the floor in mid-swing."""
    at, depth = rng.uniform(0.35, 0.65), rng.uniform(1.0, 1.3)

    def lift(height, phase, _):
        return height * (1 - depth * np.exp(-(((phase - at) / 0.15) ** 2)))

    return preset(name), step(name, rate, lift, offset=rng.uniform())


def toe(rng, name, rate):
    angle = rng.uniform(0.45, 0.6)
    return preset(name), step(name, rate, pitch=lambda phase: angle * arch(phase))


def landing(rng, name, rate):
    return preset(name), step(name, rate, impact(rng.uniform(0.1, 0.5)), offset=rng.uniform())


def lift_off(rng, name, rate):
    lift = impact(rng.uniform(0.1, 0.5), landing=False)
    return preset(name), step(name, rate, lift, offset=rng.uniform())


def _limited(kind, peak_of):
    def spoil(rng, name, rate):
        robot, motion = preset(name), step(name, rate, offset=rng.uniform())
        knee, values = robot.knees[0].joint, getattr(robot.limits, kind).copy()
        evidence = gather(robot, motion)
        alone = ~evidence.contacts.all(axis=1)
        values[knee] = rng.uniform(0.5, 0.95) * peak_of(evidence, alone)[knee]
        return replace(robot, limits=replace(robot.limits, **{kind: values})), motion

    return spoil


def grip(rng, name, rate):
    robot, motion = preset(name), step(name, rate)
    grips = np.zeros((len(motion.time), 2, 6))
    grips[:, rng.integers(2), rng.integers(3)] = rng.uniform(1, 50)
    return robot, replace(motion, grips=grips)


SPOILERS = {
    "foot_clearance": [drag, scuff],
    "floor": [toe],
    "touchdown_speed": [landing],
    "liftoff_speed": [lift_off],
    "joint_torque": [_limited("torque", lambda e, alone: np.abs(e.torques[alone]).max(axis=0))],
    "joint_speed": [_limited("speed", lambda e, _: np.abs(e.speeds).max(axis=0))],
    "joint_position": [_limited("upper", lambda e, _: e.samples.q[:, 6:].max(axis=0))],
    "grip_strength": [grip],
}


@pytest.mark.parametrize("name", ["humanoid30", "g1"])
def test_the_step_that_is_spoiled_is_certified_strictly(name):
    assert check(preset(name), step(name, 137.0, offset=0.5), strict=True).ok


@pytest.mark.parametrize("broken", SPOILERS)
def test_no_spoiled_motion_passes(broken):
    rng = np.random.default_rng(list(SPOILERS).index(broken))
    for spoil in SPOILERS[broken]:
        for name in ("humanoid30", "g1") * 2:
            rate = np.exp(rng.uniform(np.log(30), np.log(500)))
            robot, motion = spoil(rng, name, rate)
            certificate = check(robot, motion, strict=broken == "grip_strength")
            assert certificate[broken].status == "failed", (name, rate, certificate[broken])
