"""Whether a finished motion does its task, judged on its samples, and what it took."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.dynamics.hands import HANDS
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.methods.task.joints import given_angles
from humanoid_motion_opt.methods.task.script import Script
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.terms.goals import Goal

_FIXED = 2e-3  # rad
_STILL = 0.02  # rad/s
_ON_TIME = 0.01  # s


class Outcome:
    """The samples of a motion whose `source_time` is the script's time."""

    def __init__(self, script: Script, evidence: Evidence) -> None:
        self._script, self._samples = script, evidence.samples
        samples, source = evidence.samples, evidence.samples.motion.source_time
        assert source is not None
        self._true_time = CubicSpline(source[:-1], samples.motion.time[:-1])
        self._q = CubicHermiteSpline(samples.time, samples.q, samples.v)
        self._borders = self._true_time([0.0, *(phase.end for phase in script.phases)])

    def _measured(self, goal: Goal) -> tuple[Array, Array]:
        """At the goal's first and last instant, and at every sample between them."""
        time, (start, end) = self._samples.time, self._true_time([goal.start, goal.end])
        time = np.unique(np.r_[start, time[(time > start) & (time < end)], end])
        kinematics = Kinematics(self._script.robot, self._q(time))
        return time, goal.measure(kinematics, self._q(time, 1))[0]

    def checks(self) -> Iterator[Check]:
        """For each kind of demand, the one that comes nearest to failing."""
        found = list(self._demands())
        for name in dict.fromkeys(check.name for check in found):
            yield min((c for c in found if c.name == name), key=lambda check: check.margin or 0.0)

    def _demands(self) -> Iterator[Check]:
        script = self._script
        for goal in script.goals:
            bodies = [goal.body] * len(goal.lower)
            yield judge(
                goal.name,
                *self._measured(goal),
                lower=goal.lower,
                upper=goal.upper,
                unit=goal.unit,
                bodies=bodies,
            )
        fixed, names = given_angles(script, "fixed_joints"), script.robot.joint_names
        if np.isfinite(fixed).any():
            time, angles = self._samples.time, self._samples.q[:, BASE:]
            errors, allowed = (
                np.abs(angles - np.nan_to_num(fixed)),
                np.where(np.isfinite(fixed), _FIXED, np.inf),
            )
            yield judge("fixed_joint", time, errors, upper=allowed, unit="rad", joints=names)
        for index, (phase, _, _) in enumerate(script.phases):
            start, end = self._borders[index : index + 2, None]
            if phase.duration:
                least, most = np.add(phase.duration, [-_ON_TIME, _ON_TIME])
                yield judge("duration", end, (end - start)[None], lower=least, upper=most, unit="s")
            if phase.rest:
                speeds = np.abs(self._q(end, 1)[:, BASE:])
                yield judge("rest", end, speeds, upper=_STILL, unit="rad/s", joints=names)

    def report(self) -> dict[str, Any]:
        """When each phase and each goal came about, and the payload."""
        script, borders = self._script, self._borders.tolist()
        phases = [
            {"name": phase.spec.name, "start": start, "duration": end - start}
            for phase, start, end in zip(script.phases, borders, borders[1:], strict=False)
        ]
        goals = []
        for goal in (goal for goal in script.goals if goal.start == goal.end):
            (time,), (value,) = self._measured(goal)
            goals.append(
                {
                    "goal": goal.name,
                    "body": goal.body,
                    "time": float(time),
                    "value": value.tolist(),
                    "unit": goal.unit,
                }
            )
        payload = dict(zip(HANDS, script.payload.tolist(), strict=True))
        return {"phases": phases, "goals": goals, "payload": payload}
