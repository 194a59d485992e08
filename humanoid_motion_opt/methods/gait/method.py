"""Search for the walk of least work (Werner, Lampariello and Ott, 2012)."""

import threading
from collections.abc import Callable
from typing import Any

from humanoid_motion_opt.errors import InfeasibleError, Violation
from humanoid_motion_opt.methods.call import method_call
from humanoid_motion_opt.methods.gait.assembly import whole_walk
from humanoid_motion_opt.methods.gait.options import GaitOptions
from humanoid_motion_opt.methods.gait.problem import GaitProblem
from humanoid_motion_opt.methods.gait.search import search
from humanoid_motion_opt.methods.gait.stride import Stride, solve_stride
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.monitor import Progress
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.transcription.solve import Strategy, certified

_CANDIDATES = 3  # So many of the best steps are tried, until one gives a certified walk.


class InstantChangeError(InfeasibleError):
    """A step with no double support was found. `report` has its figures, as a result would."""

    def __init__(self, report: dict[str, Any], found: tuple[Violation, ...]) -> None:
        work = report["step"]["positive_work"]
        violations = sorted(found, key=lambda item: item.constraint != "torque_continuity")
        super().__init__(
            f"with an instant change of support a step takes {work:.2f} J, but it cannot be run: "
            f"{violations[0]}",
            violations,
        )
        self.report = report


def gait(
    robot: Robot,
    options: GaitOptions | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """A certified walk from the standing pose to rest, on the periodic step of least work.

    The report has the whole walk's figures (`after`), those of one periodic `step`, and the spread
    of the local minima (`search`).
    """
    options = options or GaitOptions()
    with method_call(robot, options, progress, cancel) as call:
        robot, monitor = call.robot, call.monitor
        problem = GaitProblem.of(robot, options)
        found, refusals = search(problem, monitor), []
        for start in found.ranked()[:_CANDIDATES]:
            assert start.control is not None
            try:
                stride = solve_stride(problem, start.control, monitor)
                report = {"step": _step_figures(stride), "search": found.report()}
                if not options.double_support:
                    raise InstantChangeError(report, stride.certificate().violations)
                formulation, spline = whole_walk(stride, monitor)
                solved = certified(formulation, spline, options.rate, monitor, Strategy())
            except InstantChangeError:
                raise
            except InfeasibleError as error:
                refusals.append(error)
            else:
                return call.result(solved.motion, solved.certificate, solved.evidence, report)
        raise refusals[0]


def _step_figures(stride: Stride) -> dict[str, float]:
    work, rigid_work = stride.problem.work(stride.spline, steps=2)
    length = stride.problem.stepping.length
    return {"length": length, "positive_work": work, "rigid_positive_work": rigid_work}
