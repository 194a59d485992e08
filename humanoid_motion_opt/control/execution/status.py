"""What the supervisor is doing, and why it stops or refuses."""

from dataclasses import dataclass
from enum import Enum, auto

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.reference import Reference
from humanoid_motion_opt.errors import HmoError


class Mode(Enum):
    """Named as in ExecutionState.msg."""

    DISABLED = auto()
    HOLDING = auto()
    EXECUTING = auto()
    STREAMING = auto()
    STOPPING = auto()
    FAULT = auto()


class Cause(Enum):
    """Named as in Outcome.msg."""

    BUSY = auto()
    CANCELLED = auto()
    FALL = auto()
    INTERNAL_ERROR = auto()
    NO_CONTROLLER = auto()
    NOT_ENABLED = auto()
    NOT_FOLLOWING = auto()
    STALE_STATE = auto()
    START_MISMATCH = auto()
    TIME_LIMIT = auto()


class ExecutionError(HmoError):
    """A motion was refused, or did not reach its end."""

    def __init__(self, cause: Cause, message: str) -> None:
        super().__init__(cause, message)
        self.cause = cause

    def __str__(self) -> str:
        return str(self.args[1])


@dataclass(frozen=True, eq=False)
class Status:
    """The supervisor at one instant.

    problem: why the last motion was cut short, or why there is a fault.
    sensors: what is wrong with the sensors now; empty if nothing is.
    time: on the clock of the motion last started; it stands still once a stop takes over.
    rest: where the present reference ends. It and all below are None while disabled.
    base, com, zmp, support: as measured, in the reference's world; None without feedback,
        or if they were not asked for.
    """

    mode: Mode
    problem: ExecutionError | None
    sensors: str
    time: float
    rest: Reference | None = None
    base: Array | None = None
    com: Array | None = None
    zmp: Array | None = None
    support: Array | None = None

    @property
    def moving(self) -> bool:
        """Whether a motion, a stream or a stop is under way."""
        return self.mode in (Mode.EXECUTING, Mode.STREAMING, Mode.STOPPING)
