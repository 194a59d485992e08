"""Where a file's root poses and joint columns put the robot's links."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.base_pose import transforms_from_poses
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE, Frame


def link_names(robot: Robot) -> list[str]:
    """All links of the URDF, those behind fixed joints too. The root link is the first."""
    links = (f.name for f in robot.tree.model.frames if f.type == pin.FrameType.BODY)
    return [name for name in links if not name.startswith("hmo_base_")]


def joint_positions(robot: Robot, names: Sequence[str], columns: Array) -> Array:
    """The robot's joints (n, joints) from named columns. Those with no column stand."""
    positions = np.tile(robot.standing[BASE:], (len(columns), 1))
    for name, column in zip(names, columns.T, strict=True):
        if name in robot.joint_names:
            positions[:, robot.joint_index(name)] = column
    return positions


def frames_in_root(robot: Robot, positions: Array, frames: Sequence[Frame]) -> Array:
    """Frame-to-root transforms at the joint positions (n, joints), (n, frames, 4, 4)."""
    tree = robot.tree
    links = tree.link_poses(np.pad(positions, ((0, 0), (BASE, 0))))
    poses = np.stack([links[frame.axis] @ frame.frame_to_link for frame in frames], axis=1)
    return tree.root_to_base.T @ poses


def frames_in_world(robot: Robot, base: Array, positions: Array, frames: Sequence[Frame]) -> Array:
    """The same to the world, for the root link's positions and x y z w quaternions (n, 7)."""
    return transforms_from_poses(base)[:, None] @ frames_in_root(robot, positions, frames)
