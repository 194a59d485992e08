"""Write config/captures/greeting.bvh: a figure takes three steps, waves and bows.

It is drawn from formulas, in centimetres with y up, z forward and x to the left.
"""

from pathlib import Path

import numpy as np

from humanoid_motion_opt.arrays import Array, smoothstep

RATE, DURATION = 30, 7.0
BONE, ANKLE_HEIGHT = 43.0, 8.0  # thigh and shank alike
STEPS = {"Left": [(0.3, 35), (1.7, 35)], "Right": [(1.0, 70)]}  # (start, length)
SWING = 0.55

Joint = tuple[str, tuple[float, float, float], list["Joint"]]


def chain(*links: tuple[str, tuple[float, float, float]]) -> list[Joint]:
    """Joints that hang from one another. One without a name is an end site."""
    return [(*links[0], chain(*links[1:]))] if links else []


def limbs(side: str, x: float) -> tuple[list[Joint], list[Joint]]:
    """An arm and a leg, both hanging down."""
    arm = chain(
        (f"{side}Arm", (18 * x, 24, 0)),
        (f"{side}ForeArm", (0, -29, 0)),
        (f"{side}Hand", (0, -26, 0)),
        ("", (0, -9, 0)),
    )
    leg = chain(
        (f"{side}UpLeg", (9 * x, 0, 0)),
        (f"{side}Leg", (0, -BONE, 0)),
        (f"{side}Foot", (0, -BONE, 0)),
        ("", (0, -6, 15)),
    )
    return arm, leg


def skeleton() -> Joint:
    """The hips, with all that hangs from them."""
    (left_arm, left_leg), (right_arm, right_leg) = limbs("Left", 1), limbs("Right", -1)
    head = chain(("Neck", (0, 28, 0)), ("Head", (0, 9, 0)), ("", (0, 18, 0)))
    chest: Joint = ("Chest", (0, 16, 0), head + left_arm + right_arm)
    return "Hips", (0, 0, 0), [("Spine", (0, 10, 0), [chest]), *left_leg, *right_leg]


def channels(time: Array) -> dict[str, Array]:
    """Rows of x, y and z for the hips' position and for each joint's angles in degrees."""

    def during(start: float, end: float, ramp: float) -> Array:
        return smoothstep((time - start) / ramp) * smoothstep((end - time) / ramp)

    zero, wave, bow = 0 * time, during(2.3, 5.2, 0.8), during(5.0, 7.0, 0.9)
    ahead = {s: sum(d * smoothstep((time - t) / SWING) for t, d in STEPS[s]) for s in STEPS}
    hips = np.array([zero, 92.5 - 2.5 * during(0, 2.6, 0.6), 70 * smoothstep((time - 0.1) / 2.3)])
    found = {"position": hips - np.outer([0, 0, 6], bow), "Hips": np.array([15 * bow, zero, zero])}
    for side, x in (("Left", 1), ("Right", -1)):
        lift = sum(7 * during(t, t + SWING, SWING / 2) for t, _ in STEPS[side])
        back, down = found["position"][2] - ahead[side], hips[1] - ANKLE_HEIGHT - lift
        slant = np.degrees(np.arctan2(back, down))
        bend = np.degrees(np.arccos(np.minimum(np.hypot(back, down) / (2 * BONE), 1.0)))
        found[f"{side}UpLeg"] = np.array([slant - bend - 15 * bow, zero, zero])
        found[f"{side}Leg"] = np.array([2 * bend, zero, zero])
        found[f"{side}Foot"] = np.array([-slant - bend, zero, zero])
        swing = 0.5 * x * (ahead["Left"] - ahead["Right"])
        found[f"{side}Arm"] = np.array([swing - 10 * bow, zero, 14 * x + zero])
        found[f"{side}ForeArm"] = np.array([zero - 20, zero, zero])
    flutter = 22 * np.sin(2 * np.pi * 1.2 * (time - 3)) * during(2.9, 4.7, 0.4)
    found["RightArm"] += wave * np.array([zero - 65, flutter - 10, zero - 15])
    found["RightForeArm"][0] -= 75 * wave
    found["Spine"] = found["Chest"] = np.array([9 * bow, -4 * wave, zero])
    found["Head"] = np.array([15 * bow, -15 * wave, zero])
    return found


def describe(joint: Joint, depth: int, order: list[str]) -> list[str]:
    """A joint's lines of the hierarchy. Its name and its descendants' are added to `order`."""
    name, offset, children = joint
    lines = ["OFFSET " + " ".join(f"{value:g}" for value in offset)]
    if name:
        order.append(name)
        moves = "3" if depth else "6 Xposition Yposition Zposition"
        lines.append(f"CHANNELS {moves} Zrotation Xrotation Yrotation")
    lines += [line for child in children for line in describe(child, depth + 1, order)]
    title = f"{'JOINT' if depth else 'ROOT'} {name}" if name else "End Site"
    return [title, "{", *(f"  {line}" for line in lines), "}"]


def main() -> None:
    """Write the file."""
    time, order = np.arange(round(DURATION * RATE) + 1) / RATE, []
    lines, values = describe(skeleton(), 0, order), channels(time)
    turns = [values.get(name, np.zeros((3, len(time))))[[2, 0, 1]] for name in order]
    frames = np.vstack([values["position"], *turns]).T.round(2) + 0.0
    lines = ["HIERARCHY", *lines, "MOTION", f"Frames: {len(time)}", f"Frame Time: {1 / RATE:.7f}"]
    lines += [" ".join(f"{value:g}" for value in frame) for frame in frames]
    path = Path(__file__).resolve().parents[1] / "config" / "captures" / "greeting.bvh"
    path.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
