"""A sole from the shapes of a foot in the URDF, or from a size that the user gives."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.autodetect.legs import pitch_joints
from humanoid_motion_opt.robot.autodetect.roles import pelvis_link
from humanoid_motion_opt.robot.collision.meshes import read_mesh
from humanoid_motion_opt.robot.layout import Layout, distance, unit
from humanoid_motion_opt.robot.paths import resolve
from humanoid_motion_opt.robot.urdf_cleaning import Urdf
from humanoid_motion_opt.robot.urdf_xml import number, numbers, origin, shape_kind

SHAPE_TAGS = ("collision", "visual")
_UP = np.array([0.0, 0.0, 1.0])
# In leg lengths: how far above the floor a point still bears, the least side of a sole, and that of
# a tilted face that is no mere facet of a round shape.
_FLAT, _NARROWEST, _FACE = 0.004, 0.02, 0.07
_LEVEL, _STEEPEST = np.cos(np.radians([3, 30]))


@dataclass(frozen=True, eq=False)
class Footprint:
    """A sole in the world of a layout, and a few words on where it comes from."""

    sole_to_world: Array
    corners: Array
    basis: str


class Foot:
    """One foot of a robot that stands upright in `layout`, facing +x."""

    def __init__(self, layout: Layout, feet: tuple[int, int], side: int, urdf: Urdf) -> None:
        self.layout, self.link, self._folder = layout, feet[side], urdf.folder
        leg = layout.path(pelvis_link(layout, feet), self.link)
        self.leg_length = distance(leg[0].anchor, leg[-1].anchor)
        self.ankle = (pitch_joints(leg, np.array([0.0, 1.0, 0.0])) or leg)[-1].anchor.copy()
        self.ankle[1] = leg[-1].anchor[1]
        links = ET.fromstring(urdf.text).findall("link")
        frames = [(link, layout.tree.frame(link.attrib["name"])) for link in links]
        self._parts = [(link, layout.pose(f)) for link, f in frames if f.axis == self.link]

    def measured(self) -> Footprint | None:
        """From collision shapes, else visual ones, else frames such as those of load cells.

        The last resort is the collision shapes that are there beside a missing mesh.
        """
        for tag in SHAPE_TAGS:
            points = self._points(tag)
            if len(points) and (found := self._resting(points, f"its {tag} shapes")):
                return found
        frames = np.array([pose[:3, 3] for _, pose in self._parts])
        found = self._outline(frames, _UP, "the frames under it")
        points = self._points("collision", whole=False)
        if found or not len(points):
            return found
        return self._resting(points, "its collision shapes, less a missing mesh")

    def sized(self, size: Sequence[float]) -> Footprint:
        """A rectangle of (length, width) or (length, width, height of the ankle), m."""
        length, width = size[:2]
        if not all(_NARROWEST < value / self.leg_length < 1.5 for value in size):
            raise InputError(
                f"the sole size {', '.join(f'{value:g}' for value in size)} does not suit legs "
                f"of {self.leg_length:.2f} m; it is in metres"
            )
        if found := self.measured():
            pose, ahead, basis = found.sole_to_world.copy(), found.corners[:, 0].mean(), found.basis
        else:
            pose, centre = np.eye(4), self.layout.centres[self.link] - self.ankle
            pose[:3, 3] = self.ankle - self._ankle_height(-centre[2]) * _UP
            ahead, basis = np.clip(centre[0], 0.0, 0.25 * length), "its mass and depth"
        if len(size) == 3:
            pose[2, 3] = self.ankle[2] - size[2]
        signs = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
        corners = signs * [length / 2, width / 2] + [ahead, 0.0]
        return Footprint(pose, corners, f"the given size, placed by {basis}")

    def _points(self, tag: str, *, whole: bool = True) -> Array:
        """Of all shapes of one kind. With `whole`, none if one of their meshes is missing."""
        shapes = [
            points
            for link, link_to_world in self._parts
            for points in shape_points(link, tag, link_to_world, self._folder)
        ]
        usable = all(map(len, shapes)) or not whole
        return np.vstack(shapes) if shapes and usable else np.empty((0, 3))

    def _ankle_height(self, depth_of_mass: float) -> float:
        """The lowest point of shapes or frames; failing that, a foot's mass lies 2/3 down."""
        for points in map(self._points, SHAPE_TAGS):
            if len(points) and points[:, 2].min() < self.ankle[2]:
                return float(self.ankle[2] - points[:, 2].min())
        lowest = self.ankle[2] - min(pose[2, 3] for _, pose in self._parts)
        if lowest > max(depth_of_mass, 0.05 * self.leg_length):
            return float(lowest)
        return float(max(1.5 * depth_of_mass, 0.08 * self.leg_length))

    def _resting(self, points: Array, basis: str) -> Footprint | None:
        """The foot is level in the zero pose, unless its large lower face clearly is not."""
        try:
            hull = ConvexHull(points)
        except QhullError:
            return self._outline(points, _UP, basis)
        a, b, c = points[hull.simplices].swapaxes(0, 1)
        areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
        up = -hull.equations[(areas * (-hull.equations[:, 2] > _STEEPEST)).argmax(), :3]
        level = self._outline(points[hull.vertices], _UP, basis)
        tilted = self._outline(points[hull.vertices], up, basis) if up[2] > _STEEPEST else None
        if tilted is None or np.ptp(tilted.corners, axis=0).min() < _FACE * self.leg_length:
            return level
        larger = (
            not level
            or np.ptp(tilted.corners, axis=0).prod() > 2 * np.ptp(level.corners, axis=0).prod()
        )
        return tilted if larger and (up[2] < _LEVEL or not level) else level

    def _outline(self, points: Array, up: Array, basis: str) -> Footprint | None:
        """Four corners among the lowest points, if these make a sole that is under the ankle."""
        forward = unit(np.array([1.0, 0.0, 0.0]) - up[0] * up)
        axes = np.array([forward, np.cross(up, forward), up])
        local = (points - self.ankle) @ axes.T
        floor = local[:, 2].min()
        corners = _four_corners(local[local[:, 2] < floor + _FLAT * self.leg_length, :2])
        if corners is None or floor >= 0:
            return None
        if np.ptp(corners, axis=0).min() < _NARROWEST * self.leg_length:
            return None
        if not corners[:, 0].min() < 0 < corners[:, 0].max():
            return None
        middle = corners[:, 1].mean()
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = axes.T, self.ankle + [0.0, middle, floor] @ axes
        return Footprint(pose, corners - [0.0, middle], basis)


def shape_points(link: ET.Element, tag: str, link_to_world: Array, folder: Path) -> Iterator[Array]:
    """For each shape, points in the world on which it could rest; none if its mesh is missing."""
    for element in link.findall(tag):
        if (geometry := element.find("geometry/*")) is None:
            continue
        pose, path = link_to_world @ origin(element), f"geometry/{geometry.tag}"
        radius, ends = number(element, path, "radius"), number(element, path, "length") / 2
        down = -pose[2, :3]
        if geometry.tag == "box":
            half = numbers(element, path, "size", "0 0 0") / 2
            points = np.array(list(product((-1, 1), repeat=3))) * half
        elif shape_kind(geometry) in ("sphere", "capsule"):
            points = np.outer([-ends, ends], _UP) + radius * down
        elif geometry.tag == "cylinder":
            angles = np.arctan2(down[1], down[0]) + np.arange(16) * np.pi / 8
            points = np.array(
                [[radius * np.cos(a), radius * np.sin(a), z] for a in angles for z in (-ends, ends)]
            )
        else:
            file = resolve(geometry.get("filename", ""), folder)
            mesh = read_mesh(file) if file else None
            scale = numbers(element, path, "scale", "1 1 1")
            points = np.empty((0, 3)) if mesh is None else mesh.reshape(-1, 3) * scale
        yield points @ pose[:3, :3].T + pose[:3, 3]


def _four_corners(points: Array) -> Array | None:
    """The convex hull if it has at most four corners, or else the largest rectangle inside it."""
    try:
        hull = ConvexHull(points.round(5))
    except (QhullError, ValueError):
        return None
    outline = hull.points[hull.vertices]
    if len(outline) <= 4:
        return outline
    x = np.linspace(outline[:, 0].min(), outline[:, 0].max(), 101)
    nx, ny, c = hull.equations[np.abs(hull.equations[:, 1]) > 1e-6].T
    y = -(c + np.outer(x, nx)) / ny
    low, high = y[:, ny < 0].max(axis=1), y[:, ny > 0].min(axis=1)
    low, high = np.maximum.outer(low, low), np.minimum.outer(high, high)
    area = np.maximum(high - low, 0) * np.subtract.outer(x, x)
    toe, heel = np.unravel_index(area.argmax(), area.shape)
    right, left = low[toe, heel], high[toe, heel]
    return np.array([[x[toe], left], [x[heel], left], [x[heel], right], [x[toe], right]])
