"""No link goes into the floor. The feet are judged by their soles, in `feet.py`."""

import numpy as np

from humanoid_motion_opt.arrays import Array, in_chunks
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.feet import TOLERANCE
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.robot import Robot

NAME = "body_floor"
_NEAR, _EXACT_BELOW = 0.05, 0.002


def check_body_floor(robot: Robot, time: Array, q: Array) -> Check:
    """The lowest point of each shape. Above 2 mm, it is that of a box or capsules around it."""
    model = collision_model(robot)
    shapes = [shape for shape in model.shapes if not model.on_feet[shape.axis]]
    if not shapes:
        return Check(NAME, "unchecked", note="only the feet have shapes")

    def lowest(rows: slice) -> list[Array]:
        links = robot.tree.link_poses(q[rows])
        heights = np.empty((len(shapes), links.shape[1]))
        for shape, height in zip(shapes, heights, strict=True):
            up = links[shape.axis, :, 2]
            height[:] = (shape.corners @ up[:, :3].T).min(axis=0) + up[:, 3]
            if height.min() < _NEAR:
                own = model.capsules[model.capsules.axes == shape.axis]
                balls = (own.ends @ up[:, :3].T - own.radii[:, None, None]).min(axis=(0, 1))
                np.maximum(height, balls + up[:, 3], out=height)
            if (low := height < _EXACT_BELOW).any():
                height[low] = shape.lowest(links[shape.axis, low])
        return [heights.T]

    (heights,) = in_chunks(lowest, len(q))
    names = list(dict.fromkeys(shape.link for shape in shapes))
    starts = [[shape.link for shape in shapes].index(name) for name in names]
    heights = np.minimum.reduceat(heights, starts, axis=1)
    note = model.estimate_note
    return judge(NAME, time, heights, lower=-TOLERANCE, unit="m", bodies=names, unchecked=note)
