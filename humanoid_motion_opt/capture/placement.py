"""The unit, the up axis and the floor of a capture, from the positions of its joints."""

from collections.abc import Mapping

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.actor import limb_length, unit
from humanoid_motion_opt.capture.names import LEG
from humanoid_motion_opt.errors import InputError

# m, dm, cm, mm, inch, foot, and the CMU database's unit; no two fit the same leg.
_UNITS = (1.0, 0.1, 0.01, 0.001, 0.0254, 0.3048, 0.0254 / 0.45)
_LEG_RANGE = (0.62, 1.08)  # m
_USUAL_LEG = 0.85  # m
_UPRIGHT, _AT_TIMES = 0.75, 0.1  # a cosine, and a share of the frames
# How far above the floor each joint of a standing foot is, in leg lengths.
_STANDING_HEIGHT = {"ankle": 0.085, "toe": 0.025}


def find_unit(points: Mapping[str, Array]) -> float:
    """Metres per unit: a common unit that makes the legs human, else what makes them usual."""
    leg = limb_length(points, LEG)
    if not leg > 1e-9:
        raise InputError("the actor's legs have no length")
    fitting = [size for size in _UNITS if _LEG_RANGE[0] <= size * leg <= _LEG_RANGE[1]]
    return fitting[0] if fitting else _USUAL_LEG / leg


def find_up(points: Mapping[str, Array]) -> str:
    """The axis, such as "y" or "-z", along which the shoulders are above the ankles.

    An actor who also lies down has several. The floor keeps the lowest joint level along one.
    """
    body = sum(points[f"{s}_shoulder"] - points[f"{s}_ankle"] for s in ("left", "right"))
    directions, joints = unit(np.asarray(body)), np.array(list(points.values()))
    unevenness = {}
    for name in ("x", "y", "z", "-x", "-y", "-z"):
        up = to_z_up(name)[2]
        if np.mean(directions @ up > _UPRIGHT) >= _AT_TIMES:
            unevenness[name] = np.ptp(np.percentile((joints @ up).min(axis=0), [5, 95]))
    found = sorted(unevenness, key=unevenness.__getitem__)
    if not found or (found[1:] and unevenness[found[0]] >= unevenness[found[1]] / 2):
        raise InputError(
            "the actor is not upright along one axis; if it is on its feet, give `up` in a "
            "skeleton map"
        )
    return found[0]


def to_z_up(up: str) -> Array:
    """The rotation that turns this axis into +z."""
    rotation = np.roll(np.eye(3), 2 - "xyz".index(up[-1]), axis=0)
    return rotation * np.array([[1], [-1], [-1]]) if up.startswith("-") else rotation


def find_floor(points: Mapping[str, Array]) -> float:
    """The height of the floor under points with z up: where the lower foot mostly is."""
    part = "toe" if "left_toe" in points and "right_toe" in points else "ankle"
    lower = np.minimum(points[f"left_{part}"][:, 2], points[f"right_{part}"][:, 2])
    return float(np.percentile(lower, 25)) - _STANDING_HEIGHT[part] * limb_length(points, LEG)
