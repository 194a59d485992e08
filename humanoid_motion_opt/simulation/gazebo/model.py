"""The robot's URDF as Gazebo needs it: the YAML's limits, soles, sensors and ros2_control tags."""

import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.sensors import foot_frames, imu_frame
from humanoid_motion_opt.robot.paths import resolve
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE, Frame
from humanoid_motion_opt.simulation.gazebo.elements import add, remove, words, xyz_rpy
from humanoid_motion_opt.simulation.gazebo.servos import LEAST_MASS, RATE, gazebo_servos

# Of the ball under each corner of a sole, m.
CORNER_RADIUS = 0.005
# Written where a limit is not known.
NO_LIMIT = 1e6


def viewable_urdf(robot: Robot) -> ET.Element:
    """The robot's URDF with each mesh named by its path, less the shapes whose mesh is missing."""
    urdf = ET.fromstring(robot.urdf)
    folder = robot.urdf_path.parent if robot.urdf_path else Path.cwd()
    for link in urdf.findall("link"):
        for shape in link.findall("visual") + link.findall("collision"):
            if (mesh := shape.find("geometry/mesh")) is None:
                continue
            if (path := resolve(mesh.get("filename", ""), folder)) is None:
                link.remove(shape)
            else:
                mesh.set("filename", f"file://{path.resolve()}")
    return urdf


def model_urdf(robot: Robot, controllers: Path, namespace: str) -> ET.Element:
    """The URDF for `robot_description`. `controllers` is the controller manager's YAML."""
    urdf = viewable_urdf(robot)
    remove(urdf, "gazebo", "ros2_control", "transmission", "mujoco")
    bodies = _Bodies(robot, urdf)
    for side, frame in zip(SIDES, foot_frames(robot) or (), strict=False):
        _add_foot_sensor(robot, urdf, bodies, side, frame)
    for axis, inertia in list(enumerate(gazebo_servos(robot).inertias))[BASE - 1 :]:
        link, transform = bodies.place(Frame(axis, np.eye(4)))
        _add_inertial(link, pin.SE3(transform).act(inertia))
    _add_soles(robot, urdf, bodies)
    _add_imu(urdf, *bodies.place(imu_frame(robot)))
    _hang_joints(robot, urdf, bodies)
    _set_joints(robot, urdf)
    _add_control(robot, urdf, controllers, namespace)
    _part_names(urdf)
    return urdf


class _Bodies:
    """The one link that carries the mass of each rigid body, with its frame. It starts bare."""

    def __init__(self, robot: Robot, urdf: ET.Element) -> None:
        fixed = {child.get("link") for child in urdf.findall("joint[@type='fixed']/child")}
        feet = {sole.frame.axis for sole in robot.soles}
        self.links: dict[int, tuple[ET.Element, Array]] = {}
        for link in urdf.findall("link"):
            frame = robot.tree.frame(link.attrib["name"])
            remove(link, "inertial", "collision" if frame.axis in feet else "")
            if link.get("name") not in fixed:
                self.links[frame.axis] = link, frame.frame_to_link

    def place(self, frame: Frame) -> tuple[ET.Element, Array]:
        """The link that a frame is fixed to, and the transform from the frame to it."""
        link, link_to_axis = self.links[frame.axis]
        return link, np.linalg.inv(link_to_axis) @ frame.frame_to_link


def _add_inertial(link: ET.Element, inertia: pin.Inertia) -> None:
    inertial = add(link, "inertial")
    add(inertial, "origin", xyz=inertia.lever)
    add(inertial, "mass", value=inertia.mass)
    pairs = [(i, j) for i in range(3) for j in range(i, 3)]
    add(inertial, "inertia", **{f"i{'xyz'[i]}{'xyz'[j]}": inertia.inertia[i, j] for i, j in pairs})


def _add_sensor(urdf: ET.Element, on: str, name: str, kind: str, topic: str) -> ET.Element:
    sensor = add(add(urdf, "gazebo", reference=on), "sensor", name=name, type=kind)
    add(sensor, "always_on", True)
    add(sensor, "update_rate", RATE)
    add(sensor, "topic", topic)
    return sensor


def _add_foot_sensor(
    robot: Robot, urdf: ET.Element, bodies: _Bodies, side: str, frame: Frame
) -> None:
    """Gazebo measures across a joint, so the foot moves to a new link behind a fixed one."""
    assert robot.spec.sensors.feet is not None
    ankle, sensor_to_ankle = bodies.place(frame)
    _add_inertial(ankle, pin.Inertia.FromSphere(LEAST_MASS, 0.03))
    foot = add(urdf, "link", name=f"hmo_{side}_foot")
    bodies.links[frame.axis] = foot, frame.frame_to_link
    name = f"hmo_{side}_foot_sensor"
    joint = add(urdf, "joint", name=name, type="fixed")
    add(joint, "origin", **xyz_rpy(sensor_to_ankle))
    add(joint, "parent", link=ankle.get("name"))
    add(joint, "child", link=foot.get("name"))
    add(add(urdf, "gazebo", reference=name), "preserveFixedJoint", True)
    sensor = _add_sensor(urdf, name, f"{side}_foot", "force_torque", f"/{side}_foot/wrench")
    settings = add(sensor, "force_torque")
    add(settings, "frame", "child")
    pushed = robot.spec.sensors.feet.sign > 0
    add(settings, "measure_direction", "child_to_parent" if pushed else "parent_to_child")


def _add_imu(urdf: ET.Element, link: ET.Element, imu_to_link: Array) -> None:
    sensor = _add_sensor(urdf, link.attrib["name"], "imu", "imu", "/imu")
    add(sensor, "pose", list(xyz_rpy(imu_to_link).values()))
    # Otherwise the orientation is measured from the one at which the robot was spawned.
    add(sensor, "imu/orientation_reference_frame/localization", "ENU")


def _add_soles(robot: Robot, urdf: ET.Element, bodies: _Bodies) -> None:
    """A ball at each corner gives the YAML's support polygon, whatever the foot's mesh."""
    for sole in robot.soles:
        link, sole_to_link = bodies.place(sole.frame)
        for x, y in sole.corners:
            collision = add(link, "collision")
            add(collision, "origin", xyz=(sole_to_link @ [x, y, CORNER_RADIUS, 1.0])[:3])
            add(collision, "geometry/sphere", radius=CORNER_RADIUS)
        surface = add(urdf, "gazebo", reference=link.get("name"))
        add(surface, "mu1", robot.spec.friction)
        add(surface, "mu2", robot.spec.friction)


def _hang_joints(robot: Robot, urdf: ET.Element, bodies: _Bodies) -> None:
    """Gazebo's converter silently drops all that hangs from a link with no mass."""
    tree = robot.tree
    for joint in urdf.findall("joint"):
        if joint.get("type") != "fixed":
            axis = tree.model.getJointId(joint.attrib["name"]) - 1
            placement = tree.model.jointPlacements[axis + 1].homogeneous
            link, joint_to_link = bodies.place(Frame(tree.parents[axis], placement))
            remove(joint, "parent", "origin")
            add(joint, "parent", link=link.get("name"))
            add(joint, "origin", **xyz_rpy(joint_to_link))


def _set_joints(robot: Robot, urdf: ET.Element) -> None:
    limits, actuators = robot.limits, robot.actuators
    for joint in urdf.findall("joint"):
        if joint.get("name") not in robot.joint_names:
            continue
        i = robot.joint_index(joint.attrib["name"])
        values = np.array([limits.lower[i], limits.upper[i], limits.torque[i], limits.speed[i]])
        lower, upper, effort, velocity = np.clip(values, -NO_LIMIT, NO_LIMIT)
        remove(joint, "limit", "dynamics", "safety_controller")
        add(joint, "limit", lower=lower, upper=upper, effort=effort, velocity=velocity)
        damping, friction = actuators.viscous_friction[i], actuators.dry_friction[i]
        add(joint, "dynamics", damping=damping, friction=friction)


def _add_control(robot: Robot, urdf: ET.Element, controllers: Path, namespace: str) -> None:
    """Effort is the only command: with a position interface too, Gazebo ignores the effort."""
    control = add(urdf, "ros2_control", name="gazebo", type="system")
    add(control, "hardware/plugin", "gz_ros2_control/GazeboSimSystem")
    tree = robot.tree
    angles = tree.axis_positions(robot.standing)[BASE:]
    for name, angle in zip(list(tree.model.names)[BASE + 1 :], angles, strict=True):
        joint = add(control, "joint", name=name)
        if name in robot.joint_names:
            add(joint, "command_interface", name="effort")
        position = add(joint, "state_interface", name="position")
        add(position, "param", words(angle), name="initial_value")
        add(joint, "state_interface", name="velocity")
    plugin = add(
        urdf,
        "gazebo/plugin",
        filename="gz_ros2_control-system",
        name="gz_ros2_control::GazeboSimROS2ControlPlugin",
    )
    add(plugin, "parameters", str(controllers))
    if namespace:
        add(plugin, "ros/namespace", namespace)


def _part_names(urdf: ET.Element) -> None:
    """URDF lets a link have a joint's name, and SDF does not. The joints keep theirs."""
    joints = {joint.get("name") for joint in urdf.findall("joint")}
    uses = {"link": "name", "joint/parent": "link", "joint/child": "link", "gazebo": "reference"}
    shared = joints & {link.get("name") for link in urdf.findall("link")}
    for path, attribute in uses.items():
        for element in urdf.findall(path):
            if element.get(attribute) in shared:
                element.set(attribute, f"{element.get(attribute)}_hmo_link")
