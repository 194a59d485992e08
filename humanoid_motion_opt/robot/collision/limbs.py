"""Which limb each moving link belongs to."""

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.robot import SIDES, Robot

LIMBS = ("trunk", "left_arm", "right_arm", "left_leg", "right_leg")


def limbs_of(robot: Robot) -> tuple[Array, Array]:
    """For each link, its index in `LIMBS`, and whether it is past an elbow or a knee.

    A limb is all that hangs from the first joint that moves its end and no other limb's.
    """
    moves, bodies = robot.tree.moves, robot.bodies
    ends, middles = {}, []
    for side in SIDES:
        for limb, parts in (("arm", ("hand", "wrist", "elbow")), ("leg", ("foot", "knee"))):
            axes = [bodies[f"{side}_{part}"].axis for part in parts if f"{side}_{part}" in bodies]
            if axes:
                ends[LIMBS.index(f"{side}_{limb}")] = axes[0]
                middles.append(axes[-1])
    limbs = np.zeros(len(moves), dtype=int)
    for index, end in ends.items():
        others = [axis for other, axis in ends.items() if other != index]
        limbs[moves[:, moves[end] & ~moves[others].any(axis=0)].any(axis=1)] = index
    return limbs, moves[:, middles].sum(axis=1) > 0
