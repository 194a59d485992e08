"""Short certified walks that the tests of control and simulation share."""

from dataclasses import replace
from functools import cache

from support import preset

from humanoid_motion_opt.methods.walk import WalkOptions, walk

ROUGH = {"mass_error": 0.1, "sole_sink": 0.002, "noise": 1.0, "delay": 0.004}
SOFT_G1 = {"": (90.0, 2.0), "knee": (140.0, 4.0), "ankle": (35.0, 1.5), "waist": (250.0, 3.0)}


@cache
def short_walk(name):
    """Three steps of a preset."""
    return walk(preset(name), WalkOptions(steps=3)).motion


def with_gains(name, gains):
    """A preset with (kp, kd) in the joints whose names hold each key. Later keys win."""
    robot = preset(name)
    kp, kd = robot.actuators.kp.copy(), robot.actuators.kd.copy()
    for part, pair in gains.items():
        chosen = [part in joint for joint in robot.joint_names]
        kp[chosen], kd[chosen] = pair
    return replace(robot, actuators=replace(robot.actuators, kp=kp, kd=kd))
