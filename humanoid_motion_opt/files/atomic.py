"""Files appear whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.inputs import refuse_input


def check_output(path: str | Path) -> None:
    """Raise unless a file can be written at `path`. Call it before long work."""
    if "\0" in str(path):
        raise InputError(f"cannot write {str(path)!r}: that is not a file name")
    refuse_input(path)
    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    if os.path.isdir(target):
        raise InputError(f"cannot write {path}: it is a folder")
    if _is_stream(path):
        return
    if not os.path.isdir(folder):
        raise InputError(f"cannot write {path}: the folder {folder} does not exist")
    if not all(os.access(item, os.W_OK) for item in (folder, target) if os.path.exists(item)):
        raise InputError(f"cannot write {path}: permission denied")


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """A scratch path of the same name, which replaces `path` if the block ends without an error.

    The block creates a file there, or a folder where `path` is new. A symbolic link is followed,
    and a device or pipe is written to, never replaced.
    """
    check_output(path)
    stream = _is_stream(path)
    target = Path(os.path.realpath(path))
    try:
        with tempfile.TemporaryDirectory(
            prefix=".hmo-", dir=None if stream else target.parent
        ) as folder:
            scratch = Path(folder, Path(path).name)
            yield scratch
            if stream:
                with scratch.open("rb") as source, open(path, "ab") as sink:
                    shutil.copyfileobj(source, sink)
            else:
                _replace(target, scratch)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _is_stream(path: str | Path) -> bool:
    if str(path) in ("/dev/stdout", "/dev/stderr"):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


def _replace(target: Path, scratch: Path) -> None:
    for part in scratch.iterdir() if scratch.is_dir() else [scratch]:
        descriptor = os.open(part, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    if target.exists():
        shutil.copymode(target, scratch)
    os.replace(scratch, target)
