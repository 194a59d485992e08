"""A humanoid: its tree, limits, actuators, soles and body roles."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.robot.actuators import Actuators, Limits
from humanoid_motion_opt.robot.doubt import Doubt
from humanoid_motion_opt.robot.knees import Knee, find_knee
from humanoid_motion_opt.robot.layout import Layout
from humanoid_motion_opt.robot.scene import FLOOR, Scene
from humanoid_motion_opt.robot.sole import Sole
from humanoid_motion_opt.robot.spec import PayloadSpec, RobotSpec
from humanoid_motion_opt.robot.tree import Frame, Tree

SIDES = ("left", "right")
GRAVITY = 9.81


@dataclass(frozen=True, eq=False)
class Robot:
    """Made by `load_robot`. `name`, `joint_names`, `mass` and `warnings` are public.

    Pairs are (left, right). `standing` is a whole configuration, with the soles on the floor on
    either side of the origin, facing +x. `bodies` maps roles to frames, and always has `pelvis`,
    `left_foot` and `right_foot` (the soles); in the standing pose the frames of pelvis, chest and
    head are parallel to the world's. `urdf` is the cleaned text, with no world link. `scene` is
    what it moves in; `standing` knows nothing of that.
    """

    spec: RobotSpec
    urdf: str
    urdf_path: Path | None
    srdf_path: Path | None
    tree: Tree
    limits: Limits
    actuators: Actuators
    soles: tuple[Sole, Sole]
    bodies: dict[str, Frame]
    standing: Array
    warnings: tuple[str, ...] = ()
    scene: Scene = FLOOR

    def __repr__(self) -> str:
        return f"Robot({self.name!r}, {len(self.joint_names)} joints, {self.mass:.1f} kg)"

    @property
    def name(self) -> str:
        """The name in the robot YAML."""
        return self.spec.name

    @property
    def joint_names(self) -> tuple[str, ...]:
        """The actuated joints, in the order of every result."""
        return self.tree.joint_names

    @property
    def mass(self) -> float:
        """Total mass with payloads, kg."""
        return float(self.tree.masses.sum())

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings that a strict certificate fails on."""
        return tuple(warning for warning in self.warnings if isinstance(warning, Doubt))

    @property
    def folder(self) -> Path:
        """Where its meshes are looked for."""
        return self.urdf_path.parent if self.urdf_path else Path.cwd()

    @property
    def weight(self) -> float:
        """N."""
        return self.mass * GRAVITY

    def joint_index(self, name: str) -> int:
        """Position in `joint_names`; add `BASE` for the position in a configuration."""
        if name not in self.joint_names:
            raise InputError(unknown_name("joint", name, self.joint_names))
        return self.joint_names.index(name)

    def frame(self, body: str) -> Frame:
        """The frame of a body role or a URDF link."""
        if body in self.bodies:
            return self.bodies[body]
        if not self.tree.model.existFrame(body, pin.FrameType.BODY):
            raise InputError(unknown_name("body", body, self.bodies) + " (or a link's name)")
        return self.tree.frame(body)

    def standing_pose(self, frame: Frame) -> Array:
        """A frame's transform to the world in the standing pose."""
        return self._layout.pose(frame)

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.tree, self.standing)

    @cached_property
    def com_height(self) -> float:
        """Height of the centre of mass in the standing pose, m."""
        return float(self._layout.com[2])

    @property
    def falling_time(self) -> float:
        """The time constant of the standing robot as an inverted pendulum, s."""
        return float(np.sqrt(self.com_height / GRAVITY))

    @cached_property
    def legs(self) -> tuple[Array, Array]:
        """Indices of the joints between the pelvis and each sole."""
        left, right = (self.tree.joints_between(self.bodies["pelvis"], s.frame) for s in self.soles)
        return left, right

    @cached_property
    def leg_joints(self) -> Array:
        """Indices of the joints of both legs."""
        return np.union1d(*self.legs)

    @cached_property
    def upper_body(self) -> Array:
        """Indices of the joints that belong to no leg."""
        return np.setdiff1d(np.arange(len(self.joint_names)), self.leg_joints)

    @cached_property
    def knees(self) -> tuple[Knee, ...]:
        """(joint index, sign, straight) of each knee: its bend is sign * (angle - straight)."""
        knees = (find_knee(self._layout, self.bodies, side, self.limits) for side in SIDES)
        return tuple(knee for knee in knees if knee)

    def footprints(self, soles: Array) -> Array:
        """Both soles' transforms (..., 2, 4, 4), laid on the surfaces below them."""
        return self.scene.laid(soles, np.array([sole.centre for sole in self.soles]))

    def carrying(self, payloads: Iterable[PayloadSpec]) -> "Robot":
        """This robot with further payloads."""
        payloads = tuple(payloads)
        model = pin.Model(self.tree.model)
        for payload in payloads:
            frame = self.frame(payload.body)
            inertia = pin.Inertia(payload.mass, np.array(payload.xyz), np.diag(payload.inertia))
            model.inertias[frame.axis + 1] += pin.SE3(frame.frame_to_link).act(inertia)
        spec = self.spec.model_copy(update={"payloads": self.spec.payloads + payloads})
        return replace(self, spec=spec, tree=replace(self.tree, model=model))
