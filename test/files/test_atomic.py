import os
import stat

import pytest

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.atomic import atomic_path, check_output, write_text
from humanoid_motion_opt.files.inputs import protect_inputs
from humanoid_motion_opt.files.text import read_text


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.csv").write_text("old")
    return tmp_path / "old.csv"


def test_an_interrupt_leaves_the_old_file_and_nothing_else(old):
    with pytest.raises(KeyboardInterrupt), atomic_path(old) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_a_link_and_the_permissions_survive(old):
    old.chmod(0o640)
    link = old.with_name("link.csv")
    link.symlink_to(old)
    write_text(link, "new")
    assert link.is_symlink()
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("new", 0o640)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_text(pipe, "text")
    assert os.read(reader, 10) == b"text"
    os.close(reader)
    assert pipe.is_fifo()


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_no_name_of_an_input_is_written(old, link):
    other = old.with_name("other.csv")
    link(old, other)
    with protect_inputs():
        read_text(old)
        for name in (old, other, old.parent / ".." / old.parent.name / old.name):
            with pytest.raises(InputError, match="would overwrite the input"):
                write_text(name, "new")
    assert old.read_text() == "old"
    write_text(old, "new")
    assert old.read_text() == "new"


@pytest.mark.parametrize(("name", "cause"), [("a/b.csv", "does not exist"), ("", "is a folder")])
def test_a_bad_output_is_refused_early(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name)
