"""The task YAML. SI units, in the world of the standing pose: x forward, y left, z up."""

import math
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from humanoid_motion_opt.options import Schema
from humanoid_motion_opt.robot.spec import Vector

Hand = Literal["left_hand", "right_hand"]
Point = tuple[float | str | None, ...]

SHORTEST, LONGEST = 0.1, 20.0  # A phase, s.
_FARTHEST = 100.0  # m


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _point(value: Any) -> Point:
    if not isinstance(value, (list, tuple)) or len(value) != 3:
        raise ValueError("should be [x, y, z]; write decimals with a point")
    if not all(x is None or isinstance(x, str) or _is_number(x) for x in value):
        raise ValueError("each of [x, y, z] should be a number, a body or null")
    if any(_is_number(x) and abs(x) > _FARTHEST for x in value):
        raise ValueError("lengths are in metres")
    return tuple(value)


def _unit_vector(value: Vector) -> Vector:
    if not 0 < (length := math.hypot(*value)) < math.inf:
        raise ValueError("should point somewhere, such as [1, 0, 0]")
    return value[0] / length, value[1] / length, value[2] / length


def _radians(value: Vector) -> Vector:
    if max(map(abs, value)) > 2 * math.pi:
        raise ValueError("angles are in radians")
    return value


def _range(value: Any) -> tuple[float, float]:
    ends = value if isinstance(value, (list, tuple)) else [value, value]
    if len(ends) != 2 or not all(map(_is_number, ends)) or ends[0] > ends[1]:
        raise ValueError("should be a number of seconds or [least, most]; leave it out to free it")
    if ends[0] < 0 or not SHORTEST <= ends[1] <= LONGEST:
        raise ValueError(f"a phase lasts from {SHORTEST:g} to {LONGEST:g} s")
    return float(ends[0]), float(ends[1])


def _angles(value: Any) -> dict[str, float]:
    if not isinstance(value, dict) or not all(map(_is_number, value.values())):
        raise ValueError("should be standing, free, or joint angles such as {left_knee: 1.0}")
    return value


def _pose(value: Any) -> str | dict[str, float]:
    return value if value in ("standing", "free") else _angles(value)


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Place = Annotated[Point, PlainValidator(_point)]
Direction = Annotated[Vector, AfterValidator(_unit_vector)]
Pose = Annotated[str | dict[str, float], PlainValidator(_pose)]


class GoalSpec(Schema):
    """What a body must do at the share `at` of a phase."""

    body: str
    at: Annotated[float, Field(ge=0, le=1), AfterValidator(lambda at: round(at, 2))] = 1.0
    position: Place | None = None
    tolerance: float = Field(0.005, ge=0.001, le=1, description="along each axis, m")
    orientation: Annotated[Vector, AfterValidator(_radians)] | None = None
    angle_tolerance: float = Field(0.02, ge=0.002, le=1.5, description="about each axis, rad")
    speed: float | None = Field(None, ge=0, le=1000, description="the least, m/s")
    direction: Direction | None = None

    @model_validator(mode="after")
    def _complete(self) -> "GoalSpec":
        if (self.speed is None) != (self.direction is None):
            raise ValueError("speed and direction go together")
        placed = any(x is not None for x in self.position or ())
        if not placed and self.orientation is None and self.speed is None:
            raise ValueError("give a position, an orientation, or a speed and its direction")
        return self


class PlaneSpec(Schema):
    """A body stays on the side of a plane to which its normal points."""

    body: str
    point: Place
    normal: Direction

    @model_validator(mode="after")
    def _located(self) -> "PlaneSpec":
        if any(x is None and along for x, along in zip(self.point, self.normal, strict=True)):
            raise ValueError("the point needs every coordinate along which the normal is not zero")
        return self


class LandingSpec(Schema):
    """Where the sole of the lifted foot lands."""

    x: float = Field(ge=-_FARTHEST, le=_FARTHEST)
    y: float = Field(ge=-_FARTHEST, le=_FARTHEST)
    yaw: float = Field(0.0, ge=-2 * math.pi, le=2 * math.pi)


class PhaseSpec(Schema):
    """A time with one set of contacts."""

    name: str = Field(min_length=1, max_length=80)
    support: Literal["both", "left", "right"] = "both"
    grip: Annotated[tuple[Hand, ...], BeforeValidator(_listed)] = ()
    landing: LandingSpec | None = None
    duration: Annotated[tuple[float, float], PlainValidator(_range)] | None = None
    goals: tuple[GoalSpec, ...] = Field((), max_length=32)
    planes: tuple[PlaneSpec, ...] = Field((), max_length=32)
    rest: bool = Field(False, description="the robot is still at the phase's end")


class TaskSpec(Schema):
    """What must happen."""

    version: Literal[1]
    written_for: Literal["humanoid30", "talos", "g1"] | None = None
    objective: Literal["energy", "time", "speed"] = "energy"
    payload: dict[Hand, Annotated[float, Field(ge=0, le=1e4)]] = Field(default_factory=dict)
    knee_bend: float = Field(0.35, ge=0, le=2)
    sagittal: bool = False
    fixed_joints: dict[str, float] = Field(default_factory=dict)
    start: Pose = "standing"
    end: Pose = "standing"
    planes: tuple[PlaneSpec, ...] = Field((), max_length=32)
    phases: tuple[PhaseSpec, ...] = Field(min_length=1, max_length=16)
