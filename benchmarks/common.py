"""What the benchmarks share: their inputs, and how a process is started and measured."""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
PLANS = DATA / "planned"

Made = TypeVar("Made")


def require_data() -> None:
    """Exit where the third-party inputs are absent."""
    if not DATA.is_dir():
        sys.exit("the third-party inputs are not in ../shared/data")


def planned_walks() -> list[tuple[str, Path]]:
    """The file of each planned walk, after the name of its robot."""
    return [(path.stem.partition("_")[0], path) for path in sorted(PLANS.glob("*.csv"))]


def least_cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of some runs."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def peak_megabytes() -> float:
    """The greatest resident set of this process so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_fresh_process(make: Callable[..., Made], *arguments: Any) -> Made:
    """What `make` gives with no warm-up behind it, and with a peak of memory of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(make, *arguments).result()


def node_command(node: str, *ros_args: str) -> list[str]:
    """The command line that runs one of the package's nodes."""
    start = f"from humanoid_motion_opt.ros.{node} import main; main()"
    return [sys.executable, "-c", start, "--ros-args", *ros_args]
