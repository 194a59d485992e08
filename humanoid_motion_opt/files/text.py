"""The one place where a user's text file is decoded."""

import codecs
import os
import re
from pathlib import Path

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.inputs import register_input
from humanoid_motion_opt.files.limits import MAX_FILE_BYTES, check_bytes
from humanoid_motion_opt.files.notices import notice

_HEAD = 4096
_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a ZIP archive, as .xlsx, .ods and .npz files are; save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"\x93NUMPY": "a NumPy array; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"#ROSBAG V": "a ROS 1 bag; turn it into a ROS 2 bag with rosbags-convert",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file with 'git lfs pull'",
    **{bytes([0x80, n]): "a Python pickle, which is never loaded" for n in range(2, 6)},
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


def read_text(path: str | Path, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The file's text, whatever its encoding, with newlines as `\\n`."""
    try:
        # Opening without blocking makes a pipe that nobody writes to read as empty.
        with open(path, "rb", opener=lambda name, f: os.open(name, f | os.O_NONBLOCK)) as file:
            os.set_blocking(file.fileno(), True)
            check_bytes(str(path), os.fstat(file.fileno()).st_size, max_bytes)
            data = bytearray(file.read(_HEAD))
            _wide_encoding(bytes(data), str(path))
            while chunk := file.read(1 << 22):
                data += chunk
                check_bytes(str(path), len(data), max_bytes)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    register_input(path)
    return decode(data, str(path))


def decode(data: bytes | bytearray, source: str) -> str:
    """Text from bytes in UTF-8, UTF-16, UTF-32 or a legacy code page, with newlines as `\\n`."""
    head = bytes(data[:_HEAD])
    encoding = _wide_encoding(head, source)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{source} is damaged or cut off: it is no valid {encoding}") from None
        text = _legacy(data.removeprefix(codecs.BOM_UTF8), error.start, source)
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
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(f"{source} is {kind}")
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if b"\0" not in head:
        return None
    even, odd = (4 * head[start::2].count(0) > len(head) for start in (0, 1))
    if even != odd:
        return "utf-16-be" if even else "utf-16-le"
    line = head.count(b"\n", 0, head.index(0)) + 1
    raise InputError(f"{source}, line {line}: binary data; the file is damaged or not text")


def _legacy(data: bytes | bytearray, first_bad: int, source: str) -> str:
    """Numbers and ASCII names are the same in every code page, so a wrong guess moves nothing."""
    if declared := _DECLARED.match(data[:_HEAD]):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, ValueError):
            pass
    line = data.count(b"\n", 0, first_bad) + 1
    notice(f"{source}, line {line}: the text is not UTF-8, and was read as Windows-1252")
    return data.decode("cp1252", errors="replace")
