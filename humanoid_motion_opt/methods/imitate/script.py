"""What the robot is to do, in the clip's own time and before any physics."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, smoothstep
from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.capture.footwork import Footwork
from humanoid_motion_opt.methods.imitate.footsteps import Step
from humanoid_motion_opt.methods.imitate.likeness import Likeness
from humanoid_motion_opt.methods.imitate.retarget import retarget_legs, retarget_upper_body
from humanoid_motion_opt.methods.imitate.stance import Reach
from humanoid_motion_opt.motion.retiming import smooth_above
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_BLEND = 0.8  # s, between the standing pose and the clip
_STILL = 0.3  # s, at either end
_SETTLE = 1.0  # s on both feet, before the first step and after the last
# Of the trunk's lean, the pelvis takes these shares, and at most so many radians.
_ROLL, _BOW, _ARCH = (0.5, 0.12), (0.7, 0.6), (0.5, 0.15)


@dataclass(frozen=True, eq=False)
class Poses:
    """The actor's poses on the robot, at evenly spaced instants.

    joints: (n, joints); the legs' are for a foot in the air.
    lean: yaw against the feet, roll and pitch of the pelvis, (n, 3).
    drop: of the pelvis below its standing height, m.
    """

    time: Array
    joints: Array
    lean: Array
    drop: Array

    @classmethod
    def of(cls, likeness: Likeness, reach: Reach, actor: Actor, footwork: Footwork) -> "Poses":
        """Retarget every frame."""
        robot, step = likeness.robot, actor.time[1] - actor.time[0]
        facing = gaussian_filter1d(footwork.headings.mean(axis=1), 0.2 / step, mode="nearest")
        lean = pelvis_lean(actor, facing, reach.twist)
        lean = gaussian_filter1d(lean, 0.08 / step, axis=0, mode="nearest")
        # What is left of a twist goes to the waist only as far as the feet could have followed.
        yaw = actor.heading - _softly(actor.heading - facing - lean[:, 0], 0.3)
        pelvis = Rotation.from_euler("ZXY", np.column_stack([yaw, lean[:, 1:]])).as_matrix()
        joints = retarget_upper_body(likeness, actor, pelvis)[:, BASE:]
        legs = robot.leg_joints
        joints[:, legs] = retarget_legs(likeness, actor, pelvis)[:, BASE + legs]
        height = actor.middle("hip")[:, 2] / actor.leg_length - footwork.heights.min(axis=1)
        upright = max(float(np.percentile(height, 90)), 0.95)
        drop = (upright - height) * robot.standing_pose(likeness.pelvis)[2, 3] / upright
        drop = gaussian_filter1d(drop.clip(min=0.0), 0.08 / step, mode="nearest")
        return cls(actor.time, joints, lean, _softly(drop, reach.squat))


def pelvis_lean(actor: Actor, facing: Array, most_twist: float) -> Array:
    """Yaw against `facing`, roll and pitch of a pelvis that shares the trunk's lean, (n, 3)."""
    up, heading = actor.chest[:, :, 2], actor.heading
    ahead = up[:, 0] * np.cos(heading) + up[:, 1] * np.sin(heading)
    left = up[:, 1] * np.cos(heading) - up[:, 0] * np.sin(heading)
    pitch, roll = np.arctan2(ahead, up[:, 2]), -np.arcsin(left.clip(-1, 1))
    bow, arch = (_softly(share * pitch, most) for share, most in (_BOW, _ARCH))
    twist = _softly(heading - facing, 0.7 * most_twist)
    return np.column_stack([twist, _softly(_ROLL[0] * roll, _ROLL[1]), np.maximum(bow, arch)])


def _softly(values: Array, most: float) -> Array:
    """Small values as they are, and none beyond `most`."""
    return most * np.tanh(values / max(most, 1e-9))


@dataclass(frozen=True, eq=False)
class Script:
    """Poses that begin and end standing, and the steps, which may reach beyond the `clip`."""

    poses: Poses
    steps: list[Step]
    clip: tuple[float, float]

    @classmethod
    def of(cls, robot: Robot, poses: Poses, steps: list[Step], vigour: Array) -> "Script":
        """`vigour` is the share of each frame's pose, counted from standing, that is kept."""
        first, last, step = poses.time[0], poses.time[-1], poses.time[1] - poses.time[0]
        start = min([first - _BLEND - _STILL, *(s.start - _SETTLE for s in steps[:1])])
        end = max([last + _BLEND + _STILL, *(s.end + _SETTLE for s in steps[-1:])])
        before, after = int(np.ceil((first - start) / step)), int(np.ceil((end - last) / step))
        rows = np.arange(-before, len(poses.time) + after)
        time, rows = first + step * rows, rows.clip(0, len(poses.time) - 1)
        outside = np.maximum(first - time, time - last)
        share = vigour[rows] * (1 - smoothstep(outside / _BLEND))
        stepping = np.zeros(len(time))
        for item in steps:
            stepping[(time > item.start) & (time < item.end)] = 1.0
        # Bent legs have less of their range left to step with.
        legs_share = share * (1 - 0.6 * smooth_above(stepping, round(0.4 / step)))
        standing = robot.standing[BASE:]
        joints = standing + share[:, None] * (poses.joints[rows] - standing)
        joints[:, robot.leg_joints] = poses.joints[rows][:, robot.leg_joints]
        lean, drop = share[:, None] * poses.lean[rows], legs_share * poses.drop[rows]
        return cls(Poses(time, joints, lean, drop), steps, (float(first), float(last)))
