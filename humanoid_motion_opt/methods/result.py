"""What every method returns."""

from dataclasses import dataclass, field
from typing import Any

from humanoid_motion_opt.certificate.certificate import Certificate
from humanoid_motion_opt.errors import InfeasibleError
from humanoid_motion_opt.motion.motion import Motion


@dataclass(frozen=True, eq=False)
class Result:
    """A certified motion; one that fails its certificate raises `InfeasibleError` instead.

    solve_seconds: from the loaded input to the certified result.
    report: the method's own figures, as plain data that JSON can hold.
    notices: what the caller should know about how the input was read or changed.
    """

    motion: Motion
    certificate: Certificate
    solve_seconds: float
    report: dict[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.certificate.ok:
            violations = self.certificate.violations
            raise InfeasibleError(f"the motion fails its certificate: {violations[0]}", violations)
