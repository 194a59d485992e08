"""What surrounds every call of a method: its clock, its notices, and its promises."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from humanoid_motion_opt.certificate.certificate import Certificate, Check
from humanoid_motion_opt.certificate.certify import uncheckable
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.certificate.figures import figures
from humanoid_motion_opt.certificate.reserves import Reserves, describe
from humanoid_motion_opt.errors import HmoError, InfeasibleError
from humanoid_motion_opt.files.notices import collect_notices, notice
from humanoid_motion_opt.formats.scene_file import in_scene
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.monitor import Monitor, Progress
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.options import MethodOptions
from humanoid_motion_opt.robot.robot import Robot


@dataclass(frozen=True, eq=False)
class Call:
    """`robot` is in the options' scene. `notices` are those given since the call began."""

    robot: Robot
    options: MethodOptions
    monitor: Monitor
    notices: list[str]

    def result(
        self, motion: Motion, certificate: Certificate, evidence: Evidence, report: dict[str, Any]
    ) -> Result:
        """The result, with its figures as `after`, and a notice for each reserve that is short."""
        for broken in Reserves.of(self.options).broken(evidence):
            notice(
                f"less than half of the {broken.name.replace('_', ' ')} is kept: "
                f"{describe(broken)}; {_cause(broken, motion)}"
            )
        if self.options.strict:
            certificate = certificate.required()
        report = report | {"after": figures(evidence)}
        return Result(motion, certificate, self.monitor.seconds, report, tuple(self.notices))


@contextmanager
def method_call(
    robot: Robot,
    options: MethodOptions,
    progress: Callable[[Progress], None] | None,
    cancel: threading.Event | None,
) -> Iterator[Call]:
    """All work inside the block is under the time limit. An error leaves its notices behind."""
    notices: list[str] = []
    try:
        with Monitor(options.time_limit, progress, cancel) as monitor, collect_notices() as notices:
            robot = in_scene(robot, options.scene)
            if options.strict and (lacks := Certificate(uncheckable(robot)).required().violations):
                raise InfeasibleError(f"no motion of {robot.name} can pass: {lacks[0]}", lacks)
            yield Call(robot, options, monitor, notices)
    except HmoError:
        for text in notices:
            notice(text)
        raise


def _cause(broken: Check, motion: Motion) -> str:
    if broken.violations[0].time in motion.time[[0, -1]]:
        return "the pose at that end of the motion leaves no more"
    return "the solver kept it at its nodes, and solving again did not restore it between them"
