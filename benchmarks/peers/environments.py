"""Each peer in a virtual environment of its own, since their Pinocchio versions differ."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

PINS = {
    "crocoddyl": ("crocoddyl==3.2.1", "pin==4.0.0"),
    "mink": ("mink==1.3.0",),
    "placo": ("placo==0.10.2",),
}
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "humanoid_motion_opt")
# Ours would lead a peer to our packages and libraries.
_PATHS = ("PYTHONPATH", "LD_LIBRARY_PATH", "AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH")


def _run(*command: str | Path) -> None:
    variables = {name: value for name, value in os.environ.items() if name not in _PATHS}
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{(done.stdout + done.stderr)[-3000:]}")


def interpreter(peer: str) -> Path:
    """The Python of a peer's environment, which is made on first use."""
    folder = CACHE / "peers" / peer
    python, stamp = folder / "bin" / "python", folder / "pins"
    wanted = " ".join((sys.version, *PINS[peer]))
    if not (python.exists() and stamp.exists() and stamp.read_text() == wanted):
        print(f"installing {' and '.join(PINS[peer])} in {folder}", file=sys.stderr)
        shutil.rmtree(folder, ignore_errors=True)
        _run(sys.executable, "-m", "venv", folder)
        _run(python, "-m", "pip", "install", "--no-compile", *PINS[peer])
        stamp.write_text(wanted)
    return python


def run_peer(peer: str, **work: Any) -> dict[str, Any]:
    """Hand the work to `drivers/run_PEER.py`, and give what that answers."""
    driver = Path(__file__).with_name("drivers") / f"run_{peer}.py"
    with tempfile.TemporaryDirectory() as folder:
        question, answer = Path(folder, "work.json"), Path(folder, "answer.npz")
        question.write_text(json.dumps(work, default=lambda array: array.tolist()))
        _run(interpreter(peer), driver, question, answer)
        with np.load(answer) as arrays:
            return {name: array if array.ndim else array.item() for name, array in arrays.items()}
