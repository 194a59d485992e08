"""The node's end of the control loop's process."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import partial
from multiprocessing import Pipe
from typing import Any

from humanoid_motion_opt.control.execution.status import Cause, ExecutionError
from humanoid_motion_opt.ros.control_loop import WIND_DOWN, LoopSetup

# Signals are left to the node, so that Ctrl-C never cuts a step short.
_START = """
import signal, sys
for number in signal.SIGINT, signal.SIGTERM:
    signal.signal(number, signal.SIG_IGN)
from humanoid_motion_opt.ros.control_loop import run
run(int(sys.argv[1]))
"""


class LoopProcess:
    """Has the methods of `ControlLoop.call`. Any thread may call them."""

    def __init__(self, setup: LoopSetup) -> None:
        self._connection, theirs = Pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, str(theirs.fileno())],
            pass_fds=[theirs.fileno()],
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        theirs.close()
        self._lock = threading.Lock()
        self._connection.send(setup)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return partial(self._call, name)

    def _call(self, name: str, *arguments: Any) -> Any:
        try:
            with self._lock:
                self._connection.send((name, arguments))
                answer = self._connection.recv()
        except (EOFError, OSError):
            message = "the control loop has ended; start the node again"
            raise ExecutionError(Cause.INTERNAL_ERROR, message) from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        """Let the loop bring the robot to rest, and wait for its end."""
        with self._lock:
            self._connection.close()
        try:
            self._process.wait(WIND_DOWN + 5)
        except subprocess.TimeoutExpired:
            self._process.kill()
