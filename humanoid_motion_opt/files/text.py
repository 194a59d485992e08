"""The one place where a user's text file is decoded."""

from pathlib import Path

from humanoid_motion_opt.errors import InputError


def read_text(path: str | Path) -> str:
    """The file's text, with newlines as `\\n`."""
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
