"""The slow side of one execution. It runs beside the control loop, never in it."""

import threading
import time
from collections.abc import Callable

from humanoid_motion_opt.control.execution.plan import Plan
from humanoid_motion_opt.control.execution.status import Cause, ExecutionError, Mode, Status
from humanoid_motion_opt.control.execution.supervisor import Supervisor
from humanoid_motion_opt.control.reference import Track

# A motion starts once its stops are ready this far ahead, s,
HEAD_START = 4.0
# and the others would be ready in time even if they came this many times slower.
SLOWDOWN = 2.0
# No stop is prepared further ahead than this, which bounds the memory, s.
HORIZON = 30.0


def run_plan(
    supervisor: Supervisor,
    plan: Plan,
    cancel: threading.Event,
    wait: Callable[[], object],
    started: Callable[[], object] | None = None,
) -> Status:
    """Start the plan, keep its stops coming, and return the status once the robot is at rest.

    `wait` lets a little time pass. Whoever sets `cancel` should also call `supervisor.stop`, since
    it is looked at only between two stops. `started` is called once the robot is on its way.
    """
    cancelled = ExecutionError(Cause.CANCELLED, "cancelled")
    stops, began = plan.stops(), time.monotonic()
    ready: list[Track] = []
    while (stop := next(stops, None)) is not None and not cancel.is_set():
        ready.append(stop)
        covered, left = plan.lead_in + stop.start, plan.duration - stop.start
        if covered >= HEAD_START:
            needed = SLOWDOWN * (time.monotonic() - began) / covered * left
            if needed < covered + left:
                break
    if cancel.is_set():
        raise cancelled
    supervisor.rest()  # the loop may have fallen behind since the plan was made
    supervisor.start(plan.tracks, ready, stop is not None)
    try:
        if started is not None:
            started()
        while (status := supervisor.status()).moving:
            if cancel.is_set():
                supervisor.stop(cancelled)
            if stop and status.mode is Mode.EXECUTING and stop.start < status.time + HORIZON:
                stop = next(stops, None)
                supervisor.add_stop(stop)
            else:
                wait()
    except Exception as error:
        supervisor.fail(ExecutionError(Cause.INTERNAL_ERROR, f"{type(error).__name__}: {error}"))
        raise
    return status
