"""Settings of `imitate`."""

from typing import Literal

from pydantic import Field

from humanoid_motion_opt.capture.load import CaptureOptions
from humanoid_motion_opt.options import MethodOptions


class ActorOptions(MethodOptions):
    """The settings that name no file, and so may come in a request."""

    feet: Literal["auto", "planted", "follow"] = Field(
        "auto",
        description="Keep both feet planted, or follow the actor's steps; auto follows an actor "
        "who travels, turns around or lifts a foot.",
    )
    start: float | None = Field(None, ge=0, description="Where to begin in the capture, s.")
    end: float | None = Field(None, gt=0, description="Where to stop in the capture, s.")


class ImitateOptions(ActorOptions, CaptureOptions):
    """Settings of `imitate`."""
