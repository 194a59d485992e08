"""What the robot is to do, in the clip's own time and before any physics."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, saturated, smoothstep
from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.capture.footwork import Footwork
from humanoid_motion_opt.methods.imitate.footsteps import Step
from humanoid_motion_opt.planning.time_scaling import smooth_above
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.retarget.fitting import retarget_legs, retarget_upper_body
from humanoid_motion_opt.retarget.pelvis import pelvis_lean
from humanoid_motion_opt.retarget.reach import Reach
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

_BLEND = 0.8  # s, between the standing pose and the clip
_STILL = 0.3  # s, at either end
_SETTLE = 1.0  # s on both feet, before the first step and after the last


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
    def of(
        cls, correspondence: Correspondence, reach: Reach, actor: Actor, footwork: Footwork
    ) -> "Poses":
        """Retarget every frame."""
        robot, step = correspondence.robot, actor.time[1] - actor.time[0]
        facing = gaussian_filter1d(footwork.headings.mean(axis=1), 0.2 / step, mode="nearest")
        lean = pelvis_lean(actor, facing, reach.twist)
        lean = gaussian_filter1d(lean, 0.08 / step, axis=0, mode="nearest")
        # What is left of a twist goes to the waist only as far as the feet could have followed.
        yaw = actor.heading - saturated(actor.heading - facing - lean[:, 0], 0.3)
        pelvis = Rotation.from_euler("ZXY", np.column_stack([yaw, lean[:, 1:]])).as_matrix()
        joints = retarget_upper_body(correspondence, actor, pelvis)[:, BASE:]
        legs = robot.leg_joints
        joints[:, legs] = retarget_legs(correspondence, actor, pelvis)[:, BASE + legs]
        height = actor.middle("hip")[:, 2] / actor.leg_length - footwork.heights.min(axis=1)
        upright = max(float(np.percentile(height, 90)), 0.95)
        drop = (upright - height) * robot.standing_pose(correspondence.pelvis)[2, 3] / upright
        drop = gaussian_filter1d(drop.clip(min=0.0), 0.08 / step, mode="nearest")
        return cls(actor.time, joints, lean, saturated(drop, reach.squat))

    def narrowed(self, robot: Robot, joints: Array, share: float) -> "Poses":
        """With only a share of some joints' departure from the standing pose."""
        angles, standing = self.joints.copy(), robot.standing[BASE + joints]
        angles[:, joints] = standing + share * (angles[:, joints] - standing)
        return replace(self, joints=angles)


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
