"""What a user should know about how an input was read, where it is no reason to stop."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def notice(text: str) -> None:
    """Hand a sentence to the innermost `collect_notices`, or else log it as a warning."""
    collected = _collected.get()
    if collected is None:
        logging.getLogger("humanoid_motion_opt").warning("%s", text)
    elif text not in collected:
        collected.append(text)


@contextmanager
def collect_notices() -> Iterator[list[str]]:
    """The notices that this thread gives inside the block, each once. None of them is logged."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
