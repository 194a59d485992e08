"""What the drivers share. They run in a peer's environment, where our package is absent."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np


def clocks() -> np.ndarray:
    """Wall time and processor time, s."""
    return np.array([time.perf_counter(), time.process_time()])


def serve(solve: Callable[[SimpleNamespace], dict[str, Any]]) -> None:
    """Read the work from the first argument's file, and write the answer to the second's."""
    question, answer = sys.argv[1:]
    work = json.loads(Path(question).read_text())
    arrays = {name: np.array(value) for name, value in work.items() if isinstance(value, list)}
    np.savez(answer, **solve(SimpleNamespace(**work | arrays)))
