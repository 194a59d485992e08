import os
import pickle

import pytest

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import MAX_FILE_BYTES, check_size
from humanoid_motion_opt.files.notices import collect_notices, notice
from humanoid_motion_opt.files.text import decode, read_text

TEXT = "time,génou\n0,1\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_every_encoding_and_line_end_gives_the_same_text(encoding, newline):
    with collect_notices() as notices:
        assert decode(TEXT.replace("\n", newline).encode(encoding), "f") == TEXT
    assert bool(notices) == (encoding == "cp1252")


def test_xml_declares_its_code_page():
    text = '<?xml version="1.0" encoding="Shift_JIS"?><robot name="表"/>'
    assert decode(text.encode("shift_jis"), "f") == text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pickle.dumps([1]), "pickle"),
        (b"PK\x03\x04...", "xlsx"),
        (b"0,1\n" * 2000 + b"\0" * 100, "line 2001: binary"),
        (TEXT.encode("utf-16")[:-1], "cut off"),
    ],
    ids=["pickle", "workbook", "zeros", "half a character"],
)
def test_what_is_not_text_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        decode(data, "f")


def test_a_huge_file_is_refused_unread(tmp_path):
    (tmp_path / "f").touch()
    os.truncate(tmp_path / "f", MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 1000 MB"):
        read_text(tmp_path / "f")


def test_a_pipe_with_no_writer_does_not_hang(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert read_text(tmp_path / "pipe") == ""


@pytest.mark.parametrize("name", ["absent", "", "nul\0"])
def test_unreadable_paths(tmp_path, name):
    with pytest.raises(InputError, match="cannot read"):
        read_text(tmp_path / name)


@pytest.mark.parametrize(
    "size", [{"duration": 1801}, {"duration": float("nan")}, {"samples": 1e7}, {"joints": 257}]
)
def test_limits(size):
    with pytest.raises(InputError, match="the limit is"):
        check_size("the walk", **size)


def test_notices_are_logged_unless_collected(caplog):
    with collect_notices() as notices:
        notice("one")
        notice("one")
    notice("two")
    assert (notices, caplog.messages) == (["one"], ["two"])
