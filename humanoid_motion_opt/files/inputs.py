"""Opens a user's file, and keeps a command from writing over one that it reads."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import MAX_FILE_BYTES, check_bytes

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


@contextmanager
def open_input(path: str | Path, max_bytes: int = MAX_FILE_BYTES) -> Iterator[BinaryIO]:
    """A file to read as bytes. One that is too large, or cannot be read, raises `InputError`."""
    try:
        # Opening without blocking makes a pipe that nobody writes to read as empty.
        with open(path, "rb", opener=lambda name, f: os.open(name, f | os.O_NONBLOCK)) as file:
            os.set_blocking(file.fileno(), True)
            check_bytes(str(path), os.fstat(file.fileno()).st_size, max_bytes)
            register_input(path)
            yield file
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None


def register_input(path: str | Path) -> None:
    """Note a file or folder as read. `open_input` does so by itself."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(Path(path))


def refuse_input(output: str | Path) -> None:
    """Raise if `output` is a protected input, or a link to one."""
    for source in _inputs.get() or ():
        if os.path.exists(source) and os.path.exists(output) and os.path.samefile(source, output):
            raise InputError(f"the output {output} would overwrite the input {source}")
