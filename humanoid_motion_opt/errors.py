"""Every error that the package raises on purpose."""

import difflib
import math
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    """A constraint at its worst instant. It concerns a joint, a body, or the whole robot.

    `note` says more about it. A check that could not be made has only that, and no `value`.
    """

    constraint: str
    time: float
    value: float
    limit: float
    unit: str = ""
    joint: str | None = None
    body: str | None = None
    note: str = ""

    def __str__(self) -> str:
        if self.note and math.isnan(self.value):
            return f"{self.constraint}: {self.note}"
        where = self.joint or self.body
        unit = f" {self.unit}" if self.unit else ""
        # A centre of pressure runs off to infinity as its load vanishes.
        lost = self.unit == "m" and self.limit == 0 and self.value < -10
        value = "< -10" if lost else f"{self.value:.4g}"
        return (
            f"{self.constraint}{f' of {where}' if where else ''} at {self.time:.3f} s: "
            f"{value}{unit} against a limit of {self.limit:.4g}{unit}"
        ) + (f" ({self.note})" if self.note else "")


class HmoError(Exception):
    """The root of the package's errors."""


class InputError(HmoError):
    """A file, option or request that cannot be used. The message names the cause."""


class InfeasibleError(HmoError):
    """No certified motion was found. `violations` stand in the way, the worst first."""

    def __init__(self, message: str, violations: Iterable[Violation] = ()) -> None:
        super().__init__(message)
        self.violations = tuple(violations)


class TimeLimitError(HmoError):
    """The time limit passed before a certified motion was found."""


class CancelledError(HmoError):
    """The caller cancelled the work."""


def unknown_name(kind: str, name: str, choices: Iterable[str]) -> str:
    """A sentence about a name that is none of `choices`, with the near ones or all of them."""
    known = {choice.lower(): choice for choice in choices}
    near = [known[match] for match in difflib.get_close_matches(name.lower(), known, n=3)]
    hint = f"did you mean {' or '.join(near)}?" if near else f"use {', '.join(known.values())}"
    return f"unknown {kind} '{name}'; {hint}"


def listed(names: Iterable[str], shown: int = 3) -> str:
    """A few names for a message, and how many more there are."""
    names = list(names)
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more
