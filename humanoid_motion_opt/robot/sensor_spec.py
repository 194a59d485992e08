"""The `sensors` section of the robot YAML."""

from typing import Any, Literal

from pydantic import Field, model_validator

from humanoid_motion_opt.options import Schema


class MountSpec(Schema):
    """A sensor's frame on a link. A bare link name stands for that link's own frame."""

    link: str
    xyz: tuple[float, float, float] = (0.0, 0.0, 0.0)
    rpy: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"link": value} if isinstance(value, str) else value


class FootSensorsSpec(Schema):
    """A six-axis force sensor in each foot."""

    left: MountSpec
    right: MountSpec
    sign: Literal[1, -1] = Field(
        1, description="1 if they report the foot's push on the leg, -1 if the leg's on the foot"
    )


class SensorSpec(Schema):
    """Frames and signs of the sensors that the stabilizer reads."""

    imu: MountSpec | None = Field(None, description="the URDF's root link if absent")
    feet: FootSensorsSpec | None = Field(None, description="absent on a robot that has none")
