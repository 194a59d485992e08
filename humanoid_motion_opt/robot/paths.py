"""Paths in robot files: relative, absolute, `file://` and `package://`."""

import os
import sys
from pathlib import Path

from humanoid_motion_opt.resources import resource


def resolve(reference: str, folder: Path) -> Path | None:
    """The file that `reference` names when seen from `folder`, or None if there is none."""
    if not reference.startswith("package://"):
        candidates = [folder / reference.removeprefix("file://")]
    else:
        package, _, inside = reference.removeprefix("package://").partition("/")
        prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
        shares = [Path(prefix, "share") for prefix in prefixes if prefix]
        shares += [Path(entry, "cmeel.prefix", "share") for entry in sys.path]
        candidates = [root / package / inside for root in (*shares, folder, *folder.parents)]
        if package == "humanoid_motion_opt" and inside:
            candidates.insert(0, resource(*inside.split("/")))
    return next((path for path in candidates if path.is_file()), None)
