"""Robots with changed shapes, and Pinocchio's own collision test as a second opinion."""

import struct
import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.collision.meshes import prism
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.terms.state import Layout, Nodes, State


def posed(robot, **angles):
    """The standing pose with some joints elsewhere."""
    q = robot.standing.copy()
    for name, angle in angles.items():
        q[BASE + robot.joint_index(name)] = angle
    return q


def random_poses(robot, count, seed=0, joints=slice(None)):
    """Poses within the limits, most of whose joints are near the standing pose."""
    rng, q = np.random.default_rng(seed), np.tile(robot.standing, (count, 1))
    shape = count, len(robot.joint_names)
    angles = q[:, BASE:] + 1.5 * rng.normal(size=shape) * rng.uniform(size=shape) ** 2
    q[:, BASE:][:, joints] = angles.clip(robot.limits.lower, robot.limits.upper)[:, joints]
    return q


def reshaped(robot, shapes, others=True):
    """The robot with `shapes[link]`, URDF text, as all that some links have."""
    root = ET.fromstring(robot.urdf)
    for link in root.findall("link"):
        if link.get("name") in shapes or not others:
            for element in link.findall("collision") + link.findall("visual"):
                link.remove(element)
            link.extend(ET.fromstring(f"<a>{shapes.get(link.get('name'), '')}</a>"))
    return replace(robot, urdf=ET.tostring(root, encoding="unicode"))


def shape(geometry, xyz="0 0 0", tag="collision"):
    return f'<{tag}><origin xyz="{xyz}"/><geometry>{geometry}</geometry></{tag}>'


def cube_stl(path, edge, text=False):
    """Write a cube, and give the URDF geometry that names it."""
    triangles = prism(np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * edge / 2, edge)
    if text:
        corners = ("".join(f"vertex {x} {y} {z}\n" for x, y, z in t) for t in triangles.tolist())
        facets = (f"facet normal 0 0 0\nouter loop\n{c}endloop\nendfacet\n" for c in corners)
        path.write_text(f"solid cube\n{''.join(facets)}endsolid cube\n")
    else:
        records = (struct.pack("<12fH", 0, 0, 0, *t.ravel(), 0) for t in triangles)
        path.write_bytes(b"solid".ljust(80) + struct.pack("<I", 12) + b"".join(records))
    return f'<mesh filename="{path}"/>'


def state_at(robot, q, joints=None):
    """The solver's state with one node at each configuration, and by default all joints free."""
    nodes = Nodes.__new__(Nodes)
    nodes.robot, nodes.time = robot, np.arange(len(q), dtype=float)
    nodes.layout = Layout(np.arange(len(robot.joint_names)) if joints is None else joints)
    nodes.schedule = nodes.support = None
    nodes.held, nodes.memo = np.stack([q, 0 * q, 0 * q]), {}
    states = np.zeros((len(q), 3, nodes.layout.width))
    states[:, 0, : len(nodes.layout.free)] = q[:, nodes.layout.free]
    return State(nodes, states)


class Oracle:
    """All pairs of the URDF's collision shapes but adjacent ones and those that touch standing."""

    def __init__(self, robot):
        self.robot, self.model = robot, robot.tree.model
        folders = [str(folder) for folder in robot.urdf_path.parents]
        self.shapes = pin.buildGeomFromUrdfString(
            self.model, robot.urdf, pin.GeometryType.COLLISION, package_dirs=folders
        )
        self.shapes.addAllCollisionPairs()
        self.data, self.results = self.model.createData(), self.shapes.createData()
        self.excused = set()
        self.excused = self.touching(robot.standing)

    def touching(self, q):
        """The pairs of link names."""
        q = self.robot.tree.axis_positions(q)
        pin.computeCollisions(self.model, self.data, self.shapes, self.results, q, False)
        objects, parents, found = self.shapes.geometryObjects, self.model.parents, set()
        pairs = zip(self.shapes.collisionPairs, self.results.collisionResults, strict=True)
        for pair in (pair for pair, result in pairs if result.isCollision()):
            a, b = objects[pair.first], objects[pair.second]
            if parents[a.parentJoint] != b.parentJoint and parents[b.parentJoint] != a.parentJoint:
                found.add(frozenset(self.model.frames[o.parentFrame].name for o in (a, b)))
        return found - self.excused


def world_ends(robot, capsules, q):
    """The capsules' segments in the world, (n, capsules, 2, 3)."""
    poses = Kinematics(robot, q).links[capsules.axes].swapaxes(0, 1)
    return capsules.ends @ poses[..., :3, :3].swapaxes(-1, -2) + poses[..., None, :3, 3]
