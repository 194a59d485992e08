"""Settings of `walk`, and the footsteps file."""

import math
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from humanoid_motion_opt.files.yaml_file import read_schema
from humanoid_motion_opt.options import MethodOptions, Schema

_MOST_STEPS = 2000
_LONGEST_STEP = 10.0  # m


class Footstep(Schema):
    """Where a sole lands (m, rad). The robot starts with its feet on either side of the origin.

    It lands on the scene's surface there. `z` picks one of several above each other, and `z`,
    `roll` and `pitch` must be that surface's.
    `duration` (s) and `height` (m) stand in for `step_time` and `step_height` in this step.
    """

    foot: Literal["left", "right"]
    x: float = Field(ge=-1e4, le=1e4)
    y: float = Field(ge=-1e4, le=1e4)
    yaw: float = Field(0.0, ge=-1e4, le=1e4)
    duration: float | None = Field(None, ge=0.2, le=30)
    height: float | None = Field(None, gt=0, le=1)
    z: float | None = Field(None, ge=0, le=1e4)
    roll: float | None = Field(None, ge=-1.1, le=1.1)
    pitch: float | None = Field(None, ge=-1.1, le=1.1)


class _FootstepsFile(Schema):
    version: Literal[1]
    footsteps: tuple[Footstep, ...] = Field(min_length=1, max_length=_MOST_STEPS)


class WalkOptions(MethodOptions):
    """Settings of `walk`. Lengths that are left out follow from the robot's size."""

    steps: int = Field(
        6, ge=1, le=_MOST_STEPS, description="Steps. The last of two or more closes the feet."
    )
    step_length: float | None = Field(
        None,
        ge=-10,
        le=10,
        description="From one foot to the other along the walk, m; negative walks backwards. By "
        "default 0.23 of the height of the centre of mass, or zero in a sideways walk.",
    )
    step_time: float = Field(
        0.8, ge=0.2, le=30, description="Of one step with its double support, s."
    )
    step_sideways: float = Field(
        0.0, ge=-10, le=10, description="How far the leading foot steps to the left, m."
    )
    step_turn: float = Field(
        0.0, ge=-1.5, le=1.5, description="Turn to the left at each step, rad."
    )
    step_width: float | None = Field(
        None, gt=0, le=10, description="Between the soles, m; by default as in the standing pose."
    )
    step_height: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Of the swinging sole, m; by default 0.05 of that of the centre of mass.",
    )
    double_support: float = Field(
        0.25, ge=0.05, le=0.8, description="Share of a step that is spent on both feet."
    )
    pelvis_height: float | None = Field(
        None,
        gt=0,
        le=10,
        description="While walking, m; by default as when standing, or less if the steps need it.",
    )
    footsteps: tuple[Footstep, ...] | None = Field(
        None,
        min_length=1,
        max_length=_MOST_STEPS,
        description="A footsteps file or a list of footsteps, in place of regular steps.",
    )

    @field_validator("footsteps", mode="before")
    @classmethod
    def _from_file(cls, value: Any) -> Any:
        if isinstance(value, (str, Path)):
            return read_schema(value, _FootstepsFile).footsteps
        return value

    @field_validator("footsteps")
    @classmethod
    def _in_si_units(cls, steps: tuple[Footstep, ...] | None) -> tuple[Footstep, ...] | None:
        before = Footstep(foot="left", x=0.0, y=0.0)
        for number, step in enumerate(steps or (), 1):
            if (way := math.hypot(step.x - before.x, step.y - before.y)) >= _LONGEST_STEP:
                raise ValueError(f"footstep {number} is {way:.3g} m long; give x and y in metres")
            # Yaw may wrap around, or wind up over many steps, but not both.
            if abs(step.yaw) > 2 * math.pi and abs(step.yaw - before.yaw) > math.pi:
                raise ValueError(f"footstep {number} has a yaw of {step.yaw:g}; give it in radians")
            before = step
        return steps
