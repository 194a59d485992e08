"""Lower the torques of a planned motion (Suleiman, Yoshida, Laumond and Monin, 2007)."""

import threading
from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.certificate.figures import figures
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.errors import InfeasibleError
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.methods.call import method_call
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.monitor import Progress
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.options import MethodOptions
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.problem import Settings
from humanoid_motion_opt.terms.corridor import Corridor
from humanoid_motion_opt.terms.effort import Energy, PositiveWork, SquaredTorque
from humanoid_motion_opt.terms.physics import physics
from humanoid_motion_opt.terms.posture import Posture
from humanoid_motion_opt.terms.smoothness import Smoothness
from humanoid_motion_opt.terms.state import Layout, Term
from humanoid_motion_opt.terms.swing import SwingClearance, SwingPath
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.plan import read_plan
from humanoid_motion_opt.transcription.solve import Strategy, solve_motion


class OptimizeOptions(MethodOptions):
    """Settings of `optimize`."""

    objective: Literal["torque", "work", "energy"] = Field(
        "torque", description="What to lower: squared torque, positive work, or motor energy."
    )
    free: Literal["legs", "all"] = Field(
        "legs", description="Which joints may move. The others follow the plan exactly."
    )
    solver: Literal["banded", "ipopt", "auglag"] = Field("banded", description="The back end.")
    corridor: float = Field(
        0.08, gt=0, description="How far the pelvis may be from the plan along each axis, m."
    )
    corridor_angle: float = Field(
        0.15,
        gt=0,
        le=1,
        description="How far the pelvis may turn from the plan about each axis, rad.",
    )
    knee_bend: float = Field(0.26, ge=0, le=2, description="Least bend of the knees, rad.")


SETTINGS = Settings(tolerance=5e-3, excess=1e-2)
_OBJECTIVES: dict[str, list[Term]] = {
    "torque": [SquaredTorque()],
    "work": [PositiveWork(), SquaredTorque(0.1)],
    "energy": [Energy(), SquaredTorque(0.01)],
}


def formulate(robot: Robot, motion: Motion, options: OptimizeOptions) -> Formulation:
    """The paper's problem (eq. 6), with balance and the plan's shape as further constraints."""
    plan, schedule, ends = read_plan(robot, motion, options.rate)
    upper_body = robot.upper_body
    joints = robot.leg_joints if options.free == "legs" else np.arange(len(robot.joint_names))
    if options.free == "legs":
        _require_limits(robot, plan, upper_body)
    nearness = np.full(robot.tree.size, 6.0)
    nearness[BASE + upper_body] = 1.2
    terms = [
        *_OBJECTIVES[options.objective],
        *physics(robot, options, knee_bend=options.knee_bend, poses=ends),
        Corridor(plan, options.corridor, options.corridor_angle, tilt=1.0),
        SwingClearance.of_plan(plan),
        SwingPath(plan, distance=0.5 * robot.com_height, angle=1.0),
        Posture(plan, nearness),
        Smoothness(speed=15.0, acceleration=250.0, bounce=3.5),
    ]
    return Formulation(robot, schedule, plan, Layout(joints), terms, nodes_per_span=3)


def _require_limits(robot: Robot, plan: BSpline, held: Array) -> None:
    """No solve can mend the angle or the speed of a joint that follows the plan."""
    time, limits = np.unique(plan.t), robot.limits
    names = [robot.joint_names[joint] for joint in held]
    for order, name, lower, upper, unit in (
        (0, "joint_position", limits.lower, limits.upper, "rad"),
        (1, "joint_speed", -limits.speed, limits.speed, "rad/s"),
    ):
        values = plan(time, order)[:, BASE + held]
        found = judge(
            name, time, values, lower=lower[held], upper=upper[held], unit=unit, joints=names
        )
        if found.violations:
            raise InfeasibleError(
                f"the upper body follows the plan, which breaks a limit: {found.violations[0]}; "
                "set free to all, or use adapt",
                found.violations,
            )


def optimize(
    robot: Robot,
    motion: Motion,
    options: OptimizeOptions | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """A smoother, certified motion with the plan's footprints, timing, clearance and end poses.

    The report has the figures `before` and `after`.
    """
    options = options or OptimizeOptions()
    with method_call(robot, options, progress, cancel) as call:
        monitor = call.monitor
        formulation = formulate(robot, motion, options)
        before = figures(gather(robot, motion, search=False))
        try:
            solved = solve_motion(
                formulation, options.rate, monitor, Strategy(options.solver, SETTINGS)
            )
        except InfeasibleError as error:
            advice = "adapt may also change the timing, the end poses and the upper body"
            raise InfeasibleError(f"{error}; {advice}", error.violations) from None
        if not solved.converged:
            notice("the solver stopped early: the motion is certified, but could cost less")
        report = {"before": before, "iterations": solved.iterations}
        return call.result(solved.motion, solved.certificate, solved.evidence, report)
