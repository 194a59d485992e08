import io
import os
import pickle
import random
import struct
import zipfile

import numpy as np
import pytest
from fuzzing import ROUNDS, mutated

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.npz import is_npz, read_npz


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_arrays_come_back_whatever_their_type(tmp_path, save):
    table = np.arange(6).reshape(2, 3)
    save(
        tmp_path / "a.npz",
        columns=np.asfortranarray(table, ">f4"),
        rate=[50],
        names=np.array(["knee", "génou"], ">U8"),
        gender=b"male",
    )
    npz = read_npz((tmp_path / "a.npz").rename(tmp_path / "a"))
    np.testing.assert_array_equal(npz.numbers("columns", (None, 3)), table)
    assert npz.number("rate") == 50 and "rate" in npz and "fps" not in npz
    assert npz.texts("names") == ["knee", "génou"] and npz.texts("gender") == ["male"]
    assert is_npz(tmp_path / "a") and not is_npz(__file__)


def test_pickled_arrays_are_never_loaded_and_spoil_no_others(tmp_path):
    np.savez(tmp_path / "a.npz", extra=np.array([Trap(tmp_path / "ran")]), rate=30)
    npz = read_npz(tmp_path / "a.npz")
    assert npz.number("rate") == 30
    with pytest.raises(InputError, match="'extra' holds pickled"):
        npz.numbers("extra")
    (tmp_path / "b.npz").write_bytes(pickle.dumps(Trap(tmp_path / "ran")))
    with pytest.raises(InputError, match="is a Python pickle"):
        read_npz(tmp_path / "b.npz")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda npz: npz.numbers("poses"), "no array 'poses'; it holds 'table', 'name'"),
        (lambda npz: npz.numbers("table", (None, 3)), r"shape \(2, 2\), not \(n, 3\)"),
        (lambda npz: npz.numbers("table"), r"at \[1, 0\] is no finite number"),
        (lambda npz: npz.numbers("name"), "must hold numbers"),
        (lambda npz: npz.texts("table"), "must be a list of names"),
    ],
)
def test_a_wrong_array_is_named(tmp_path, ask, cause):
    np.savez(tmp_path / "a.npz", table=[[0, 1], [np.nan, 3]], name="a")
    with pytest.raises(InputError, match=cause):
        ask(read_npz(tmp_path / "a.npz"))


def header_only(path, shape, method=zipfile.ZIP_DEFLATED):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    with zipfile.ZipFile(path, "w", method) as archive:
        archive.writestr("a.npy", header.getvalue())
    return path


def test_sizes_are_refused_before_anything_is_unpacked(tmp_path):
    path = header_only(tmp_path / "a.npz", (10**6, 10**6))
    with pytest.raises(InputError, match="too short for its shape"):
        read_npz(path)
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.index(b"PK\x01\x02") + 24, 3 * 10**9)  # the unpacked size
    path.write_bytes(data)
    with pytest.raises(InputError, match="unpacks to 3,000 MB, which is larger than the limit"):
        read_npz(path)
    with pytest.raises(InputError, match="not compressed as NumPy does"):
        read_npz(header_only(path, (0,), zipfile.ZIP_BZIP2))


@pytest.mark.filterwarnings("error")
def test_fuzz_of_the_archive_and_of_its_members(tmp_path):
    path, rng, refused = tmp_path / "a.npz", random.Random(0), 0
    np.savez_compressed(path, table=np.ones((3, 2)), names=["a", "b"])
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for turn in range(2 * ROUNDS):
        path.write_bytes(mutated(whole, rng))
        if turn % 2:  # with the checksums right, the damage reaches NumPy
            damaged = rng.choice(list(members))
            with zipfile.ZipFile(path, "w") as archive:
                for name, data in members.items():
                    archive.writestr(name, mutated(data, rng) if name == damaged else data)
        try:
            npz = read_npz(path)
            assert np.isfinite(npz.numbers("table")).all()
            assert all(isinstance(name, str) for name in npz.texts("names"))
        except InputError:
            refused += 1
    assert 0 < refused < 2 * ROUNDS
