"""Many calls of one function, on local processes or on a Dask cluster."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from multiprocessing import parent_process
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any, Protocol, TypeVar

from pydantic import Field

from humanoid_motion_opt.errors import HmoError, InputError
from humanoid_motion_opt.options import Options

Item = TypeVar("Item")
Value = TypeVar("Value")

_POLL_PERIOD = 0.1  # s
_CONNECT_TIME = 10.0  # s
_ATTEMPTS = 2


class ParallelOptions(Options):
    """Where the work runs. The results do not depend on it."""

    workers: int | None = Field(
        None, ge=1, le=1024, description="Local processes; by default one for each core."
    )
    scheduler: str | None = Field(
        None,
        min_length=1,
        description="The address of a Dask scheduler, whose workers then do the work.",
    )

    @property
    def processes(self) -> int:
        """`workers`, or else the cores that this process may use."""
        affinity = getattr(os, "sched_getaffinity", None)
        return self.workers or (len(affinity(0)) if affinity else os.cpu_count() or 1)


class WorkerLostError(HmoError):
    """A call took its worker down again and again."""


class Executor(Protocol):
    """Runs up to `slots` calls. `lost` is what a call raises whose worker has died."""

    slots: int
    lost: type[Exception]

    def submit(self, function: Callable[[Item], Value], item: Item) -> "Future[Value]":
        """Begin one call."""

    def close(self) -> None:
        """Give up the calls that are not finished."""


def run_all(
    function: Callable[[Item], Value],
    items: Sequence[Item],
    options: ParallelOptions,
    poll: Callable[[], None] = lambda: None,
) -> Generator[tuple[int, Value | BaseException], None, None]:
    """Each item's index, with what the call returned or raised, as the calls end.

    A call whose worker dies is made again. `poll` is called ten times a second. When it raises, or
    the iterator is closed, the remaining calls are given up.
    """
    if not items:
        return
    executor: Executor = (
        _Cluster(options.scheduler) if options.scheduler else _Processes(options.processes)
    )
    waiting = [(index, 1) for index in reversed(range(len(items)))]
    running: dict[Future[Value], tuple[int, int]] = {}
    with closing(executor):
        while waiting or running:
            while waiting and len(running) < executor.slots:
                index, attempt = waiting.pop()
                running[executor.submit(function, items[index])] = index, attempt
            for future in wait(running, _POLL_PERIOD, FIRST_COMPLETED).done:
                index, attempt = running.pop(future)
                if future.cancelled():
                    raise HmoError(f"lost the Dask scheduler at {options.scheduler}")
                error = future.exception()
                if not isinstance(error, executor.lost):
                    yield index, error or future.result()
                elif attempt < _ATTEMPTS:
                    waiting.append((index, attempt + 1))
                else:
                    yield index, WorkerLostError("its worker died each time; is memory short?")
            poll()


class _Process(SpawnProcess):
    def start(self) -> None:
        """Hide the main module: a new process would run the caller's script once more."""
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = main


class _Context(SpawnContext):
    """Starts processes afresh, since a fork is not safe beside threads, and keeps hold of them."""

    def __init__(self) -> None:
        self.processes: list[_Process] = []

    def Process(self, *args: Any, **kwargs: Any) -> _Process:  # type: ignore[override]
        self.processes.append(_Process(*args, **kwargs))
        return self.processes[-1]


def _prepare_worker() -> None:
    """The parent alone speaks and takes Ctrl-C, and no worker outlives it."""
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stderr = open(os.devnull, "w")  # noqa: SIM115

    def follow_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


class _Processes:
    """A pool for each process: one that dies would take all calls of a shared pool with it."""

    lost: type[Exception] = BrokenProcessPool

    def __init__(self, count: int) -> None:
        self.slots = count
        self._context = _Context()
        self._latest: dict[ProcessPoolExecutor, Future[Any]] = {}

    def submit(self, function: Callable[[Item], Value], item: Item) -> "Future[Value]":
        for pool in [pool for pool, call in self._latest.items() if call.done()]:
            try:
                self._latest[pool] = pool.submit(function, item)
                return self._latest[pool]
            except BrokenProcessPool:
                del self._latest[pool]
        pool = ProcessPoolExecutor(1, self._context, _prepare_worker)
        self._latest[pool] = pool.submit(function, item)
        return self._latest[pool]

    def close(self) -> None:
        for process in self._context.processes:
            if process.is_alive():
                process.terminate()
        for pool in self._latest:
            pool.shutdown()


class _Cluster:
    """Dask itself gives the calls of a dead worker to the others, a few times over."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "a scheduler needs Dask: pip install 'humanoid_motion_opt[cluster]'"
            ) from None
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_TIME, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self.lost: type[Exception] = distributed.KilledWorker
        self.slots = max(64, 2 * sum(self._client.nthreads().values()))

    def submit(self, function: Callable[[Item], Value], item: Item) -> "Future[Value]":
        return self._executor.submit(function, item)

    def close(self) -> None:
        self._client.close()
