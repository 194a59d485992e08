"""The shipped capture, and ways to disguise it."""

from dataclasses import replace
from functools import cache

import numpy as np
from support import ROOT

from humanoid_motion_opt.capture.animation import axis_rotation
from humanoid_motion_opt.capture.bvh import parse_bvh
from humanoid_motion_opt.capture.load import find_actor
from humanoid_motion_opt.capture.resampling import resampled

GREETING = ROOT / "config" / "captures" / "greeting.bvh"


@cache
def animation():
    return parse_bvh(GREETING.read_text(), "greeting")


@cache
def actor():
    return find_actor(animation())


def evenly(given, start=None, end=None):
    """The actor at 40 Hz."""
    return resampled(given, np.arange(start or given.time[0], end or given.time[-1], 0.025))


def transformed(matrix, scale=1.0, shift=(0, 0, 0)):
    """The capture in other axes, in another unit and at another place."""
    old = animation()
    positions = scale * old.positions @ matrix.T + shift
    return replace(old, positions=positions, rotations=matrix @ old.rotations @ matrix.T)


def assert_same_pose(a, b, tolerance=1e-6):
    """The same up to size, place and heading."""
    assert a.points.keys() == b.points.keys()
    for role in a.points:
        x, y = (
            np.einsum("nij,ni->nj", c.chest, c.points[role] - c.middle("hip")) / c.leg_length
            for c in (a, b)
        )
        np.testing.assert_allclose(x, y, atol=tolerance, err_msg=role)
        heights = (c.points[role][:, 2] / c.leg_length for c in (a, b))
        np.testing.assert_allclose(*heights, atol=tolerance, err_msg=role)


def bone_errors(a, b):
    """The largest angle between two actors' limbs in each frame, degrees, seen from the hips."""
    errors = []
    for side in ("left", "right"):
        for bone in ("upper_arm", "forearm", "thigh", "shank"):
            x, y = (c.direction(side, bone, axis_rotation(2, c.heading)) for c in (a, b))
            errors.append(np.arccos((x * y).sum(axis=1).clip(max=1)))
    return np.degrees(np.max(errors, axis=0))
