"""What a certificate says."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from humanoid_motion_opt.errors import Violation


@dataclass(frozen=True)
class Check:
    """One check's verdict.

    `worst` is the place that comes nearest to its limit or goes furthest past it, and `margin`
    is how far inside the limit it is, in `worst.unit`. `violations` has the worst instant of each
    joint or body that fails, and `intervals` the times (from, to) in which any does. `note`
    says what could not be checked, and why.
    """

    name: str
    status: Literal["passed", "failed", "unchecked"]
    margin: float | None = None
    worst: Violation | None = None
    violations: tuple[Violation, ...] = ()
    intervals: tuple[tuple[float, float], ...] = ()
    note: str = ""

    def required(self) -> "Check":
        """The same check, but failed if it could not be made."""
        if self.status != "unchecked":
            return self
        note = f"unchecked, which fails under strict: {self.note}"
        lack = Violation(self.name, 0.0, math.nan, math.nan, note=note)
        return replace(self, status="failed", violations=(lack,))


@dataclass(frozen=True)
class Certificate:
    """Every check of one motion on one robot.

    `notices` say what the verdict rests on, and which margins are thin.
    """

    checks: tuple[Check, ...]
    notices: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """No check failed. Some may be unchecked."""
        return all(check.status != "failed" for check in self.checks)

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The violations of all failed checks."""
        return tuple(violation for check in self.checks for violation in check.violations)

    def required(self) -> "Certificate":
        """The strict verdict: whatever is unchecked fails."""
        return replace(self, checks=tuple(check.required() for check in self.checks))

    def __getitem__(self, name: str) -> Check:
        return {check.name: check for check in self.checks}[name]

    def __str__(self) -> str:
        lines = []
        for check in self.checks:
            worst = str(check.worst).removeprefix(check.name).strip() if check.worst else ""
            detail = "; ".join(part for part in (worst, check.note) if part)
            lines.append(f"{check.name:<20}{check.status:<11}{detail}".rstrip())
        return "\n".join(lines)
