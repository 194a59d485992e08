"""PlaCo's plan of six TALOS steps, against `optimize` of that plan and against `gait`."""

import xml.etree.ElementTree as ET
from functools import partial

import numpy as np
from environments import run_peer
from judging import Figures, pace, print_table, quality, timed

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.methods.gait import GaitOptions, gait
from humanoid_motion_opt.methods.optimize import OptimizeOptions, optimize
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

WALK = {
    "steps": 6,
    "step_length": 0.2,
    "step_time": 1.0,
    "step_width": 0.17,
    "step_height": 0.05,
    "double_support": 0.2,
}
# With a coarser pattern or a stiffer ZMP reference, the whole body's ZMP leaves the feet.
TUNING = {"timesteps": 32, "zmp_margin": 0.04, "zmp_weight": 1e-5, "first_support": 1.5}
# m. A tall walk takes less torque and more work; this one bends its knees by 0.38 rad at least.
COM_HEIGHTS = {"torque": 0.91, "work": 0.87}


def placo_plan(robot: Robot, com_height: float) -> tuple[Motion, Array]:
    """The plan, and the time that it took."""
    answer = run_peer(
        "placo",
        urdf=_urdf(robot),
        joints=robot.joint_names,
        standing=robot.standing[BASE:],
        held=np.delete(robot.joint_names, robot.leg_joints),
        sole_size=np.ptp(robot.soles[0].corners, axis=0),
        com_height=com_height,
        **WALK | TUNING,
    )
    seconds = answer.pop("seconds")
    return Motion(joint_names=robot.joint_names, **answer), seconds


def _urdf(robot: Robot) -> str:
    """With no meshes, and with the three frames that PlaCo asks for by name."""
    root, soles = ET.fromstring(robot.urdf), robot.spec.soles
    for link in root.findall("link"):
        link[:] = link.findall("inertial")
    trunk = robot.tree.link_name(BASE - 1)
    for name, parent in (
        ("left_foot", soles.left.link),
        ("right_foot", soles.right.link),
        ("trunk", trunk),
    ):
        ET.SubElement(root, "link", name=name)
        joint = ET.SubElement(root, "joint", name=f"{name}_frame", type="fixed")
        ET.SubElement(joint, "parent", link=parent)
        ET.SubElement(joint, "child", link=name)
    return ET.tostring(root, encoding="unicode")


def compare() -> Figures:
    """The walks start and stop in their own ways, so their durations differ."""
    robot, columns = load_robot("talos"), {}

    def enter(name: str, motion: Motion, seconds: Array) -> None:
        columns[name] = pace(seconds, motion.duration) | quality(robot, motion)

    for objective, height in COM_HEIGHTS.items():
        plan, seconds = placo_plan(robot, height)
        enter(f"PlaCo at {height} m", plan, seconds)
        options = OptimizeOptions(objective=objective)
        result, seconds = timed(partial(optimize, robot, plan, options))
        enter(f"optimize {objective}", result.motion, seconds)
    result, seconds = timed(partial(gait, robot, GaitOptions(starts=2, **WALK)))
    enter("gait, 2 starts", result.motion, seconds)
    print_table("Six steps of TALOS, 0.2 m and 1 s each", columns)
    return columns
