"""Settings of `gait`."""

from pydantic import Field, field_validator

from humanoid_motion_opt.options import MethodOptions
from humanoid_motion_opt.parallel import ParallelOptions

_LEAST_DOUBLE_SUPPORT = 0.05


class GaitOptions(ParallelOptions, MethodOptions):
    """Settings of `gait`. Lengths that are left out follow from the robot's size."""

    steps: int = Field(
        6, ge=1, le=2000, description="Steps. The last of two or more closes the feet."
    )
    step_length: float | None = Field(
        None,
        ge=-10,
        le=10,
        description="From one foot to the other along the walk, m; negative walks backwards. By "
        "default 0.23 of the height of the centre of mass.",
    )
    step_time: float = Field(
        0.8, ge=0.2, le=10, description="Of one step with its double support, s."
    )
    step_width: float | None = Field(
        None, gt=0, le=10, description="Between the soles, m; by default as in the standing pose."
    )
    step_height: float = Field(
        0.02, gt=0, le=1, description="Least height of the whole swinging sole in mid-step, m."
    )
    double_support: float = Field(
        0.2,
        ge=0,
        le=0.8,
        description="Share of a step that is spent on both feet. 0 is the paper's instant change "
        "of support: its work is reported, but it is never certified.",
    )
    knee_bend: float = Field(
        0.26, ge=0, le=2, description="Least bend of the knees, rad; 0 lets them straighten."
    )
    starts: int = Field(8, ge=1, le=100_000, description="Random first guesses to solve from.")
    seed: int = Field(0, ge=0, description="Of the random first guesses.")
    checkpoint: str | None = Field(
        None,
        min_length=1,
        description="A folder that keeps every finished start, so that a search can be resumed.",
    )

    @field_validator("double_support")
    @classmethod
    def _instant_or_not(cls, share: float) -> float:
        if 0 < share < _LEAST_DOUBLE_SUPPORT:
            raise ValueError(f"give 0, or at least {_LEAST_DOUBLE_SUPPORT}")
        return share
