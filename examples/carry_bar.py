"""The scene of Suleiman et al. (2007): walk, lower the pelvis, and lift a bar in one hand.

The bar is 2 m long, weighs 0.7 kg, and is held 0.35 m from its end. The plan knows nothing of it.
Usage: python examples/carry_bar.py [FOLDER]. It writes bar_robot.yaml and bar.csv there.
"""

import sys
from pathlib import Path

import humanoid_motion_opt as hmo

LENGTH, MASS, GRIP = 2.0, 0.7, 0.35
HUMANOID30 = Path(__file__).resolve().parents[1] / "config" / "robots" / "humanoid30.yaml"
PAYLOAD = f"""
payloads:
  - body: right_hand
    mass: {MASS}
    xyz: [{LENGTH / 2 - GRIP}, 0, 0]
    inertia: [0, {MASS * LENGTH**2 / 12}, {MASS * LENGTH**2 / 12}]
"""


def plan() -> hmo.Motion:
    """A high walk that passes into a low one, while the right arm rises."""
    robot = hmo.load_robot("humanoid30")
    footsteps = [
        hmo.Footstep(foot="left", x=0.15, y=0.095),
        hmo.Footstep(foot="right", x=0.3, y=-0.095),
        hmo.Footstep(foot="left", x=0.45, y=0.095),
        hmo.Footstep(foot="right", x=0.45, y=-0.115),
    ]
    high, low = (
        hmo.walk(robot, hmo.WalkOptions(footsteps=footsteps, pelvis_height=height)).motion
        for height in (0.64, 0.58)
    )
    phase = high.time[:, None] / high.duration
    blend = phase**3 * (10 - 15 * phase + 6 * phase**2)
    positions = (1 - blend) * high.positions + blend * low.positions
    positions[:, [high.joint_names.index("right_shoulder_pitch")]] -= 0.8 * blend
    return hmo.Motion(high.time, high.joint_names, positions, contacts=high.contacts)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "bar_robot.yaml").write_text(HUMANOID30.read_text() + PAYLOAD)
    result = hmo.optimize(hmo.load_robot(folder / "bar_robot.yaml"), plan())
    hmo.write_motion(result.motion, folder / "bar.csv")
    for figure in ("squared_torque", "positive_work", "peak_ground_force", "zmp_margin"):
        before, after = (result.report[side][figure] for side in ("before", "after"))
        print(f"{figure:<18}{before:12.3f} ->{after:12.3f}")
    print(f"certified: {folder / 'bar.csv'}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
