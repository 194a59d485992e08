"""Options are declared once, as fields. Flags, YAML keys and ROS parameters follow from them."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from humanoid_motion_opt.errors import InputError, unknown_name


class Schema(BaseModel):
    """An immutable record that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Options(Schema):
    """Settings of one call. A bad value raises `InputError`."""

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            causes = []
            for item in error.errors():
                name = ".".join(map(str, item["loc"]))
                if item["type"] == "extra_forbidden":
                    causes.append(unknown_name("option", name, type(self).model_fields))
                else:
                    message = item["msg"].removeprefix("Value error, ")
                    causes.append(f"{name}: {message}" if name else message)
            raise InputError("; ".join(causes)) from None


class MethodOptions(Options):
    """What every method takes."""

    rate: float = Field(200.0, ge=50, le=2000, description="Output sample rate, Hz.")
    sole_reserve: float = Field(
        0.25,
        ge=0,
        lt=1,
        description="Share of the sole's half-width that the centre of pressure keeps from "
        "every edge.",
    )
    torque_reserve: float = Field(
        0.1, ge=0, lt=1, description="Share of each torque limit that is left unused."
    )
    momentum_weight: float = Field(
        0.0,
        ge=0,
        description="Cost of angular momentum about the centre of mass. At 1, a normalized "
        "momentum of 0.2 costs 1/2 a second.",
    )
    momentum_bound: float | None = Field(
        None,
        gt=0,
        description="Hard bound on angular momentum about each horizontal axis, over mass, "
        "height and speed. People keep 0.02.",
    )
    scene: Path | None = Field(
        None, description="A scene YAML: what there is to stand on and to keep clear of."
    )
    strict: bool = Field(
        False, description="Fail where a check cannot be made, as for a limit that is not known."
    )
    time_limit: float = Field(600.0, gt=0, description="Longest time to compute, s.")
