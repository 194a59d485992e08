"""Follow an actor frame by frame with mink's differential inverse kinematics."""

from types import SimpleNamespace
from typing import Any

import mink
import mujoco
import numpy as np
from exchange import clocks, serve

# Costs a metre and a radian. The feet win, then balance, then the likeness.
FOOT = 300.0, 100.0
COM, PELVIS_HEIGHT, ARM = 30.0, 3.0, 5.0
PELVIS, CHEST, POSTURE, DAMPING = 1.0, 1.0, 0.1, 0.3
CLEARANCE, NOTICED = 0.002, 0.03  # m, between capsules
ITERATIONS = 2  # a frame; with one, stance feet slide by 5 mm
SETTLING = 50  # frames, to the first pose


def solve(work: SimpleNamespace) -> dict[str, Any]:
    """Quadratic programs, within angle and speed limits and clear of itself."""
    model = mujoco.MjModel.from_xml_string(work.mjcf)
    columns = [model.joint(str(name)).qposadr[0] for name in work.joints]
    model.jnt_range[[model.joint(str(name)).id for name in work.joints]] = np.c_[
        work.lower, work.upper
    ]
    configuration, q = mink.Configuration(model), model.qpos0.copy()
    q[:7], q[columns] = work.standing_base[[0, 1, 2, 6, 3, 4, 5]], work.standing
    configuration.update(q)

    feet = [mink.FrameTask(f"hmo_{side}_sole", "site", *FOOT) for side in ("left", "right")]
    pelvis = mink.FrameTask("pelvis", "site", [0, 0, PELVIS_HEIGHT], PELVIS)
    chest = mink.FrameTask("chest", "site", 0, CHEST)
    arms = [mink.RelativeFrameTask(str(s), "site", "chest", "site", ARM, 0) for s in work.arm_sites]
    com, posture = mink.ComTask([COM, COM, 0]), mink.PostureTask(model, POSTURE)
    posture.set_target(q)
    tasks = [*feet, pelvis, chest, *arms, com, posture, mink.DampingTask(model, DAMPING)]
    limits = [
        mink.ConfigurationLimit(model),
        mink.VelocityLimit(model, dict(zip(work.joints.tolist(), work.speed_limit, strict=True))),
        mink.CollisionAvoidanceLimit(
            model,
            [([a], [b]) for a, b in work.pairs.tolist()],
            minimum_distance_from_collisions=CLEARANCE,
            collision_detection_distance=NOTICED,
        ),
    ]

    step = work.step / ITERATIONS

    def follow(frame: int) -> np.ndarray:
        for task, pose in zip([*feet, pelvis, chest], work.poses[frame], strict=True):
            task.set_target(mink.SE3.from_matrix(pose))
        for task, point in zip(arms, work.arm_points[frame], strict=True):
            # With the frame's own rotation, the error is the plain difference of positions.
            turn = configuration.get_transform(task.frame_name, "site", "chest", "site").rotation()
            task.set_target(mink.SE3.from_rotation_and_translation(turn, point))
        com.set_target(work.com[frame])
        for _ in range(ITERATIONS):
            velocity = mink.solve_ik(configuration, tasks, step, "daqp", limits=limits)
            configuration.integrate_inplace(velocity, step)
        return configuration.q

    started = clocks()
    for _ in range(SETTLING):
        follow(0)
    rows = np.array([follow(frame) for frame in range(len(work.poses))])
    base, positions = rows[:, [0, 1, 2, 4, 5, 6, 3]], rows[:, columns]
    return {"seconds": clocks() - started, "base": base, "positions": positions}


if __name__ == "__main__":
    serve(solve)
