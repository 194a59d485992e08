"""NumPy archives, read with no unpickling and with every size checked before it is unpacked."""

import math
import os
import re
import tokenize
import warnings
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, listed
from humanoid_motion_opt.files.foreign import NPZ, refuse_foreign
from humanoid_motion_opt.files.inputs import open_input
from humanoid_motion_opt.files.limits import MAX_ARRAYS, MAX_FILE_BYTES, check_bytes
from humanoid_motion_opt.files.text import HEAD, excerpt

# What zipfile, zlib and NumPy's header parser raise on a damaged archive.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, OSError, OverflowError),
    *(RuntimeError, SyntaxError, TypeError, ValueError),
)


@dataclass(frozen=True, eq=False)
class Npz:
    """The arrays of an archive by name. One that holds pickled objects is None."""

    source: str
    arrays: dict[str, Array | None]

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def numbers(self, name: str, shape: tuple[int | None, ...] | None = None) -> Array:
        """An array of finite floats. In `shape`, None stands for any length but zero."""
        values = self._array(name)
        if values.dtype.kind not in "fiub":
            raise InputError(f"{self.source}: '{name}' must hold numbers")
        if shape is not None and (
            values.ndim != len(shape)
            or not all(
                n == m if m is not None else n for n, m in zip(values.shape, shape, strict=True)
            )
        ):
            wanted = ", ".join("n" if length is None else str(length) for length in shape)
            raise InputError(f"{self.source}: '{name}' has shape {values.shape}, not ({wanted})")
        check_bytes(f"{self.source}: '{name}'", 8 * values.size)
        if (bad := ~np.isfinite(values)).any():
            place = f" at {list(map(int, np.unravel_index(np.argmax(bad), bad.shape)))}"
            raise InputError(f"{self.source}: '{name}'{place * bool(bad.ndim)} is no finite number")
        return values.astype(float)

    def number(self, name: str) -> float:
        """A single number, stored as a scalar or as an array of one."""
        values = self.numbers(name)
        if values.size != 1:
            raise InputError(f"{self.source}: '{name}' must be one number, and has {values.size}")
        return float(values.item())

    def texts(self, name: str) -> list[str]:
        """A list of strings, such as names. A single string gives a list of one."""
        values = self._array(name)
        if values.dtype.kind not in "US" or values.ndim > 1:
            raise InputError(f"{self.source}: '{name}' must be a list of names")
        encoding = "utf-8" if values.dtype.kind == "S" else "utf-32-le"
        data, size = values.astype(values.dtype.newbyteorder("<")).tobytes(), values.itemsize
        cells = (data[index * size : (index + 1) * size] for index in range(values.size))
        return [cell.decode(encoding, "replace").rstrip("\0") for cell in cells]

    def _array(self, name: str) -> Array:
        if name not in self.arrays:
            held = listed(map(excerpt, self.arrays), 12) or "nothing"
            raise InputError(f"{self.source} has no array '{name}'; it holds {held}")
        if (values := self.arrays[name]) is None:
            raise InputError(
                f"{self.source}: '{name}' holds pickled Python objects, which are never loaded; "
                "save it as an array of numbers or of str"
            )
        return values


def is_npz(path: str | Path) -> bool:
    """Whether a file is a NumPy archive by its first bytes, or claims to be by its name."""
    if Path(path).suffix.lower() == ".npz":
        return True
    if not os.path.isfile(path):  # a pipe cannot be read twice
        return False
    with open_input(path) as file:
        return bool(re.match(NPZ, file.read(HEAD)))


def read_npz(path: str | Path) -> Npz:
    """Read an archive of `numpy.savez` or `numpy.savez_compressed`."""
    source = str(path)
    with open_input(path) as file:
        head = file.read(HEAD)
        if not head.startswith(b"PK"):
            refuse_foreign(head, source)
            raise InputError(f"{source} is {'no NumPy archive (.npz)' if head else 'empty'}")
        try:
            with zipfile.ZipFile(file) as archive:
                members = [item for item in archive.infolist() if item.filename.endswith(".npy")]
                if not members:
                    refuse_foreign(head, source)
                _check_sizes(members, source)
                return Npz(source, {m.filename[:-4]: _read(archive, m) for m in members})
        except _DAMAGE as error:
            cause = excerpt(str(error) or type(error).__name__, 100)
            raise InputError(f"{source} is damaged or cut off: {cause}") from None


def _check_sizes(members: list[zipfile.ZipInfo], source: str) -> None:
    """`zipfile` inflates no member past its stated size, but does not so bound other methods."""
    if len(members) > MAX_ARRAYS:
        raise InputError(f"{source} has {len(members):,} arrays; the limit is {MAX_ARRAYS:,}")
    if (size := sum(member.file_size for member in members)) > MAX_FILE_BYTES:
        check_bytes(f"{source} unpacks to {size / 1e6:,.0f} MB, which", size)
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise InputError(f"{source} is not compressed as NumPy does it; save it with numpy.savez")


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Array | None:
    with archive.open(member) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about headers that Python 2 wrote
        first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
        if dtype.hasobject:
            return None
        # NumPy allocates what the header states before it reads.
        if min(shape, default=0) < 0 or math.prod(shape) * (dtype.itemsize or 1) > member.file_size:
            raise ValueError(f"{member.filename} is too short for its shape {shape}")
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)
