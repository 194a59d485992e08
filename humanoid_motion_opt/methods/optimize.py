"""Lower the torques of a planned motion (Suleiman, Yoshida, Laumond and Monin, 2007)."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.continuity import torque_scale
from humanoid_motion_opt.certificate.evidence import Evidence, gather
from humanoid_motion_opt.certificate.figures import figures, worsened
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.certificate.reserves import Reserves, describe
from humanoid_motion_opt.errors import InfeasibleError
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.methods.call import method_call
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.monitor import Monitor, Progress
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.options import MethodOptions
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.problem import Settings
from humanoid_motion_opt.terms.corridor import Corridor
from humanoid_motion_opt.terms.effort import Energy, PositiveWork, SquaredTorque
from humanoid_motion_opt.terms.physics import physics
from humanoid_motion_opt.terms.posture import Posture
from humanoid_motion_opt.terms.smoothness import Smoothness
from humanoid_motion_opt.terms.soft_limits import PeakGroundForce, PeakTorque, SoleMargin
from humanoid_motion_opt.terms.state import Layout, Term
from humanoid_motion_opt.terms.swing import SwingClearance, SwingPath
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.plan import read_plan
from humanoid_motion_opt.transcription.solve import Solved, Strategy, solve_motion


class OptimizeOptions(MethodOptions):
    """Settings of `optimize`."""

    objective: Literal["balanced", "torque", "work", "energy"] = Field(
        "balanced",
        description="What to lower: squared torque, positive work, or motor energy. balanced "
        "lowers torque and work together, with no higher peaks and a wider sole reserve.",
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
BALANCED_RESERVE = 0.6
"""The sole reserve that `balanced` keeps where it can."""
_WORK_PRICES = (0.3, 0.5, 0.85, 1.5)  # `balanced` takes the first that adds no work to the plan's.
_OBJECTIVES: dict[str, list[Term]] = {
    "balanced": [SquaredTorque(), SoleMargin(BALANCED_RESERVE)],
    "torque": [SquaredTorque()],
    "work": [PositiveWork(), SquaredTorque(0.1)],
    "energy": [Energy(), SquaredTorque(0.01)],
}


@dataclass(frozen=True, eq=False)
class Plan:
    """The input as `read_plan` gives it, and its own `loads`."""

    robot: Robot
    path: BSpline
    schedule: Schedule
    ends: Array
    loads: Evidence

    @classmethod
    def of(cls, robot: Robot, motion: Motion, options: OptimizeOptions) -> "Plan":
        """Raises `InfeasibleError` if a joint that is held breaks a limit."""
        path, schedule, ends = read_plan(robot, motion, options.rate)
        if options.free == "legs":
            _require_limits(robot, path, robot.upper_body)
        return cls(robot, path, schedule, ends, gather(robot, motion, search=False))


def formulate(
    plan: Plan, options: OptimizeOptions, work_price: float = _WORK_PRICES[0]
) -> Formulation:
    """The paper's problem (eq. 6), with balance and the plan's shape as further constraints."""
    robot = plan.robot
    joints = robot.leg_joints if options.free == "legs" else np.arange(len(robot.joint_names))
    path, nearness = plan.path, np.full(robot.tree.size, 6.0)
    nearness[BASE + robot.upper_body] = 1.2
    terms = [
        *_OBJECTIVES[options.objective],
        *(_no_worse(plan.loads, work_price) if options.objective == "balanced" else ()),
        *physics(robot, options, knee_bend=options.knee_bend, poses=plan.ends),
        Corridor(path, options.corridor, options.corridor_angle, tilt=1.0),
        SwingClearance.of_plan(path),
        SwingPath(path, distance=0.5 * robot.com_height, angle=1.0),
        Posture(path, nearness),
        Smoothness(speed=15.0, acceleration=250.0, bounce=3.5),
    ]
    return Formulation(robot, plan.schedule, path, Layout(joints), terms, nodes_per_span=3)


def _no_worse(planned: Evidence, work_price: float) -> list[Term]:
    """Work has a price, and no leg passes the plan's peak torque, in N m or as a share."""
    robot, legs = planned.robot, planned.robot.leg_joints
    torques, limits = np.abs(planned.torques[:, legs]), torque_scale(robot)[legs]
    most = np.minimum(torques.max(), (torques / limits).max() * limits)
    force = 1.02 * planned.normal_force.max()
    return [PositiveWork(work_price), PeakTorque(legs, most), PeakGroundForce(force)]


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

    The report has the figures `before` and `after`, and the names of those that are `worse`.
    """
    options = options or OptimizeOptions()
    with method_call(robot, options, progress, cancel) as call:
        plan = Plan.of(call.robot, motion, options)
        solved = _solve(plan, options, call.monitor)
        solved = _with_no_more_work(solved, plan, options, call.monitor)
        if not solved.converged:
            notice("the solver stopped early: the motion is certified, but could cost less")
        if options.objective == "balanced":
            for broken in Reserves(BALANCED_RESERVE, 0.0).broken(solved.evidence):
                notice(
                    f"less than half of the wider sole reserve of `balanced` is kept: "
                    f"{describe(broken)}; the plan and the limits leave no more"
                )
        before = figures(plan.loads)
        if worse := worsened(before, figures(solved.evidence)):
            notice(f"worse than the plan: {', '.join(worse.values())}")
        report = {"before": before, "worse": list(worse), "iterations": solved.iterations}
        return call.result(solved.motion, solved.certificate, solved.evidence, report)


def _with_no_more_work(
    solved: Solved, plan: Plan, options: OptimizeOptions, monitor: Monitor
) -> Solved:
    """The price of work is the multiplier of a bound on its integral, which the band cannot hold.

    It is raised until the bound holds. Where it never does, the first solution stands.
    """
    most, found = figures(plan.loads)["positive_work"], solved
    for price in _WORK_PRICES[1:] if options.objective == "balanced" else ():
        if figures(found.evidence)["positive_work"] <= most:
            break
        formulation, strategy = formulate(plan, options, price), Strategy(options.solver, SETTINGS)
        try:
            found = solve_motion(formulation, options.rate, monitor, strategy)
        except InfeasibleError:
            break
    return found if figures(found.evidence)["positive_work"] <= most else solved


def _solve(plan: Plan, options: OptimizeOptions, monitor: Monitor) -> Solved:
    """`balanced` has only the constraints of `torque`, but the solver is local."""
    strategy = Strategy(options.solver, SETTINGS)
    try:
        return solve_motion(formulate(plan, options), options.rate, monitor, strategy)
    except InfeasibleError as error:
        if options.objective != "balanced":
            advice = "adapt may also change the timing, the end poses and the upper body"
            raise InfeasibleError(f"{error}; {advice}", error.violations) from None
    solved = _solve(plan, options.model_copy(update={"objective": "torque"}), monitor)
    notice("the solver found no motion with the objective balanced, so this one is of torque")
    return solved
