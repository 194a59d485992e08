"""The robot YAML's soles, held against the shapes of the feet."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator

import numpy as np
from scipy.spatial import ConvexHull

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.autodetect.foot_shape import SHAPE_TAGS, shape_points
from humanoid_motion_opt.robot.doubt import Doubt
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.sole import Sole

# A misfit from which on a sole is doubted, and refused; of the height of the centre of mass.
_DOUBTED, _REFUSED = 0.004, 0.012
# So much more is allowed at a corner, which real feet round off, and where meshes are missing.
_LENIENCY = 3.0


def check_soles(robot: Robot) -> Iterator[Doubt]:
    """Raise if a sole is clearly not the underside of its foot, and doubt one that is nearly so.

    A foot without shapes, or a simulator's stand-in without a flat underside, such as a ball,
    gives only a doubt. Missing meshes say nothing: they leave the collisions unchecked.
    """
    for side, sole in zip(SIDES, robot.soles, strict=True):
        shapes = [_foot_points(robot, sole, tag) for tag in SHAPE_TAGS]
        whole = [points for points in shapes if points is not None and len(points)]
        if getattr(robot.spec.soles, side).beyond_urdf:
            continue
        if not whole:
            if all(points is not None for points in shapes):
                yield Doubt(
                    f"the {side} foot has no shape to hold its sole against; if the sole is "
                    "measured on the real foot, add `beyond_urdf: true` to it in the robot YAML"
                )
            continue
        misfit, words = max(_misfits(sole, whole))
        refused = _REFUSED * (_LENIENCY if any(points is None for points in shapes) else 1.0)
        text = (
            f"the {side} sole {words}; correct it, or if the real foot is not as it is drawn, add "
            "`beyond_urdf: true` to the sole in the robot YAML"
        )
        if misfit > refused * robot.com_height and _has_underside(np.vstack(whole), robot):
            raise InputError(text)
        if misfit > _DOUBTED * robot.com_height:
            yield Doubt(text)


def _foot_points(robot: Robot, sole: Sole, tag: str) -> Array | None:
    """Of the foot and its toes when standing, in the sole's frame. None if a mesh is missing."""
    world_to_sole, shapes = np.linalg.inv(robot.standing_pose(sole.frame)), [np.empty((0, 3))]
    for link in ET.fromstring(robot.urdf).findall("link"):
        frame = robot.tree.frame(link.attrib["name"])
        if not np.setdiff1d(robot.tree.joints_between(frame, sole.frame), robot.upper_body).size:
            link_to_sole = world_to_sole @ robot.standing_pose(frame)
            shapes += shape_points(link, tag, link_to_sole, robot.folder)
    return np.vstack(shapes) if all(map(len, shapes[1:])) else None


def _misfits(sole: Sole, shapes: list[Array]) -> Iterator[tuple[float, str]]:
    """Each way in which the sole may miss the foot: by how much, m, and in words."""
    points = np.vstack(shapes)
    lowest = min((float(own[:, 2].min()) for own in shapes), key=abs)
    where = "below" if lowest > 0 else "above"
    yield abs(lowest), f"lies {1e3 * abs(lowest):.0f} mm {where} the underside of the foot's shape"
    ahead = sole.corners.max(axis=0) - points[:, :2].max(axis=0)
    behind = points[:, :2].min(axis=0) - sole.corners.min(axis=0)
    for length, edge in zip((*ahead, *behind), ("front", "left", "back", "right"), strict=True):
        yield length, f"reaches {1e3 * length:.0f} mm past the {edge} of the foot's shape"
    faces = _hull(points).equations
    apart = float((sole.points @ faces[:, :3].T + faces[:, 3]).max())
    yield apart / _LENIENCY, f"has a corner {1e3 * apart:.0f} mm away from the foot's shape"


def _has_underside(points: Array, robot: Robot) -> bool:
    """Whether the points have a face that looks down and is large enough to stand on."""
    hull = _hull(points)
    a, b, c = hull.points[hull.simplices[hull.equations[:, 2] < -0.8]].swapaxes(0, 1)
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
    return bool(area > (0.05 * robot.com_height) ** 2)


def _hull(points: Array) -> ConvexHull:
    """A few contact points may lie in one plane, so the outermost get a tenth of a millimetre."""
    outermost = points[np.r_[points.argmin(axis=0), points.argmax(axis=0)]]
    around = outermost[:, None] + 1e-4 * np.vstack([np.eye(3), -np.eye(3)])
    return ConvexHull(np.vstack([points, *around]), qhull_options="QJ")
