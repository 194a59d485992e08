"""How the programs that train motion trackers lay out a robot's motion in a NumPy archive.

Each stores the joints, and the pose and velocity of every body in the world, with quaternions as
w x y z.
"""

from dataclasses import dataclass
from typing import NamedTuple


class Keys(NamedTuple):
    """The names of an archive's arrays, beside `fps`."""

    joint_positions: str
    joint_velocities: str
    body_positions: str
    body_rotations: str
    body_linear_velocities: str
    body_angular_velocities: str
    joint_names: str
    body_names: str = "body_names"


TRACKER_KEYS = Keys(
    *("joint_pos", "joint_vel", "body_pos_w", "body_quat_w"),
    *("body_lin_vel_w", "body_ang_vel_w", "joint_names"),
)
AMP_KEYS = Keys(
    *("dof_positions", "dof_velocities", "body_positions", "body_rotations"),
    *("body_linear_velocities", "body_angular_velocities", "dof_names"),
)


@dataclass(frozen=True)
class NpzLayout:
    """What one program's loader expects.

    joint_order: one of `ROBOT_ORDERS`.
    rate: Hz. The trackers show one row for each step of the policy, whatever `fps` says.
    every_link: whether links behind fixed joints are bodies of their own. These loaders pick bodies
        by name. The others go by place: the root, and then the link of each joint.
    at_centre_of_mass: whether linear velocities are those of the centres of mass, not the origins.
    free_joint: whether the arrays begin as MuJoCo's do: the joints with the root's coordinates, and
        the bodies with the world.
    scalar_rate: whether `fps` is a number, not a list of one.
    """

    program: str
    keys: Keys
    joint_order: str
    rate: float = 50.0
    every_link: bool = False
    at_centre_of_mass: bool = True
    free_joint: bool = False
    scalar_rate: bool = False


NPZ_LAYOUTS = {
    "beyondmimic": NpzLayout("BeyondMimic", TRACKER_KEYS, "breadth-first"),
    "mjlab": NpzLayout("mjlab", TRACKER_KEYS, "depth-first", at_centre_of_mass=False),
    "holosoma": NpzLayout(
        "holosoma", TRACKER_KEYS, "depth-first", every_link=True, free_joint=True
    ),
    "amp": NpzLayout(
        "Isaac Lab's AMP", AMP_KEYS, "breadth-first", rate=60.0, every_link=True, scalar_rate=True
    ),
}
