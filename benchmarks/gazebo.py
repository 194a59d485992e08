"""A walk on each preset's Gazebo model, converted by `ign sdf`, in DART. The last line is JSON."""

import json
import sys
import tempfile
from pathlib import Path

from humanoid_motion_opt.methods.optimize import optimize
from humanoid_motion_opt.methods.walk import WalkOptions, walk
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.simulation.gazebo.export import export_gazebo

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from dart_replay import replay


def main() -> None:
    results = {}
    for name in ("humanoid30", "talos", "g1"):
        robot = load_robot(name)
        motion = optimize(robot, walk(robot, WalkOptions(steps=8)).motion).motion
        with tempfile.TemporaryDirectory() as folder:
            miss, error = replay(robot, export_gazebo(robot, folder), motion)
        distance = float(motion.base[-1, 0] - motion.base[0, 0])
        results[name] = {"distance_m": distance, "miss_m": miss, "joint_rms_rad": error}
        print(f"{name:<12}{distance:.2f} m planned, missed by {miss:.3f} m, joints {error:.4f} rad")
    print(json.dumps(results))


if __name__ == "__main__":
    main()
