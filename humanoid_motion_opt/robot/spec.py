"""The robot YAML. All lengths are in metres and all angles in radians."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.options import Schema
from humanoid_motion_opt.robot.collision_spec import CollisionSpec
from humanoid_motion_opt.robot.tree import Frame, Tree

Vector = tuple[float, float, float]

Role = Literal[
    "pelvis", "chest", "head",
    "left_shoulder", "left_elbow", "left_wrist", "left_hand",
    "right_shoulder", "right_elbow", "right_wrist", "right_hand",
    "left_hip", "left_knee", "left_ankle",
    "right_hip", "right_knee", "right_ankle",
]  # fmt: skip


class FrameSpec(Schema):
    """A frame fixed to a link. A bare link name stands for that link's own frame."""

    link: str
    xyz: Vector = (0.0, 0.0, 0.0)
    rpy: Vector = (0.0, 0.0, 0.0)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"link": value} if isinstance(value, str) else value

    @field_validator("rpy")
    @classmethod
    def _in_radians(cls, rpy: Vector) -> Vector:
        if max(map(abs, rpy)) > 6.3:
            raise ValueError("it looks like degrees; angles are in radians")
        return rpy

    def frame_in(self, tree: Tree) -> Frame:
        """Raises `InputError` if the tree has no such link."""
        link, offset = tree.frame(self.link), np.eye(4)
        offset[:3, :3] = Rotation.from_euler("xyz", self.rpy).as_matrix()
        offset[:3, 3] = self.xyz
        return Frame(link.axis, link.frame_to_link @ offset)


class SoleSpec(FrameSpec):
    """A flat sole. Its frame lies on the floor with x forward and z up."""

    corners: tuple[tuple[float, float], ...] = Field(min_length=3, max_length=16)
    beyond_urdf: bool = Field(False, description="the real foot is not as the URDF draws it")


class SolesSpec(Schema):
    """Both soles."""

    left: SoleSpec
    right: SoleSpec


class JointSpec(Schema):
    """Settings of the joints that a name or glob matches, all on the joint's side of the gear."""

    lower: float | None = None
    upper: float | None = None
    speed: float | None = Field(None, gt=0, description="rad/s")
    torque: float | None = Field(None, gt=0, description="N m")
    beyond_urdf: bool | None = Field(None, description="limits wider than the URDF's are meant")
    continuous_torque: float | None = Field(None, gt=0, description="root mean square, N m")
    rms_window: float | None = Field(None, gt=0, description="of the continuous torque, s")
    rotor_inertia: float | None = Field(None, ge=0, description="kg m^2")
    dry_friction: float | None = Field(None, ge=0, description="N m")
    viscous_friction: float | None = Field(None, ge=0, description="N m s/rad")
    torque_constant: float | None = Field(None, gt=0, description="N m/A, and so V s/rad")
    resistance: float | None = Field(None, gt=0, description="ohm")
    voltage: float | None = Field(None, gt=0, description="V")
    kp: float | None = Field(None, gt=0, description="servo stiffness, N m/rad")
    kd: float | None = Field(None, ge=0, description="servo damping, N m s/rad")


class PayloadSpec(Schema):
    """A rigid load on a body role or link. `xyz` is its centre of mass in that frame."""

    body: str
    mass: float = Field(gt=0, description="kg")
    xyz: Vector = (0.0, 0.0, 0.0)
    inertia: Vector = Field((0.0, 0.0, 0.0), description="about its centre of mass, kg m^2")


class FootSensorsSpec(Schema):
    """A six-axis force sensor in each foot."""

    left: FrameSpec
    right: FrameSpec
    sign: Literal[1, -1] = Field(
        1, description="1 if they report the foot's push on the leg, -1 if the leg's on the foot"
    )


class SensorSpec(Schema):
    """Frames and signs of the sensors that the stabilizer reads."""

    imu: FrameSpec | None = Field(None, description="the URDF's root link if absent")
    feet: FootSensorsSpec | None = Field(None, description="absent on a robot that has none")


class RobotSpec(Schema):
    """What a URDF does not say about a humanoid."""

    version: Literal[1]
    name: str
    urdf: str
    srdf: str | None = None
    soles: SolesSpec
    friction: float = Field(0.6, gt=0, description="Coulomb coefficient of sole on floor")
    standing: dict[str, float] = Field(default_factory=dict)
    bodies: dict[Role, FrameSpec] = Field(default_factory=dict)
    joints: dict[str, JointSpec] = Field(default_factory=dict)
    payloads: tuple[PayloadSpec, ...] = ()
    joint_order: tuple[str, ...] | None = Field(None, description="of files with no header")
    sensors: SensorSpec = Field(default_factory=SensorSpec)
    collision: CollisionSpec = Field(default_factory=CollisionSpec)

    @field_validator("friction")
    @classmethod
    def _possible(cls, friction: float) -> float:
        if friction > 2:
            raise ValueError(f"no sole has {friction:g}; rubber has 0.5 to 1, and 2 is the most")
        return friction
