"""The skeleton map: a YAML file that overrides what is found from a skeleton's shape and names."""

from typing import Literal

from pydantic import Field

from humanoid_motion_opt.capture.names import ActorRole
from humanoid_motion_opt.options import Schema


class SkeletonMap(Schema):
    """Whatever is left out is found from the capture."""

    version: Literal[1]
    unit: float | None = Field(None, gt=1e-9, lt=1e9, description="metres per unit of the file")
    up: Literal["x", "y", "z", "-x", "-y", "-z"] | None = None
    floor: float | None = Field(None, description="height along `up`, in the file's unit")
    roles: dict[ActorRole, str] = Field(default_factory=dict, description="joint of each role")
