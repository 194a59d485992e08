"""Plan a straight walk with PlaCo's pendulum pattern generator and its inverse kinematics."""

import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import placo
from exchange import clocks, serve

STEP = 0.01  # s between samples


def _parameters(work: SimpleNamespace) -> Any:
    parameters, swing = placo.HumanoidParameters(), work.step_time * (1 - work.double_support)
    parameters.single_support_duration = swing
    parameters.single_support_timesteps = work.timesteps
    parameters.double_support_ratio = work.step_time / swing - 1
    parameters.startend_double_support_ratio = work.first_support / swing
    parameters.planned_timesteps = 1000
    parameters.walk_com_height = work.com_height
    parameters.walk_foot_height = work.step_height
    parameters.walk_foot_rise_ratio = 0.0
    parameters.walk_trunk_pitch = 0.0
    parameters.walk_max_dx_forward = 2 * work.step_length
    parameters.feet_spacing = work.step_width
    parameters.foot_length, parameters.foot_width = work.sole_size
    parameters.foot_zmp_target_x = parameters.foot_zmp_target_y = 0.0
    parameters.zmp_margin = work.zmp_margin
    parameters.zmp_reference_weight = work.zmp_weight
    return parameters


def _robot(work: SimpleNamespace) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "robot.urdf")
        path.write_text(work.urdf)
        return placo.HumanoidRobot(str(path), placo.Flags.ignore_collisions)


def solve(work: SimpleNamespace) -> dict[str, Any]:
    """The upper body holds its standing pose."""
    robot, parameters, joints = _robot(work), _parameters(work), work.joints.tolist()
    for name, angle in zip(joints, work.standing, strict=True):
        robot.set_joint(name, angle)
    robot.update_kinematics()
    started = clocks()
    solver, tasks = placo.KinematicsSolver(robot), placo.WalkTasks()
    for name in work.held:
        solver.mask_dof(str(name))
    tasks.initialize_tasks(solver, robot)
    left = np.eye(4)
    left[1, 3] = work.step_width / 2
    tasks.reach_initial_pose(left, work.step_width, work.com_height, 0.0)

    planner = placo.FootstepsPlannerRepetitive(parameters)
    planner.configure(work.step_length, 0.0, 0.0, work.steps)
    feet = map(placo.flatten_on_floor, (robot.get_T_world_left(), robot.get_T_world_right()))
    footsteps = planner.plan(placo.HumanoidRobot_Side.right, *feet)
    supports = placo.FootstepsPlanner.make_supports(footsteps, 0.0, True, True, True)
    pattern = placo.WalkPatternGenerator(robot, parameters).plan(supports, robot.com_world(), 0.0)

    time, rows = np.arange(0, pattern.t_end + STEP / 2, STEP), []
    for now in time:
        tasks.update_tasks_from_trajectory(pattern, min(now, pattern.t_end - 1e-9))
        for _ in range(3):
            robot.update_kinematics()
            solver.solve(True)
        rows.append([*robot.state.q[:7], *map(robot.get_joint, joints)])
    seconds, rows = clocks() - started, np.array(rows)

    def stands(now: float, side: Any) -> bool:
        near = np.clip([now - 1e-6, now + 1e-6], 0, pattern.t_end - 1e-9)
        return any(pattern.support_is_both(t) or pattern.support_side(t) == side for t in near)

    sides = placo.HumanoidRobot_Side.left, placo.HumanoidRobot_Side.right
    return {
        "seconds": seconds,
        "time": time,
        "base": rows[:, :7],
        "positions": rows[:, 7:],
        "contacts": [[stands(now, side) for side in sides] for now in time],
    }


if __name__ == "__main__":
    serve(solve)
