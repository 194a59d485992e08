"""Search for the walk of least work (Werner, Lampariello and Ott, 2012)."""

import threading
from collections.abc import Callable
from typing import Any

from scipy.interpolate import BSpline

from humanoid_motion_opt.certificate.certify import certify
from humanoid_motion_opt.certificate.figures import figures
from humanoid_motion_opt.errors import InfeasibleError, Violation
from humanoid_motion_opt.methods.gait.assembly import lead_time, stride, whole_walk
from humanoid_motion_opt.methods.gait.options import GaitOptions
from humanoid_motion_opt.methods.gait.problem import GaitProblem
from humanoid_motion_opt.methods.gait.search import search
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.monitor import Monitor, Progress
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.transcription.sampling import sampled
from humanoid_motion_opt.transcription.solve import Strategy, certified

_CANDIDATES = 3  # So many of the best steps are tried, until one gives a certified walk.
_JUMP_RATE = 200.0  # Hz


class InstantChangeError(InfeasibleError):
    """A step with no double support was found. `report` has its figures, as a result would."""

    def __init__(self, report: dict[str, Any], violations: tuple[Violation, ...] = ()) -> None:
        work = report["step"]["positive_work"]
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
    monitor = Monitor(options.time_limit, progress, cancel)
    problem = GaitProblem.of(robot, options)
    lead_time(problem)
    found, refusals = search(problem, monitor), []
    for start in found.ranked()[:_CANDIDATES]:
        assert start.control is not None
        try:
            cycle = stride(problem, start.control, monitor)
            report = {"step": _step_figures(problem, cycle), "search": found.report()}
            if not options.double_support:
                raise InstantChangeError(report, _jumps(problem, cycle))
            formulation, spline = whole_walk(problem, cycle, monitor)
            solved = certified(formulation, spline, options.rate, monitor, Strategy())
        except InstantChangeError:
            raise
        except InfeasibleError as error:
            refusals.append(error)
        else:
            report["after"] = figures(solved.evidence)
            return Result(solved.motion, solved.certificate, monitor.seconds, report)
    raise refusals[0]


def _step_figures(problem: GaitProblem, cycle: BSpline) -> dict[str, float]:
    work, rigid_work = problem.work(cycle, steps=2)
    return {
        "length": problem.stepping.length,
        "positive_work": work,
        "rigid_positive_work": rigid_work,
    }


def _jumps(problem: GaitProblem, cycle: BSpline) -> tuple[Violation, ...]:
    """What the certificate says of the change of support in the middle of a stride."""
    duration = problem.stepping.duration
    motion = sampled(problem.steps(2), cycle, _JUMP_RATE, duration / 2, 3 * duration / 2)
    certificate = certify(problem.robot, motion, rest_at_start=False, rest_at_end=False)
    return tuple(sorted(certificate.violations, key=lambda v: "continuity" not in v.constraint))
