"""Where the pelvis goes, and how far the legs let the robot step, turn and squat."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.loads import Loads, Support
from humanoid_motion_opt.planning.inverse_kinematics import place_feet
from humanoid_motion_opt.robot.base_pose import coordinates_from_transforms
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.terms.joint_range import JointRange

STRIDE_BEND = 0.5
"""The least bend of a knee in a first guess, rad."""

_LEVELS = np.linspace(0.0, 1.0, 21)
_ANGLE_RESERVE = 0.03  # rad
_TORQUE_SHARE = 0.7


def transforms(positions: Array, turns: Array) -> Array:
    """(n, 4, 4) from positions (n, 3), and rotations (n, 3, 3) or yaw, roll and pitch (n, 3)."""
    poses = np.tile(np.eye(4), (len(positions), 1, 1))
    poses[:, :3, :3] = turns if turns.ndim == 3 else Rotation.from_euler("ZXY", turns).as_matrix()
    poses[:, :3, 3] = positions
    return poses


def with_pelvis(robot: Robot, q: Array, pelvis_to_world: Array) -> Array:
    """The same joint angles, in time order, with the base moved so that the pelvis is there."""
    q = np.hstack([np.zeros((len(q), BASE)), q[:, BASE:]])
    pelvis_to_base = Kinematics(robot, q).pose(robot.bodies["pelvis"])
    q[:, :BASE] = coordinates_from_transforms(pelvis_to_world @ np.linalg.inv(pelvis_to_base))
    return q


@dataclass(frozen=True)
class Reach:
    """What the legs can do slowly, each on its own, in metres and radians.

    forward: one foot ahead of the other.
    narrow, usual, wide: the distance between the feet.
    turn: the toes apart.
    twist: the pelvis turned against both feet.
    squat: the pelvis below its standing height.
    """

    forward: float
    narrow: float
    usual: float
    wide: float
    turn: float
    twist: float
    squat: float

    @classmethod
    def of(cls, robot: Robot) -> "Reach":
        """Found by trying ever greater amounts, until a joint nears its angle or torque limit."""
        height = robot.com_height
        left, right = (robot.standing_pose(sole.frame) for sole in robot.soles)
        usual = float(left[1, 3] - right[1, 3])
        dip = 0.06 * height
        return cls(
            forward=0.5 * height * _share(robot, ahead=0.5 * height, dip=dip),
            narrow=min(usual, max(0.8 * usual, 2 * robot.soles[0].half_width + 0.06 * height)),
            usual=usual,
            wide=usual + 0.2 * height * _share(robot, apart=0.2 * height, dip=dip),
            turn=0.7 * _share(robot, turn=0.7, dip=dip),
            twist=0.4 * _share(robot, twist=0.4),
            squat=0.3 * height * _share(robot, squat=0.3 * height),
        )


def _share(
    robot: Robot,
    *,
    ahead: float = 0.0,
    apart: float = 0.0,
    turn: float = 0.0,
    twist: float = 0.0,
    squat: float = 0.0,
    dip: float = 0.0,
) -> float:
    """The share of these amounts that works. With a `dip` it is a step: one foot bears the load."""
    level = np.repeat(_LEVELS, 2)[:, None]
    on_left = np.tile([0.85, 0.15] if dip else [0.5, 0.5], len(_LEVELS))
    q = np.tile(robot.standing, (len(level), 1))
    standing = Kinematics(robot, q)
    soles = standing.soles.copy()
    for foot, sign in enumerate((0.5, -0.5)):
        place = soles[:, foot, :3, 3] + sign * level * [ahead, apart, 0]
        soles[:, foot] = transforms(place, sign * level * [turn, 0, 0])
    place = standing.position(robot.bodies["pelvis"]) - (dip + level * squat) * [0, 0, 1]
    pelvis = transforms(place, level * [twist, 0, squat / robot.com_height])
    q = with_pelvis(robot, q, pelvis)
    support = Support(robot, np.ones((len(q), 2), dtype=bool), soles, on_left)
    q, _ = place_feet(robot, q, soles, support.pivot[:, :2], tolerance=1e-4)
    kinematics, legs = Kinematics(robot, q), robot.leg_joints
    torques = Loads(kinematics, 0 * q, 0 * q, support).torques[:, legs]
    limits, angles = JointRange.of(robot, 0.8 * STRIDE_BEND), q[:, BASE + legs]
    outside = np.maximum(limits.lower[legs] - angles, angles - limits.upper[legs]) + _ANGLE_RESERVE
    excess = np.hstack([outside, np.abs(torques) / robot.limits.torque[legs] - _TORQUE_SHARE])
    excess = excess.reshape(len(_LEVELS), -1)
    # A joint that is near its limit from the start may stay about as near.
    works = (excess <= np.maximum(excess[0] + _ANGLE_RESERVE, 0.0)).all(axis=1)
    misses = np.abs(kinematics.soles - soles)
    if twist:  # legs with no yaw joint each reach the soles by turning the pelvis back
        misses += np.abs(kinematics.pose(robot.bodies["pelvis"]) - pelvis)[:, None]
    misses = misses.reshape(len(_LEVELS), -1).max(axis=1)
    works &= misses < 0.01 + misses[0]
    return float(_LEVELS[np.argmin(np.r_[works, False]) - 1])
