"""Which joint is a knee, and how its angle relates to its bend."""

from typing import NamedTuple

import numpy as np

from humanoid_motion_opt.robot.actuators import Limits
from humanoid_motion_opt.robot.layout import Layout
from humanoid_motion_opt.robot.tree import BASE, Frame

_NEARLY_STRAIGHT = 0.25  # rad


class Knee(NamedTuple):
    """The bend of joint number `joint` is `sign * (angle - straight)`, rad."""

    joint: int
    sign: float
    straight: float


def find_knee(layout: Layout, bodies: dict[str, Frame], side: str, limits: Limits) -> Knee | None:
    """The pitch joint nearest to the role `SIDE_knee`, if the leg has its three roles.

    In `layout` the robot stands upright, facing +x. A knee bends the way it is bent there. If it is
    nearly straight, it bends forward, unless its limits leave far more room the other way.
    """
    frames = [bodies.get(f"{side}_{part}") for part in ("hip", "knee", "ankle")]
    if not (frames[0] and frames[1] and frames[2]):
        return None
    hip, knee, ankle = (layout.pose(frame)[:3, 3] for frame in frames if frame)
    own = layout.tree.joint_axes.tolist()
    pitches = [
        joint
        for joint in layout.path(frames[0].axis, frames[2].axis)
        if joint.axis in own and not joint.slides and abs(joint.direction[1]) > 0.6
    ]
    joint = min(pitches, key=lambda joint: joint.lever(knee), default=None)
    if joint is None or joint.lever(knee) >= joint.lever(ankle):
        return None
    index, forward = own.index(joint.axis), float(np.sign(joint.direction[1]))
    thigh, shank = knee - hip, ankle - knee
    bend = np.arctan2(thigh[0], -thigh[2]) - np.arctan2(shank[0], -shank[2])
    straight = float(layout.q[BASE + index] - forward * bend)
    if abs(bend) < _NEARLY_STRAIGHT:
        ends = forward * (np.array([limits.lower[index], limits.upper[index]]) - straight)
        bend = -1.0 if ends.max() < min(0.5, -ends.min()) else 1.0
    return Knee(index, forward * float(np.sign(bend)), straight)
