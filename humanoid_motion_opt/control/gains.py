"""The stabilizer's settings. docs/stabilizer.md says when to change which."""

from typing import Literal

from pydantic import Field

from humanoid_motion_opt.options import Options


class DriveOptions(Options):
    """What the stabilizer and the simulated robot must agree on."""

    drive: Literal["impedance", "position", "effort"] = Field(
        "impedance",
        description="What a joint's drive takes: position, speed and torque; a position alone; "
        "or a torque alone.",
    )


class StabilizerOptions(DriveOptions):
    """Below, h is the height of the standing robot's centre of mass, and w = sqrt(g / h)."""

    zmp_gain: float | None = Field(
        None, gt=0, le=50, description="Gain on the ZMP's error, 1/s. Default: w / 2."
    )
    com_gain: float | None = Field(
        None, gt=0, le=50, description="Gain on the CoM's error, 1/s. Default: twice zmp_gain."
    )
    foot_admittance: float = Field(
        15.0,
        ge=0,
        le=40,
        description="Rate at which a foot gives way to an error of its load, 1/s. 0 is off.",
    )
    lean_limit: float = Field(
        0.4, ge=0, le=1, description="How far the trunk may lean to stop a fall, rad. 0 is off."
    )
    step_reach: float = Field(
        0.5,
        ge=0,
        le=0.5,
        description="How far a foot may land from its footprint to stop a fall, as a share of "
        "the CoM's height. 0 keeps every footprint, and a standing robot then takes no step.",
    )
    feed_forward: bool = Field(
        True,
        description="Command torques too. Turn it off for servos that take only positions, "
        "and whose gains are not known.",
    )
    latency: float = Field(
        0.008,
        ge=0.001,
        le=0.1,
        description="The longest usual time from a reading until the next reading's command "
        "acts: the delay plus one period, s. Feedback through torques is as quick as this allows.",
    )
