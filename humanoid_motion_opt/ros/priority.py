"""Real-time scheduling for a process that runs at the control rate."""

import os
import sys
from contextlib import suppress

from pydantic import Field

from humanoid_motion_opt.options import Options


class PriorityOptions(Options):
    """How the kernel schedules such a process."""

    priority: int = Field(
        0,
        ge=0,
        le=99,
        description="Real-time (SCHED_FIFO) priority of the work at the control rate. 0 leaves it "
        "an ordinary process.",
    )


def raise_priority(priority: int) -> None:
    """Of all threads of this process, the middleware's too, and of those that they start later."""
    try:
        for thread in os.listdir("/proc/self/task") if priority else ():
            with suppress(ProcessLookupError):
                os.sched_setscheduler(int(thread), os.SCHED_FIFO, os.sched_param(priority))
    except PermissionError:
        print(
            f"warning: priority {priority} is not permitted, so the process stays an ordinary one; "
            "raise rtprio in /etc/security/limits.conf",
            file=sys.stderr,
        )
