"""Settings of a streamed imitation."""

from pathlib import Path

from pydantic import Field

from humanoid_motion_opt.options import MethodOptions, Options


class StreamOptions(Options):
    """How the robot follows."""

    period: float = Field(
        0.08,
        ge=0.05,
        le=0.5,
        description="Time between windows, in which each is solved, verified and taken by the "
        "stabilizer, s. It grows by itself while the computer needs longer.",
    )
    blend_time: float = Field(
        1.5, ge=0.2, le=30, description="From rest to the actor, and back to standing, s."
    )
    stream_timeout: float = Field(
        0.25, ge=0.05, le=5, description="With no new frame for this long, the robot rests, s."
    )
    sole_reserve: float = MethodOptions.model_fields["sole_reserve"]  # type: ignore[assignment]
    torque_reserve: float = MethodOptions.model_fields["torque_reserve"]  # type: ignore[assignment]
    skeleton_map: Path | None = Field(
        None, description="YAML file that gives the up axis, or the names that play body roles."
    )
