"""Speed and accuracy of the self-collision term and check. The last line is JSON."""

import json
import os
import sys
import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np
from common import PLANS, least_cpu_seconds
from scipy.interpolate import CubicSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.self_collision import check_self_collision
from humanoid_motion_opt.dynamics.allowances import least_distances
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.limb_gaps import LimbGaps
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.robot.collision.model import CollisionModel, collision_model
from humanoid_motion_opt.robot.collision.probe import Probe
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

RAYS = 200


def speeds(robot: Robot, plan: Path) -> dict[str, float]:
    """On a planned walk: the check at 200 Hz, and the term with its Jacobian at 40 Hz."""
    motion = read_motion(plan, robot)
    at = np.arange(motion.time[0], motion.time[-1], 0.005)
    q = CubicSpline(motion.time, configurations(robot, motion))(at)
    check = least_cpu_seconds(lambda: check_self_collision(robot, at, q))
    figures = {
        "check_ms_per_s": 1e3 * check / motion.duration,
        "check_over_kinematics": check / least_cpu_seconds(lambda: Kinematics(robot, q)),
    }
    nodes = Kinematics(robot, q[::5])
    for free, joints in (("legs", robot.leg_joints), ("all", np.arange(len(robot.joint_names)))):
        gaps = LimbGaps(collision_model(robot), joints)
        term = least_cpu_seconds(lambda gaps=gaps: gaps.jacobian(gaps.at(nodes)))
        figures[f"term_{free}_us"] = 1e6 * term / len(nodes.q)
    return figures


def accuracy(robot: Robot, joints: Array) -> dict[str, float]:
    """Move from the standing pose toward random poses until the term forbids it."""
    model, rng = collision_model(robot), np.random.default_rng(1)
    limb_gaps, probe = LimbGaps(model, joints), Probe(robot.tree, robot.standing)
    missed, left = 0, []
    for _ in range(RAYS):
        goal = robot.standing.copy()
        goal[BASE + joints] += 1.5 * rng.normal(size=len(joints)) * rng.random(len(joints)) ** 2
        goal[BASE:] = goal[BASE:].clip(robot.limits.lower, robot.limits.upper)
        q = robot.standing + np.linspace(0, 1, 200)[:, None] ** 1.5 * (goal - robot.standing)
        gaps = limb_gaps.at(Kinematics(robot, q))
        stop = int(np.append(gaps.value.min(axis=1) < 0, True).argmax())
        if check_self_collision(robot, np.arange(stop), q[:stop]).status == "failed":
            missed += 1
        elif stop < len(q):
            nearest = np.where(gaps.near.instant == stop, gaps.gap, np.inf).argmin()
            probe.move(q[stop - 1])
            shapes = model.counted(*limb_gaps.links[gaps.near.pair[nearest]])
            left.append(min(probe.distance(a, b, 0.2) for a, b in shapes))
    median, most = 1e3 * np.percentile(left, [50, 90])
    return {"missed": missed, "stopped": len(left), "median_mm": median, "p90_mm": most}


def srdf_misses(robot: Robot) -> list[str]:
    """Pairs that the SRDF disables, that are clear standing, and that touch in random poses."""
    model, probe = collision_model(robot), Probe(robot.tree, robot.standing)
    pairs = [
        pair
        for pair in combinations(model.shapes, 2)
        if model.reason_left_out(*pair) == "SRDF" and not model.touches_standing(*pair)
    ]
    rng, found = np.random.default_rng(0), set()
    for _ in range(2000 if pairs else 0):
        angles = rng.uniform(robot.limits.lower, robot.limits.upper)
        probe.move(np.concatenate([robot.standing[:BASE], angles]))
        found |= {f"{a.link} and {b.link}" for a, b in pairs if probe.within(a, b, 0.0)}
    return sorted(found)


def measure(name: str) -> dict[str, object]:
    """All figures of one preset."""
    robot = load_robot(name)
    figures: dict[str, object] = {
        key: least_cpu_seconds(lambda: least_distances(CollisionModel(robot)), repeats=1)
        for key in ("prepare_first_s", "prepare_cached_s")
    }
    if (plan := PLANS / f"{name}_forward.csv").is_file():
        figures |= speeds(robot, plan)
    figures["legs"] = accuracy(robot, robot.leg_joints)
    figures["all"] = accuracy(robot, np.arange(len(robot.joint_names)))
    figures["srdf_misses"] = srdf_misses(robot)
    print(name, figures, file=sys.stderr)
    return figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        os.environ["XDG_CACHE_HOME"] = empty
        print(json.dumps({name: measure(name) for name in ("humanoid30", "talos", "g1")}))
