"""The kinematic tree: a Pinocchio model, and the plain coordinates that drive it.

A configuration `q` is (x, y, z, yaw, roll, pitch) of the base, with R = Rz(yaw) Rx(roll) Ry(pitch),
followed by the actuated joints. Velocities and accelerations are its time derivatives. Pinocchio's
model has one axis for each of these, and one for each mimic joint; axis `i` is Pinocchio's joint
`i + 1`, and moves "link" `i`.

The base is the URDF's root link. Where that link's z axis does not point up, these angles could be
singular, so the base is an upright frame at its origin. Files and messages always hold the root
link's pose: convert with `Tree.base_coordinates` and `Tree.root_poses`.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, skew
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.robot import base_pose

BASE_NAMES = ("base_x", "base_y", "base_z", "base_yaw", "base_roll", "base_pitch")
BASE = len(BASE_NAMES)


def base_and(joints: Array) -> Array:
    """The entries of a configuration that are the base's and these joints'."""
    return np.concatenate([np.arange(BASE), BASE + joints]).astype(int)


@dataclass(frozen=True, eq=False)
class Frame:
    """A frame fixed to the link that an axis moves."""

    axis: int
    frame_to_link: Array


@dataclass(frozen=True, eq=False)
class Tree:
    """A model whose axes stand at `coupling @ q + offset`; no coupling means the identity."""

    model: pin.Model
    joint_names: tuple[str, ...]
    coupling: Array | None = None
    offset: Array | None = None
    root_to_base: Array = field(default_factory=lambda: np.eye(4))

    @property
    def size(self) -> int:
        """Length of a configuration."""
        return BASE + len(self.joint_names)

    def base_coordinates(self, root_poses: Array) -> Array:
        """The root link's positions and x y z w quaternions (n, 7), in time order, to (n, 6)."""
        root_to_world = base_pose.transforms_from_poses(root_poses)
        return base_pose.coordinates_from_transforms(root_to_world @ self.root_to_base.T)

    def root_poses(self, base_coordinates: Array) -> Array:
        """(n, 6) to the root link's positions and x y z w quaternions, whose sign never flips."""
        poses = base_pose.poses_from_coordinates(base_coordinates)
        turn = Rotation.from_matrix(self.root_to_base[:3, :3])
        poses[:, 3:] = (Rotation.from_quat(poses[:, 3:]) * turn).as_quat()
        return poses

    def axis_positions(self, q: Array) -> Array:
        """Pinocchio's configuration."""
        return q if self.coupling is None else q @ self.coupling.T + self.offset

    def axis_rates(self, v: Array) -> Array:
        """Pinocchio's velocity or acceleration."""
        return v if self.coupling is None else v @ self.coupling.T

    def from_axes(self, covectors: Array) -> Array:
        """Forces or Jacobian rows over the axes, as the same over the coordinates."""
        return covectors if self.coupling is None else covectors @ self.coupling

    def frame(self, link: str) -> Frame:
        """The frame of a URDF link."""
        if not self.model.existFrame(link, pin.FrameType.BODY):
            links = [f.name for f in self.model.frames if f.type == pin.FrameType.BODY]
            raise InputError(
                unknown_name(
                    "link", link, [name for name in links if not name.startswith("hmo_base_")]
                )
            )
        found = self.model.frames[self.model.getFrameId(link, pin.FrameType.BODY)]
        return Frame(found.parentJoint - 1, found.placement.homogeneous)

    def link_name(self, axis: int) -> str:
        """The URDF link that an axis moves; for the base, the root link."""
        return next(
            frame.name
            for frame in self.model.frames
            if frame.type == pin.FrameType.BODY
            and frame.parentJoint == axis + 1
            and not frame.name.startswith("hmo_base_")
        )

    def joints_between(self, a: Frame, b: Frame) -> Array:
        """Indices of the actuated joints that move one frame against another."""
        axes = self.moves[a.axis] ^ self.moves[b.axis]
        return np.flatnonzero(self.drives[axes].any(axis=0))

    @cached_property
    def drives(self) -> Array:
        """`drives[k, i]`: the speed of axis k per speed of actuated joint i."""
        return (np.eye(self.size) if self.coupling is None else self.coupling)[:, BASE:]

    @cached_property
    def joint_axes(self) -> Array:
        """Each actuated joint's own axis."""
        return np.array([self.model.getJointId(name) - 1 for name in self.joint_names], dtype=int)

    @cached_property
    def parents(self) -> tuple[int, ...]:
        """Each axis's parent axis; -1 is the world."""
        return tuple(int(parent) - 1 for parent in list(self.model.parents)[1:])

    @cached_property
    def moves(self) -> Array:
        """`moves[j, k]`: axis k moves link j."""
        moves = np.eye(self.model.nv, dtype=bool)
        for axis, parent in enumerate(self.parents):
            if parent >= 0:
                moves[axis] |= moves[parent]
        return moves

    @cached_property
    def screws(self) -> Array:
        """Each axis's unit twist in its own link, (axes, 6)."""
        data, q = self.model.createData(), np.zeros(self.model.nq)
        return np.array(
            [
                pin.computeJointJacobian(self.model, data, q, axis + 1)[:, axis]
                for axis in range(self.model.nv)
            ]
        )

    @cached_property
    def masses(self) -> Array:
        """Each link's mass, kg."""
        return np.array([inertia.mass for inertia in list(self.model.inertias)[1:]])

    @cached_property
    def levers(self) -> Array:
        """Each link's centre of mass in its own frame, (axes, 3)."""
        return np.array([inertia.lever for inertia in list(self.model.inertias)[1:]])

    @cached_property
    def transform_basis(self) -> Array:
        """Link-to-parent transforms are (1, sin q, cos q, q) times this, (axes, 4, 16)."""
        basis = np.zeros((self.model.nv, 4, 4, 4))
        turn = skew(self.screws[:, 3:])
        basis[:, 0] = np.eye(4)
        basis[:, 0, :3, :3] += turn @ turn
        basis[:, 1, :3, :3] = turn
        basis[:, 2, :3, :3] = -turn @ turn
        basis[:, 3, :3, 3] = self.screws[:, :3]
        placements = np.array([p.homogeneous for p in list(self.model.jointPlacements)[1:]])
        return (placements[:, None] @ basis).reshape(-1, 4, 16)

    def link_poses(self, q: Array, axes: int | None = None) -> Array:
        """Link-to-world transforms at many configurations, (axes, instants, 4, 4).

        One array operation per axis is several times quicker than fetching Pinocchio's
        placements instant by instant. With `axes`, only that many links are placed.
        """
        angle = self.axis_positions(q).T[:axes]
        weights = np.stack([np.ones_like(angle), np.sin(angle), np.cos(angle), angle], axis=-1)
        poses = (weights @ self.transform_basis[:axes]).reshape(*angle.shape, 4, 4)
        for axis, parent in enumerate(self.parents[:axes]):
            if parent >= 0:
                poses[axis] = poses[parent] @ poses[axis]
        return poses
