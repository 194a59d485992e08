"""Generate a dynamic motion from a task (Miossec, Lengagne, Kheddar and Yokoi, 2009)."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from humanoid_motion_opt.dynamics.hands import in_hands
from humanoid_motion_opt.errors import InfeasibleError, Violation
from humanoid_motion_opt.methods.call import method_call
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.methods.task.guess import Guess, first_guess
from humanoid_motion_opt.methods.task.outcome import Outcome
from humanoid_motion_opt.methods.task.problem import GROW, SHRINK, first_spline, formulate
from humanoid_motion_opt.methods.task.script import Script
from humanoid_motion_opt.methods.task.source import Task, load_task
from humanoid_motion_opt.monitor import Progress
from humanoid_motion_opt.options import MethodOptions
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.solver.problem import Settings
from humanoid_motion_opt.terms.goals import Speed
from humanoid_motion_opt.transcription.solve import Strategy, certified, sweep


class TaskOptions(MethodOptions):
    """Settings of `task`."""

    solver: Literal["banded", "ipopt", "auglag"] = Field("banded", description="The back end.")


def task(
    robot: Robot,
    source: str | Path,
    options: TaskOptions | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """A certified motion that does `kick`, `throw`, `lift` or the task in a YAML file.

    The report has the `phases` with their durations, the `goals` as they were met, the `payload`
    and the figures `after`.
    """
    return solve_task(robot, load_task(source), options, progress=progress, cancel=cancel)


def solve_task(
    robot: Robot,
    stated: Task,
    options: TaskOptions | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """`task`, for one that has been read."""
    options = options or TaskOptions()
    with method_call(robot, options, progress, cancel) as call:
        robot, monitor = call.robot, call.monitor
        script = Script.of(robot, stated)
        guess = first_guess(script, monitor)
        formulation = formulate(script, guess, options)
        strategy = Strategy(options.solver, Settings(tolerance=5e-4), window=np.inf)
        # A local re-solve around a contact can lose a goal. The formulation has learnt that
        # contact by then, so a second solve from the guess avoids it from the start.
        for _attempt in range(2):
            spline = first_spline(formulation)
            try:
                ((_, solution),) = sweep(formulation, spline, monitor, strategy)
            except InfeasibleError as error:
                raise _refusal(script, guess, error.violations) from None
            solved = certified(formulation, spline, options.rate, monitor, strategy, [solution])
            outcome, motion = Outcome(script, solved.evidence), solved.motion
            checks = (*solved.certificate.checks, *outcome.checks())
            certificate = replace(solved.certificate, checks=checks)
            if certificate.ok or solved.iterations == solution.iterations:
                break
        payload = np.tile(in_hands(script.robot), (len(motion.time), 1))
        motion = replace(
            motion, source_time=None, payload=payload if script.payload.any() else None
        )
        report = outcome.report() | {"cost": solution.cost, "iterations": solved.iterations}
        call.notices.extend(_notices(script, report))
        return call.result(motion, certificate, solved.evidence, report)


def _refusal(script: Script, guess: Guess, violations: Sequence[Violation]) -> InfeasibleError:
    """A goal that is out of reach comes first: what the solver broke to near it is no cause."""
    far = {(goal.name, goal.body) for goal in guess.out_of_reach}
    first, *others = sorted(violations, key=lambda item: (item.constraint, item.body) not in far)
    cause = "out of reach" if (first.constraint, first.body) in far else "no feasible motion"
    message = f"{cause} in phase '{script.phase_at(first.time).name}': {first}"
    return InfeasibleError(message, [first, *others])


def _notices(script: Script, report: dict[str, Any]) -> Iterator[str]:
    for (spec, start, end), found in zip(script.phases, report["phases"], strict=True):
        least, most = spec.duration or (0.0, np.inf)
        took = found["duration"]
        if least < took / 1.05 < 0.98 * SHRINK * (end - start) or (
            most > took * 1.05 > 1.02 * GROW * (end - start)
        ):
            yield (
                f"phase '{spec.name}' takes {took:.2f} s, which is as far from its first guess as "
                "it may go; give it a `duration` to go further"
            )
    scaling = script.scaling
    if scaling.model is not scaling.robot:
        speeds = [goal for goal in script.goals if isinstance(goal, Speed)]
        parts = [
            f"lengths times {scaling.length:.2f}",
            *(f"{goal.body} at {goal.lower[0]:.2f} m/s" for goal in speeds),
            *([f"a payload of {script.payload.sum():.2f} kg"] if script.payload.any() else []),
        ]
        yield f"the task was written for {scaling.model.name}, and is scaled: {', '.join(parts)}"
