"""`optimize` and Crocoddyl on the six-step TALOS walk, and how far ours is from its best."""

import os
import sys
from functools import partial
from itertools import cycle, islice
from typing import Any

import numpy as np
import pinocchio as pin
from environments import run_peer
from judging import Figures, data_file, pace, print_table, quality, timed
from scipy.linalg import cholesky_banded

from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.dynamics.completion import sole_poses
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.methods.optimize import (
    SETTINGS,
    OptimizeOptions,
    Plan,
    formulate,
    optimize,
)
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.splines import through
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.solver.basis import SUPPORT
from humanoid_motion_opt.solver.problem import Problem, Program, Settings
from humanoid_motion_opt.terms.corridor import Corridor
from humanoid_motion_opt.terms.effort import typical_torque
from humanoid_motion_opt.terms.joint_range import JointRange
from humanoid_motion_opt.terms.posture import Posture
from humanoid_motion_opt.terms.smoothness import Smoothness
from humanoid_motion_opt.transcription.solve import Strategy, solve_motion

STEP = 1 / 30  # s between Crocoddyl's nodes, as between those of `optimize`
OURS = {
    "optimize --free all": OptimizeOptions(objective="torque", free="all"),
    "optimize": OptimizeOptions(objective="torque"),
}
CONVERGED = Settings(tolerance=1e-5, max_iterations=200)
_CLOSED = 1e-3  # A gap between Crocoddyl's nodes that counts as none.


def crocoddyl_work(robot: Robot, plan: Motion) -> dict[str, Any]:
    """The plan at the nodes, with the weights, limits and reserves that `optimize` uses."""
    options = OURS["optimize --free all"]
    terms = {type(term): term for term in formulate(Plan.of(robot, plan, options), options).terms}
    evidence, sole = gather(robot, plan, search=False), robot.soles[0]
    samples = evidence.samples
    time = np.arange(0, plan.duration + STEP / 2, STEP)
    rows, q = np.searchsorted(samples.time, time - 1e-6), through(samples.time, samples.q)(time)
    smoothness, reserve = terms[Smoothness], options.sole_reserve * sole.half_width
    return {
        "urdf": robot.urdf,
        "joints": robot.joint_names,
        "sole_links": [robot.spec.soles.left.link, robot.spec.soles.right.link],
        "sole_size": np.ptp(sole.corners, axis=0) - 2 * reserve,
        "friction": robot.spec.friction,
        "rotor_inertia": robot.actuators.rotor_inertia,
        "lower": terms[JointRange].lower,
        "upper": terms[JointRange].upper,
        "speed_limit": robot.limits.speed,
        "torque_limit": (1 - options.torque_reserve) * robot.limits.torque,
        "corridor": options.corridor,
        "corridor_angle": options.corridor_angle,
        "typical_torque": typical_torque(robot),
        "tilt": terms[Corridor].tilt,
        "posture": terms[Posture].scale,
        **{name: getattr(smoothness, name) for name in ("speed", "acceleration", "bounce")},
        "step": STEP,
        "base": robot.tree.root_poses(q[:, :BASE]),
        "positions": q[:, BASE:],
        "contacts": samples.contacts[rows],
        "soles": sole_poses(robot, q),
        "torques": evidence.torques[rows],
    }


def compare(rounds: int) -> Figures:
    """Each time is the least of `rounds` turns.

    Our wall time runs from the loaded plan to the certified result. Our processor time also has
    the figures of the plan, which `optimize` reports.
    """
    robot = load_robot("talos")
    plan = read_motion(data_file("planned/talos_forward.csv"), robot)
    work, answers = crocoddyl_work(robot, plan), []
    # This goes first, since it also fills the caches that a running node would have.
    untimed = {name: _untimed(robot, plan, options) for name, options in OURS.items()}
    runs: dict[str, list] = {name: [] for name in OURS}
    for threads in islice(cycle((1, os.cpu_count())), rounds):
        answers.append(run_peer("crocoddyl", threads=threads, **work))
        for name, options in OURS.items():
            runs[name].append(timed(partial(optimize, robot, plan, options)))

    peer = _crocoddyl_figures(robot, work, min(answers, key=lambda item: item["seconds"][0]))
    least_cpu = min(answer["seconds"][1] for answer in answers)
    columns = {}
    for name, (positions, solving) in untimed.items():
        result, (_, cpu) = min(runs[name], key=lambda run: run[0].solve_seconds)
        wall = result.solve_seconds
        if not np.allclose(result.motion.positions, positions, atol=1e-6):
            sys.exit("optimize solves differently from _untimed in this file; make them agree")
        ratios = {
            "times_the_floor": cpu / solving["floor_cpu_s"],
            "speedup": peer["wall_s"] / wall,
            "speedup_in_cpu": least_cpu / cpu,
            "speedup_to_within_2%": peer["wall_s_to_within_2%"] / wall,
        }
        columns[name] = pace((wall, cpu), plan.duration) | solving | ratios
        columns[name] |= quality(robot, result.motion)
    columns |= {"Crocoddyl": peer, "plan": quality(robot, plan)}
    print_table("Six steps of TALOS", columns)
    return columns


def _crocoddyl_figures(robot: Robot, work: dict[str, Any], answer: dict[str, Any]) -> Figures:
    """Its torques jump at a change of support, and the spline through its nodes rings there.

    The certificate judges that spline, so the figures at the nodes themselves are given too.
    """
    wall, _, cost, gap = answer["log"].T
    time = STEP * np.arange(len(answer["base"]))
    motion = Motion(time, robot.joint_names, answer["positions"], answer["base"], work["contacts"])
    loaded = answer["wrenches"][answer["wrenches"][:, 2] > 0.05 * robot.weight]
    margins = loaded @ robot.soles[0].pressure_rows().T / loaded[:, 2:3]
    own = {
        "iterations": len(cost),
        "converged": answer["converged"],
        "threads": answer["threads"],
        "wall_s_to_within_2%": wall[np.argmax((cost <= 1.02 * cost[-1]) & (gap < _CLOSED))],
        "nodes_squared_torque_N2m2s": STEP * (answer["torques"] ** 2).sum(),
        "nodes_pressure_margin_mm": 1e3 * margins.min(),
    }
    return pace(answer["seconds"], time[-1]) | own | quality(robot, motion)


def _untimed(robot: Robot, plan: Motion, options: OptimizeOptions) -> tuple[Any, Figures]:
    """The joints as `optimize` solves them, its cost against the converged one, and its floor."""
    formulation, costs = formulate(Plan.of(robot, plan, options), options), []
    usual = solve_motion(formulation, options.rate, Monitor(), Strategy(settings=SETTINGS))
    best = solve_motion(formulation, options.rate, Monitor(), Strategy(settings=CONVERGED))
    for solved in (usual, best):
        problem = formulation.problem(solved.spline)
        point = problem.linearize(problem.start)
        costs.append(Program(point).cost(point.values))
    return usual.motion.positions, {
        "iterations": usual.iterations,
        "converged": usual.converged,
        "cost_over_converged_%": 100 * (costs[0] / min(costs) - 1),
        "iterations_to_converge_fully": best.iterations if best.converged else "not reached",
        "floor_cpu_s": usual.iterations * _floor(robot, formulation.problem(usual.spline)),
    }


def _floor(robot: Robot, problem: Problem) -> float:
    """The processor time of Pinocchio's derivatives at each node, and of one banded Cholesky."""
    model, rng = robot.tree.model, np.random.default_rng(0)
    data, states = model.createData(), rng.normal(size=(len(problem.basis.time), 3, model.nv))
    band = np.asfortranarray(rng.random((SUPPORT * problem.start.shape[1], problem.start.size)))
    band[0] += 2 * len(band)

    def iterate(matrix: Any) -> None:
        for state in states:
            pin.computeRNEADerivatives(model, data, *state)
        cholesky_banded(matrix, overwrite_ab=True, lower=True, check_finite=False)

    return min(timed(partial(iterate, band.copy("F")))[1][1] for _ in range(5))
