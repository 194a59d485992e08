"""Long work on a thread of its own, so that a single-threaded executor keeps turning."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from humanoid_motion_opt_interfaces.msg import Outcome
from rclpy.node import Node
from rclpy.task import Future

from humanoid_motion_opt.ros.outcomes import RefusedError


class Worker:
    """Does one job at a time. Call it from the executor's thread only."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._thread = ThreadPoolExecutor(1)
        self._job: tuple[str, threading.Event] | None = None

    async def run(self, name: str, work: Callable[[], Any], cancel: threading.Event) -> Any:
        """What `work` returns or raises. It should end soon after `cancel` is set."""
        if self._job is not None:
            raise RefusedError(
                Outcome.BUSY, f"busy with {self._job[0]}; wait for it, or call ~/cancel"
            )
        executor = self._node.executor
        assert executor is not None
        finished: Future = Future(executor=executor)
        # A future is not safe to finish from another thread; a guard condition crosses over.
        guard = self._node.create_guard_condition(lambda: finished.set_result(None))
        self._job = name, cancel
        try:
            job = self._thread.submit(work)
            job.add_done_callback(lambda _: guard.trigger())
            await finished
        finally:
            self._job = None
            self._node.destroy_guard_condition(guard)
        return job.result()

    def cancel(self) -> str | None:
        """Ask the present job to end, and give its name."""
        if self._job is None:
            return None
        self._job[1].set()
        return self._job[0]

    def close(self) -> None:
        """Cancel the present job, and wait for its end."""
        self.cancel()
        self._thread.shutdown()
