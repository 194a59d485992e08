"""All of a foot that can meet the floor: its sole, and the collision shapes of its links."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.collision.model import CollisionModel, collision_model
from humanoid_motion_opt.robot.collision.shape import Shape
from humanoid_motion_opt.robot.robot import SIDES, Robot


@dataclass(frozen=True, eq=False)
class FootHull:
    """Balls around `centres` (k, 4), which are homogeneous points of the links `axes`, which rise.

    The lowest point of the foot is always that of a ball. The sole is what the robot stands on,
    so a shape that reaches a little below it counts only down to the sole.

    outline: the corners (4, 3) of the rectangle in the sole's plane that lies under all balls of
        the standing robot, in the sole's frame. No ball is lower than all of them until the foot
        is upside down.
    """

    axes: Array
    centres: Array
    radii: Array
    outline: Array

    def rim(self, room: Array) -> Array:
        """A grid over the outline, grown by each `room` (...), in the sole's frame, (..., k, 3)."""
        shares = np.array([(x, y, 0.0) for x in np.linspace(-1, 1, 11) for y in (-1, 0, 1)])
        middle, half = self.outline.mean(axis=0), np.ptp(self.outline, axis=0) / 2
        return middle + shares * (half + room[..., None, None])

    def along(self, links: Array, direction: int) -> Array:
        """The centres' x, y or z (n, k) at the link poses (axes, n, 4, 4). It is linear in them."""
        axes = np.unique(self.axes)
        return np.hstack([links[a, :, direction] @ self.centres[self.axes == a].T for a in axes])


def foot_hulls(robot: Robot) -> tuple[FootHull, FootHull]:
    """(left, right). Shapes that are only estimated from an inertia are left out."""
    return _hulls(collision_model(robot))


def sole_shape(robot: Robot, foot: int) -> Shape:
    """The sole's polygon, as a flat mesh."""
    frame, points = robot.soles[foot].frame, robot.soles[foot].points
    fan = np.stack(np.broadcast_arrays(points[0], points[1:-1], points[2:]), axis=1)
    return Shape(f"{SIDES[foot]}_foot", frame.axis, frame.frame_to_link, "mesh", mesh=fan)


@lru_cache(maxsize=8)
def _hulls(model: CollisionModel) -> tuple[FootHull, FootHull]:
    return _hull(model, 0), _hull(model, 1)


def _hull(model: CollisionModel, foot: int) -> FootHull:
    robot = model.robot
    sole, links = robot.soles[foot], robot.tree.link_poses(robot.standing[None])[:, 0]
    link_to_sole = np.linalg.inv(links[sole.frame.axis] @ sole.frame.frame_to_link) @ links
    parts = [(sole.frame.axis, sole.points, 0.0)]
    for shape in model.shapes:
        if robot.tree.moves[shape.axis, sole.frame.axis] and not shape.estimated:
            points, radius = _balls(shape)
            to_sole = link_to_sole[shape.axis]
            parts.append((shape.axis, points @ to_sole[:3, :3].T + to_sole[:3, 3], radius))
    parts.sort(key=lambda part: part[0])
    counts = [len(points) for _, points, _ in parts]
    axes, radii = (np.repeat([part[index] for part in parts], counts) for index in (0, 2))
    in_sole = np.column_stack([np.vstack([points for _, points, _ in parts]), np.ones(len(axes))])
    in_sole[:, 2] = np.maximum(in_sole[:, 2], radii)
    low = (in_sole[:, :2] - radii[:, None]).min(axis=0)
    high = (in_sole[:, :2] + radii[:, None]).max(axis=0)
    outline = np.array([[x, y, 0.0] for x in (low[0], high[0]) for y in (low[1], high[1])])
    centres = np.linalg.solve(link_to_sole[axes], in_sole[..., None])[..., 0]
    return FootHull(axes, centres, radii, outline)


def _balls(shape: Shape) -> tuple[Array, float]:
    """Centres in the shape's link, and their radius."""
    if shape.round:
        return np.unique(shape.ends, axis=0), shape.size[0]
    points = np.unique(shape.to_link(shape.triangles.reshape(-1, 3)), axis=0)
    try:
        return points[ConvexHull(points).vertices], 0.0
    except QhullError:  # a flat mesh
        return points, 0.0
