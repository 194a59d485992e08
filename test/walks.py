"""Short certified walks that the tests of control and simulation share."""

from functools import cache

from support import preset

from humanoid_motion_opt.methods.walk import WalkOptions, walk

ROUGH = {"mass_error": 0.1, "sole_sink": 0.002, "noise": 1.0, "delay": 0.004}


@cache
def short_walk(name):
    """Three steps of a preset."""
    return walk(preset(name), WalkOptions(steps=3)).motion
