"""The one place where a user's text file is decoded."""

import codecs
import re
from pathlib import Path

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.foreign import refuse_foreign
from humanoid_motion_opt.files.inputs import open_input
from humanoid_motion_opt.files.limits import MAX_FILE_BYTES, check_bytes
from humanoid_motion_opt.files.notices import notice

HEAD = 4096  # bytes by which the kind of a file is told
_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


def read_text(path: str | Path, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The file's text, whatever its encoding, with newlines as `\\n`."""
    with open_input(path, max_bytes) as file:
        data = bytearray(file.read(HEAD))
        _wide_encoding(bytes(data), str(path))
        while chunk := file.read(1 << 22):
            data += chunk
            check_bytes(str(path), len(data), max_bytes)
    return decode(data, str(path))


def decode(data: bytes | bytearray, source: str) -> str:
    """Text from bytes in UTF-8, UTF-16, UTF-32 or a legacy code page, with newlines as `\\n`."""
    head = bytes(data[:HEAD])
    encoding = _wide_encoding(head, source)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{source} is damaged or cut off: it is no valid {encoding}") from None
        text = _legacy(data.removeprefix(codecs.BOM_UTF8), error.start, source)
    if encoding:
        refuse_foreign(text[:HEAD].encode(), source)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (zero := text.find("\0")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise InputError(f"{source}, line {line}: binary data; the file is damaged or not text")
    if text.startswith("```"):  # copied out of a Markdown page with its fence
        text = re.sub(r"(?m)^```.*", "", text)
    return text.replace("\ufeff", "").removesuffix("\x1a")


def excerpt(text: str, length: int = 40) -> str:
    """A piece of a user's file for a message: quoted, short and free of control characters."""
    return repr(text if len(text) <= length else text[:length] + "...")


def _wide_encoding(head: bytes, source: str) -> str | None:
    """UTF-16 or UTF-32 if the file begins like them. Raises if it does not begin like text."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    refuse_foreign(head, source)
    if b"\0" not in head:
        return None
    even, odd = (4 * head[start::2].count(0) > len(head) for start in (0, 1))
    if even != odd:
        return "utf-16-be" if even else "utf-16-le"
    line = head.count(b"\n", 0, head.index(0)) + 1
    raise InputError(f"{source}, line {line}: binary data; the file is damaged or not text")


def _legacy(data: bytes | bytearray, first_bad: int, source: str) -> str:
    """Numbers and ASCII names are the same in every code page, so a wrong guess moves nothing."""
    if declared := _DECLARED.match(data[:HEAD]):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, ValueError):
            pass
    line = data.count(b"\n", 0, first_bad) + 1
    notice(f"{source}, line {line}: the text is not UTF-8, and was read as Windows-1252")
    return data.decode("cp1252", errors="replace")
