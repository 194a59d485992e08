"""Arrays that take a while to compute, kept between runs in the user's cache folder."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.atomic import atomic_path

_FILES_KEPT = 200


def remembered(name: str, digest: str, compute: Callable[[], dict[str, Array]]) -> dict[str, Array]:
    """What `compute` gives for inputs with this digest.

    Files are plain arrays with checksums, named by the inputs and by the code that made them. One
    that is damaged is computed again, and a folder that cannot be written only costs time.
    """
    key = sha256((digest + _code_digest()).encode()).hexdigest()[:32]
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    path = Path(base, "humanoid_motion_opt", f"{name}-{key}.npz")
    if not path.is_absolute():
        return compute()
    with (
        suppress(OSError, ValueError, EOFError, BadZipFile, NotImplementedError, RuntimeError),
        path.open("rb") as file,
        np.load(file, allow_pickle=False) as stored,
    ):
        arrays = dict(stored)
        if arrays.pop("names", np.empty(0)).tolist() == sorted(arrays) != []:
            return arrays
    arrays = compute()
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as scratch:
            np.savez(scratch, names=sorted(arrays), **arrays)  # type: ignore[arg-type]
        for old in sorted(path.parent.glob(f"{name}-*.npz"), key=os.path.getmtime)[:-_FILES_KEPT]:
            old.unlink()
    return arrays


@cache
def _code_digest() -> str:
    here = Path(__file__).parent
    fitting = (here.parents[1] / "dynamics" / name for name in ("allowances.py", "clearance.py"))
    sources = [path for path in (*sorted(here.glob("*.py")), *fitting) if path.is_file()]
    return sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
