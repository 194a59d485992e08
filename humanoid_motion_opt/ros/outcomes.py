"""Results, certificates and errors as `Outcome` messages."""

import json
import math

from humanoid_motion_opt_interfaces import msg
from humanoid_motion_opt_interfaces.msg import Outcome

from humanoid_motion_opt.certificate.certificate import Certificate, Check
from humanoid_motion_opt.errors import (
    CancelledError,
    HmoError,
    InfeasibleError,
    InputError,
    TimeLimitError,
    Violation,
)
from humanoid_motion_opt.methods.result import Result


class RefusedError(HmoError):
    """A node cannot do this now. `code` is one of `Outcome`'s."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


_CODES = {
    InputError: Outcome.INVALID_INPUT,
    InfeasibleError: Outcome.INFEASIBLE,
    TimeLimitError: Outcome.TIME_LIMIT,
    CancelledError: Outcome.CANCELLED,
}


def text(value: object) -> str:
    """A string that a message can carry, though it may quote a request: bounded, valid UTF-8."""
    return str(value)[:4000].encode(errors="replace").decode().replace("\0", "?")


def result_outcome(result: Result) -> Outcome:
    """The success of a method."""
    return Outcome(
        code=Outcome.OK,
        message=f"certified {result.motion.duration:.2f} s of motion",
        certificate=to_certificate_message(result.certificate),
        solve_seconds=float(result.solve_seconds),
        report=json.dumps(result.report),
        notices=list(dict.fromkeys([*result.notices, *result.certificate.notices])),
    )


def certificate_outcome(certificate: Certificate) -> Outcome:
    """The verdict on a motion that was checked as it is."""
    outcome = Outcome(
        code=Outcome.OK,
        message="certified",
        certificate=to_certificate_message(certificate),
        notices=list(map(text, certificate.notices)),
    )
    if not certificate.ok:
        causes = "; ".join(map(str, certificate.violations[:3]))
        outcome.code, outcome.message = Outcome.NOT_CERTIFIED, f"not certified: {causes}"
    return outcome


def error_outcome(error: Exception) -> Outcome:
    """Any exception. One that the package did not raise on purpose is an internal error."""
    if isinstance(error, RefusedError):
        return Outcome(code=error.code, message=text(error))
    for kind, code in _CODES.items():
        if isinstance(error, kind):
            outcome = Outcome(code=code, message=text(error))
            if isinstance(error, InfeasibleError):
                outcome.certificate.violations = [_violation(item) for item in error.violations]
            return outcome
    return Outcome(code=Outcome.INTERNAL_ERROR, message=text(f"{type(error).__name__}: {error}"))


def to_certificate_message(certificate: Certificate) -> msg.Certificate:
    """Every check, and the violations of those that failed."""
    return msg.Certificate(
        ok=certificate.ok,
        checks=[_check(check) for check in certificate.checks],
        violations=[_violation(violation) for violation in certificate.violations],
    )


def _check(check: Check) -> msg.Check:
    return msg.Check(
        name=check.name,
        status=getattr(msg.Check, check.status.upper()),
        worst=_violation(check.worst) if check.worst else msg.Violation(),
        margin=math.nan if check.margin is None else float(check.margin),
        note=check.note,
    )


def _violation(violation: Violation) -> msg.Violation:
    return msg.Violation(
        constraint=violation.constraint,
        joint=violation.joint or "",
        body=violation.body or "",
        time=float(violation.time),
        value=float(violation.value),
        limit=float(violation.limit),
        unit=violation.unit,
    )
