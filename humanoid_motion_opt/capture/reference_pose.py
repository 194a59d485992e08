"""The T-pose that converters put in front of a capture."""

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, cross, matvec, transpose
from humanoid_motion_opt.capture.actor import limb_length, unit
from humanoid_motion_opt.capture.animation import Animation
from humanoid_motion_opt.capture.names import ARM, LEG
from humanoid_motion_opt.robot.robot import SIDES

_JUMP = 0.15  # leg lengths from one frame to the next
_NEARLY = np.cos(np.radians(25))


def first_captured_frame(points: dict[str, Array]) -> int:
    """The frame after a pose that was put in front of the capture, and after the jump from it.

    A converter's filter may have spread the jump over a few frames.
    """
    start = np.array([positions[:150] for positions in points.values()])
    moves = np.linalg.norm(np.diff(start, axis=1), axis=-1).max(axis=0) / limb_length(points, LEG)
    if len(moves) < 3:
        return 0
    held = int(np.argmax(moves > 1e-4))
    moves = moves[held : held + 24]
    abrupt = moves > max(3 * np.median(moves), 0.1 * _JUMP)
    return held + int(np.argmin(abrupt)) if abrupt[0] and moves[0] > _JUMP else 0


def straightened(
    points: dict[str, Array], animation: Animation, joints: dict[str, int]
) -> dict[str, Array]:
    """The points, with forearms turned so that a T-pose in frame 0 has straight arms.

    Some figures are modelled with bent elbows. An actor's rotations are copied onto them T-pose
    to T-pose, so that bend is in every frame and is not the actor's.
    """
    if animation.rotations is None:
        return points
    points = dict(points)
    sideways = unit(points["left_shoulder"][0] - points["right_shoulder"][0])
    for side, outward in zip(SIDES, (sideways, -sideways), strict=True):
        shoulder, elbow, wrist = (points[f"{side}_{part}"] for part in ARM)
        upper, lower = unit(elbow[0] - shoulder[0]), unit(wrist[0] - elbow[0])
        if upper @ outward < _NEARLY or upper @ lower < _NEARLY:
            continue
        axis = cross(lower, upper)
        turn = Rotation.from_rotvec(unit(axis) * np.arcsin(np.linalg.norm(axis))).as_matrix()
        rotations = animation.rotations[joints[f"{side}_elbow"]]
        since = rotations @ rotations[0].T
        for role in {f"{side}_wrist", f"{side}_hand"} & set(points):
            points[role] = elbow + matvec(since @ turn @ transpose(since), points[role] - elbow)
    return points
