"""Signs that a robot's file does not describe a real humanoid."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.errors import InputError, listed
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.collision.shape import Shape
from humanoid_motion_opt.robot.doubt import Doubt
from humanoid_motion_opt.robot.mirror import find_mirror
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.urdf_cleaning import link_of
from humanoid_motion_opt.robot.urdf_inertias import mass_of
from humanoid_motion_opt.robot.urdf_limits import stated_limits
from humanoid_motion_opt.robot.urdf_xml import origin

# A link is large from this volume or this length on, in the height of the centre of mass.
_LARGE_VOLUME, _LARGE_LENGTH = 1e-3, 0.15
# It has no mass below this density, kg/m^3, or with no shape, below this share of the robot's.
_EMPTY_DENSITY, _EMPTY_SHARE = 25.0, 2e-4
_FILLED_DENSITY = 100.0  # From this one on, other links fill a cover.
_HEAVIEST = 2000.0  # kg/m^3, of mass over the cubed height of the centre of mass; most have 100
_GRIPPIEST = 1.2
_RANGE_MISMATCH = 0.25  # rad


def model_doubts(robot: Robot) -> Iterator[Doubt]:
    """Odd masses and friction, legs that are no mirror images, and degrees in the URDF."""
    urdf = ET.fromstring(robot.urdf)
    if empty := list(_massless_links(robot, urdf)):
        yield Doubt(
            f"{listed(empty)} is large and has next to no mass, so balance and torques may be "
            "wrong; give it its mass in the robot's file, or as one of `payloads` in the robot YAML"
        )
    yield from _odd_masses(robot, urdf)
    if (friction := robot.spec.friction) > _GRIPPIEST:
        yield Doubt(f"few soles have a `friction` of {friction:g}; rubber has 0.5 to 1")
    yield from _unlike_legs(robot)
    angles = {j.attrib["name"]: j.find("origin") for j in urdf.findall("joint")}
    if turned := [
        name
        for name, placed in angles.items()
        if placed is not None and max(abs(float(a)) for a in placed.attrib["rpy"].split()) > 6.3
    ]:
        yield Doubt(f"the URDF's `rpy` of {listed(turned)} looks like degrees; it is in radians")


def _odd_masses(robot: Robot, urdf: ET.Element) -> Iterator[Doubt]:
    """Masses and their places that only a wrong unit explains."""
    links = {link.attrib["name"]: link for link in urdf.findall("link") if mass_of(link)}
    size = sum(np.linalg.norm(origin(joint)[:3, 3]) for joint in urdf.findall("joint")) / 2
    offsets = {name: origin(link, "inertial/origin")[:3, 3] for name, link in links.items()}
    offsets |= {f"the payload on {load.body}": np.array(load.xyz) for load in robot.spec.payloads}
    if far := [name for name, offset in offsets.items() if np.linalg.norm(offset) > size]:
        yield Doubt(f"the centre of mass of {listed(far)} is far off the robot; it is in metres")
    if robot.mass > _HEAVIEST * robot.com_height**3:
        yield Doubt(f"the robot weighs {robot.mass:.0f} kg, which its size belies; is it grams?")


def _massless_links(robot: Robot, urdf: ET.Element) -> Iterator[str]:
    """A cover around another link's mass is none, and neither is a mere frame."""
    tree, height = robot.tree, robot.com_height
    links = {link.attrib["name"]: link for link in urdf.findall("link")}
    frames = {name: tree.frame(name) for name in links}
    masses = {name: mass_of(link) for name, link in links.items()}
    loaded = {robot.frame(payload.body).axis for payload in robot.spec.payloads}
    drawn = [shape for shape in collision_model(robot).shapes if not shape.estimated]
    reach = dict.fromkeys(links, 0.0)
    for joint in urdf.findall("joint"):
        parent = link_of(joint, "parent")
        reach[parent] = max(reach[parent], float(np.linalg.norm(origin(joint)[:3, 3])))

    def mass_within(shape: Shape) -> float:
        """Of the links fixed to it that have their centre of mass in it, or hold its middle."""
        middle = shape.corners.mean(axis=0)
        near = {o.link for o in drawn if o.axis == shape.axis and o.boxes(middle)}
        for name, frame in frames.items():
            centre = frame.frame_to_link @ origin(links[name], "inertial/origin")[:, 3]
            if frame.axis == shape.axis and shape.boxes(centre[:3]):
                near.add(name)
        return sum(masses[name] for name in near)

    # Some files keep a link's inertia in a bare link that is fixed to it.
    bare = [
        n for n, link in links.items() if not link.findall("visual") + link.findall("collision")
    ]
    for name in links:
        axis, shapes = frames[name].axis, [shape for shape in drawn if shape.link == name]
        volumes = [float(np.prod(shape.bounds[1] - shape.bounds[0])) for shape in shapes]
        if axis in loaded:
            continue
        if sum(volumes) > _LARGE_VOLUME * height**3:
            least, largest = _EMPTY_DENSITY * sum(volumes), shapes[int(np.argmax(volumes))]
            if masses[name] < least and mass_within(largest) < _FILLED_DENSITY * max(volumes):
                yield name
        elif reach[name] > _LARGE_LENGTH * height:
            mass = masses[name] + sum(masses[n] for n in bare if frames[n].axis == axis)
            if (tree.masses[axis] if name in bare else mass) < _EMPTY_SHARE * robot.mass:
                yield name


def _unlike_legs(robot: Robot) -> Iterator[Doubt]:
    """A joint whose axis has the wrong sign shows in a range that is not its partner's image."""
    try:
        mirror = find_mirror(robot)
    except InputError as error:
        yield Doubt(f"{error}; check their axes, origins and ranges")
        return
    stated, own = stated_limits(robot.tree, robot.urdf), robot.tree.joint_axes
    ranges = np.array([stated.values["lower"][own], stated.values["upper"][own]])
    known = ~stated.doubted["lower"][own] & (ranges[0] < ranges[1])
    ranges = np.where(known, ranges, np.nan)
    mismatch = np.abs(np.sort(mirror.positions(ranges), axis=0) - ranges).max(axis=0)
    knees, names = {knee.joint for knee in robot.knees}, robot.joint_names
    for joint in robot.legs[0][mismatch[robot.legs[0]] > _RANGE_MISMATCH]:
        yield Doubt(
            f"the {'knees' if joint in knees else 'joints'} {names[joint]} and "
            f"{names[mirror.partner[joint]]} are no mirror images: their ranges differ by "
            f"{mismatch[joint]:.2f} rad; check the sign of each one's axis"
        )
