"""Paths in robot files: relative, absolute, `file://` and `package://`."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.resources import resource

_INSTALL = {"example-robot-data": "install it with: pip install 'humanoid_motion_opt[robots]'"}


def resolve(reference: str, folder: Path) -> Path | None:
    """The file that `reference` names when seen from `folder`, or None if there is none."""
    reference, folder = reference.strip().replace("\\", "/"), Path(os.path.abspath(folder))
    if not reference.startswith("package://"):
        candidates = [folder / os.path.expanduser(reference.removeprefix("file://"))]
    else:
        package, _, inside = reference.removeprefix("package://").partition("/")
        candidates = [root / inside for root in package_folders(package, folder)]
        if package == "humanoid_motion_opt" and inside:
            candidates.insert(0, resource(*inside.split("/")))
    return next((path for path in candidates if os.path.isfile(path)), None)


def require(reference: str, folder: Path, source: str) -> Path:
    """As `resolve`, but a missing file is an error of `source` that says what to do."""
    if path := resolve(reference, folder):
        return path
    if reference.startswith("package://"):
        package = reference.removeprefix("package://").partition("/")[0]
        hint = _INSTALL.get(package, f"source the workspace that has {package}, or give a path")
    else:
        hint = f"paths start from {os.path.abspath(folder)}"
    raise InputError(f"{source}: cannot find {reference}; {hint}")


def package_folders(package: str, folder: Path) -> Iterator[Path]:
    """Where a ROS package may be, the likeliest first.

    These are installed packages, a folder of that name around `folder`, and last the folders
    around `folder` themselves, since a downloaded package often has another name.
    """
    shares = [Path(prefix, "share") for prefix in _entries("AMENT_PREFIX_PATH")]
    shares += [Path(entry, "cmeel.prefix", "share") for entry in sys.path]
    shares += map(Path, _entries("ROS_PACKAGE_PATH"))
    yield from (root / package for root in (*shares, folder, *folder.parents))
    yield from (folder, *folder.parents[:2])[::-1]


def _entries(variable: str) -> list[str]:
    return [entry for entry in os.environ.get(variable, "").split(os.pathsep) if entry]
