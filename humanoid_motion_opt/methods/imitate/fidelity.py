"""How like the actor a finished motion is."""

from typing import Any

import numpy as np

from humanoid_motion_opt.arrays import Array, in_chunks
from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.capture.resampling import resampled
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.retarget.correspondence import Aim, Correspondence
from humanoid_motion_opt.robot.tree import BASE


def fidelity(
    correspondence: Correspondence, actor: Actor, source_time: Array, joints: Array
) -> dict[str, Any]:
    """Errors over the frames of the clip, each against the joints that show that frame.

    limb_direction: the angle between upper arms and between forearms, seen from the chest, rad.
    hand_position: the distance from each wrist to the actor's, scaled to the robot's arm, m.
    Either is None for a robot without arms.
    """
    shown = resampled(actor, actor.time[:: len(actor.time) // 5000 + 1])
    q = np.zeros((len(shown.time), correspondence.robot.tree.size))
    q[:, BASE:] = np.column_stack([np.interp(shown.time, source_time, row) for row in joints.T])

    def distances(aims: list[Aim]) -> Array:
        def evaluate(rows: slice) -> list[Array]:
            kinematics = Kinematics(correspondence.robot, q[rows])
            return [aim.measure.value(kinematics) - aim.target[rows] for aim in aims]

        return np.linalg.norm(np.reshape(in_chunks(evaluate, len(q)), (-1, 3)), axis=1)

    def summary(errors: Array) -> dict[str, float] | None:
        return {"mean": float(errors.mean()), "max": float(errors.max())} if errors.size else None

    bones = [bone for arm in correspondence.arms for bone in arm]
    chords = distances(correspondence.bone_aims(bones, shown, shown.chest))
    return {
        "limb_direction": summary(2 * np.arcsin(np.minimum(chords / 2, 1.0))),
        "hand_position": summary(distances(correspondence.wrist_aims(shown))),
    }
