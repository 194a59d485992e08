"""Reading a URDF, a xacro or an MJCF."""

import os
import re
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.inputs import register_input
from humanoid_motion_opt.files.limits import check_bytes
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.robot.mjcf.file import is_mjcf
from humanoid_motion_opt.robot.mjcf.to_urdf import mjcf_to_urdf
from humanoid_motion_opt.robot.paths import package_folders
from humanoid_motion_opt.robot.urdf_cleaning import Urdf, clean_urdf
from humanoid_motion_opt.robot.urdf_xml import MAX_URDF_BYTES, without_comments

_XACRO_SECONDS = 60
_XACRO_TAG = re.compile(r"<\s*xacro:")
_INCLUDED = "included: "


def read_urdf(path: Path) -> Urdf:
    """The file, expanded if it is a xacro, as `parse_urdf` gives it."""
    return parse_urdf(_plain_text(path), path, str(path))


def parse_urdf(text: str, path: Path | None = None, source: str = "robot_description") -> Urdf:
    """URDF or MJCF text as a checked and cleaned URDF. Files are looked for from `path`."""
    if not is_mjcf(text):
        return clean_urdf(text, path, source)
    check_bytes(source, len(text), MAX_URDF_BYTES)
    converted, warnings = mjcf_to_urdf(text, path, source)
    urdf = clean_urdf(converted, path, source)
    return replace(urdf, warnings=(*warnings, *urdf.warnings))


def _plain_text(path: Path) -> str:
    text = read_text(path, MAX_URDF_BYTES)
    if path.suffix.lower() != ".xacro" and not _XACRO_TAG.search(without_comments(text)):
        return text
    if find_spec("xacro") is None:
        raise InputError(f"{path} needs xacro; install it with: pip install xacro")
    # xacro keeps global state, prints, and can run for ever, so it gets a process of its own.
    command = [sys.executable, "-c", f"from {__name__} import _expand; _expand()", str(path)]
    paths = os.pathsep.join([str(Path(__file__).parents[2]), *sys.path])
    try:
        done = subprocess.run(
            command,
            input=text,
            capture_output=True,
            encoding="utf-8",
            timeout=_XACRO_SECONDS,
            env=os.environ | {"PYTHONPATH": paths, "PYTHONIOENCODING": "utf-8"},
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{path}: xacro did not finish in {_XACRO_SECONDS} s") from None
    lines = done.stderr.strip().splitlines() or ["it was stopped"]
    if done.returncode:
        raise InputError(f"{path}: xacro failed: {lines[-1]}")
    for line in lines:
        if line.startswith(_INCLUDED):
            register_input(line.removeprefix(_INCLUDED))
    return done.stdout


def _expand() -> None:
    """Expand standard input as the file `sys.argv[1]`. `$(find ...)` works with no ROS too."""
    import xacro
    from xacro import substitution_args

    path = Path(os.path.abspath(sys.argv[1]))

    def find(package: str) -> str:
        folders = list(package_folders(package, path.parent))
        named = [folder for folder in folders if folder.name == package and folder.is_dir()]
        for manifest in (folder / "package.xml" for folder in path.parents):
            if manifest.is_file() and f"<name>{package}</name>" in read_text(manifest):
                named.append(manifest.parent)
        if not named:
            raise InputError(f"cannot find the package {package}; source its workspace")
        return str(named[0])

    substitution_args._eval_find = substitution_args._eval_dict["find"] = find
    try:
        xacro.init_stacks(str(path))
        document = xacro.parse(re.sub(r"\A\s*<\?xml[^>]*>", "", sys.stdin.read()))
        xacro.process_doc(document)
    except Exception as error:
        sys.exit(" ".join(str(error).split()) or type(error).__name__)
    print(*(f"\n{_INCLUDED}{name}" for name in xacro.all_includes), sep="", file=sys.stderr)
    print(document.toxml())
