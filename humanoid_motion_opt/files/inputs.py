"""Keeps a command from writing over a file that it reads."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from humanoid_motion_opt.errors import InputError

_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def protect_inputs() -> Iterator[set[Path]]:
    """The files that are read. Inside the block none can be written, under any of its names."""
    read = set(_inputs.get() or ())
    token = _inputs.set(read)
    try:
        yield read
    finally:
        _inputs.reset(token)


def register_input(path: str | Path) -> None:
    """Note a file or folder as read. `read_text` does so by itself."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(Path(path))


def refuse_input(output: str | Path) -> None:
    """Raise if `output` is a protected input, or a link to one."""
    for source in _inputs.get() or ():
        if os.path.exists(source) and os.path.exists(output) and os.path.samefile(source, output):
            raise InputError(f"the output {output} would overwrite the input {source}")
