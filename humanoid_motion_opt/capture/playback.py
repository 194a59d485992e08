"""An actor as the frames that a capture system would send."""

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.actor import Actor


class Playback:
    """Bodies named after their roles. Only the head has an orientation, if the capture has one."""

    def __init__(self, actor: Actor) -> None:
        self.names, self.duration = list(actor.points), actor.duration
        self.rate = (len(actor.time) - 1) / actor.duration if actor.duration else 1.0
        self._poses = np.zeros((len(actor.time), len(self.names), 7))
        self._poses[..., :3], self._poses[..., 6] = np.stack(list(actor.points.values()), 1), 1.0
        if "head" in self.names and actor.head_in_chest is not None:
            head = Rotation.from_matrix(actor.chest) * Rotation.from_rotvec(actor.head_in_chest)
            self._poses[:, self.names.index("head"), 3:] = head.as_quat()

    def at(self, time: float) -> Array:
        """Positions and x y z w quaternions (names, 7), this long after the first frame."""
        index = min(max(time, 0.0), self.duration) * self.rate
        first = min(int(index), len(self._poses) - 1)
        before, after = self._poses[first], self._poses[min(first + 1, len(self._poses) - 1)]
        poses = before + (index - first) * (after - before)
        poses[:, 3:] = (before if index - first < 0.5 else after)[:, 3:]
        return poses
