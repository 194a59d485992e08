"""What a command has to say, as text or as one JSON object."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, is_dataclass
from typing import Any

from humanoid_motion_opt.errors import HmoError, InputError, Violation
from humanoid_motion_opt.files.notices import collect_notices

_LISTED = 8


@dataclass
class Outcome:
    """`status` is the exit status. `data` joins the JSON object, and `text` stands in for it."""

    status: int
    text: str = ""
    duration: float | None = None
    solve_seconds: float = 0.0
    violations: Iterable[Violation] = ()
    data: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    error: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """The JSON object, as plain data."""
        own = {
            "ok": self.status == 0,
            "duration": self.duration,
            "solve_seconds": self.solve_seconds,
            "violations": list(self.violations),
            "notices": self.notices,
        }
        error = {} if self.error is None else {"error": self.error}
        return dict(_plain(own | self.data | error))


def failure(error: HmoError, seconds: float) -> Outcome:
    """The outcome of a command that raised."""
    status = 2 if isinstance(error, InputError) else 1
    violations = getattr(error, "violations", ())
    return Outcome(status, solve_seconds=seconds, violations=violations, error=str(error))


def attempt(work: Callable[[], Outcome]) -> Outcome:
    """The outcome of some work or of its error, with the notices that it gave."""
    started = time.perf_counter()
    with collect_notices() as notices:
        try:
            outcome = work()
        except HmoError as error:
            outcome = failure(error, time.perf_counter() - started)
    outcome.notices = list(dict.fromkeys([*notices, *outcome.notices]))
    return outcome


def show(outcome: Outcome, *, as_json: bool) -> None:
    """Results go to standard output; notices and errors go to standard error."""
    for notice in outcome.notices:
        print(f"notice: {notice}", file=sys.stderr)
    if outcome.error is not None:
        print(f"hmo: {outcome.error}", file=sys.stderr)
        for violation in list(outcome.violations)[1:_LISTED]:
            print(f"  also {violation}", file=sys.stderr)
    if as_json:
        print(json.dumps(outcome.as_dict()))
    elif outcome.text:
        print(outcome.text)


def _plain(value: Any) -> Any:
    """JSON has no infinity and no NaN: they become null."""
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
