"""Other planners' files through `optimize`, the SR1 step's ZMP against its own, and reading speed.

The OpenHRP patterns are taken as they are, and the planned walks with no base and no contacts.
"""

import json
from dataclasses import replace

import numpy as np
from common import DATA, PLANS, least_cpu_seconds, planned_walks, require_data

from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.errors import InfeasibleError
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.methods.optimize import optimize
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot

HRP4C_SOLE = (0.245, 0.11)  # an estimate: the URDF comes without its meshes


def zmp_agreement(robot: Robot, motion: Motion) -> dict[str, list[float]]:
    """Our whole-body ZMP minus the file's, along x and y, in mm."""
    evidence = gather(robot, motion, search=False)
    error = 1e3 * (evidence.zmp[evidence.samples.own] - motion.zmp)
    about_mean = error - error.mean(axis=0)
    figures = {
        "mean": error.mean(axis=0),
        "rms_about_mean": error.std(axis=0),
        "worst_about_mean": np.abs(about_mean).max(axis=0),
    }
    return {name: values.round(1).tolist() for name, values in figures.items()}


def optimized(robot: Robot, motion: Motion) -> dict[str, object]:
    """Whether the pattern is certified after `optimize`, and at what torque."""
    try:
        result = optimize(robot, motion)
    except InfeasibleError as error:
        return {"certified": False, "violations": [str(item) for item in error.violations[:4]]}
    torques = {when: round(result.report[when]["squared_torque"]) for when in ("before", "after")}
    return {"certified": True, "squared_torque": torques}


def measure() -> dict[str, object]:
    """All figures."""
    sr1 = load_robot(DATA / "robots" / "sr1.urdf")
    step = read_motion(DATA / "patterns" / "sr1" / "samplerobot-gopos000.pos", sr1)
    figures: dict[str, object] = {"sr1_zmp_mm": zmp_agreement(sr1, step)}
    figures["sr1_step"] = optimized(sr1, step)
    hrp4c = load_robot(DATA / "robots" / "hrp4c.urdf", sole_size=HRP4C_SOLE)
    order = next(line for line in (DATA / "README.md").open() if line.startswith("R_HIP_Y"))
    for name in ("walk2m", "bow"):
        motion = read_motion(DATA / "patterns" / "hrp4c" / name, hrp4c, joint_order=order)
        figures[f"hrp4c_{name}"] = optimized(hrp4c, motion)
    for preset, path in planned_walks():
        robot = load_robot(preset)
        joints_only = replace(read_motion(path, robot), base=None, contacts=None)
        figures[path.stem] = optimized(robot, joints_only)
    walk, talos = PLANS / "talos_forward60.csv", load_robot("talos")
    bare = least_cpu_seconds(lambda: np.loadtxt(walk, delimiter=",", skiprows=1))
    ours = least_cpu_seconds(lambda: read_motion(walk, talos))
    figures["read_csv_over_loadtxt"] = round(ours / bare, 1)
    return figures


if __name__ == "__main__":
    require_data()
    print(json.dumps(measure()))
