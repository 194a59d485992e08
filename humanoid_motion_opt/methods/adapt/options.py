"""Settings of `adapt`."""

from pydantic import Field

from humanoid_motion_opt.options import MethodOptions


class AdaptOptions(MethodOptions):
    """Settings of `adapt`."""

    motion: str | None = Field(None, description="Which motion of a play_motion file.")
    max_stretch: float = Field(
        5.0,
        ge=1,
        le=20,
        description="How many times slower any passage may become; 1 keeps the timing.",
    )
    momentum_weight: float = Field(
        0.2, ge=0, description=MethodOptions.model_fields["momentum_weight"].description
    )

    def raises(self, *names: str) -> bool:
        """Whether any of these settings is above its default."""
        return any(getattr(self, name) > type(self).model_fields[name].default for name in names)
