"""A robot as a MuJoCo model: its links, rotors, servos, soles and sensors, and no meshes."""

import xml.etree.ElementTree as ET
from dataclasses import dataclass
from typing import Any

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.sensors import foot_frames, imu_frame
from humanoid_motion_opt.control.servo import least_inertia, servo_gains
from humanoid_motion_opt.robot.mjcf.file import import_mujoco
from humanoid_motion_opt.robot.robot import GRAVITY, SIDES, Robot
from humanoid_motion_opt.robot.scene import Solid
from humanoid_motion_opt.robot.tree import BASE, Frame
from humanoid_motion_opt.simulation.solids import add_solids

TIME_STEP = 0.001
# Share of a constraint's reference acceleration that MuJoCo enforces.
IMPEDANCE = 0.9
# Of the ball at a sole's corner, as a share of the CoM's height.
CORNER_RADIUS = 0.003
# Sets the names of a plant's own sites apart from those in a maker's model.
PREFIX = "hmo_"


@dataclass(frozen=True, eq=False)
class PlantModel:
    """An `MjModel` with one servo for each actuated joint, and the sites and sensors of a plant.

    joints: the model's joint for each axis of the robot's tree that it has.
    torque_limits: the model's own, beside the robot's, N m.
    solids: the geoms of the robot's scene, each with the solid that it is part of.
    """

    model: Any
    joints: dict[int, int]
    torque_limits: Array
    solids: dict[int, Solid]


def own_model(robot: Robot, mass_factors: Array) -> PlantModel:
    """The model of `model_xml`, in the robot's scene."""
    tree, spec = robot.tree, import_mujoco().MjSpec.from_string(model_xml(robot, mass_factors))
    solids = add_solids(spec, robot.scene)
    model, limits = spec.compile(), np.full(len(robot.joint_names), np.inf)
    joints = {a: model.joint(tree.model.names[a + 1]).id for a in range(BASE, tree.model.nv)}
    return PlantModel(model, joints, limits, {geom.id: solid for geom, solid in solids})


def _add(parent: ET.Element, tag: str, **values: Any) -> ET.Element:
    def text(value: Any) -> str:
        return value if isinstance(value, str) else " ".join(f"{x:.17g}" for x in np.ravel(value))

    return ET.SubElement(parent, tag, {key: text(value) for key, value in values.items()})


def _placed(transform: Array) -> dict[str, Array]:
    quaternion = pin.Quaternion(np.array(transform[:3, :3])).coeffs()
    return {"pos": transform[:3, 3], "quat": np.roll(quaternion, 1)}


def model_xml(robot: Robot, mass_factors: Array) -> str:
    """MJCF in which link `i` is body `link{i}`, with its inertia times `mass_factors[i]`.

    Sensors are in the order IMU orientation, IMU rate, then force and moment of each foot.
    """
    root = ET.Element("mujoco", model=robot.name)
    _add(root, "compiler", angle="radian", balanceinertia="true")
    _add(
        root,
        "option",
        timestep=TIME_STEP,
        gravity=(0, 0, -GRAVITY),
        integrator="implicitfast",
        cone="elliptic",
        impratio=10,
        tolerance=1e-6,
    )
    defaults = _add(root, "default")
    solimp = (IMPEDANCE, IMPEDANCE, 0.001)
    _add(defaults, "geom", contype=1, conaffinity=0, friction=robot.spec.friction, solimp=solimp)
    world = _add(root, "worldbody")
    _add(world, "geom", type="plane", size=(0, 0, 1), contype=0, conaffinity=1)
    bodies = _add_links(world, robot, mass_factors)
    _add_shapes(bodies, robot)
    _add_servos(root, bodies, robot)
    _add_sensors(root, bodies, robot)
    return ET.tostring(root, encoding="unicode")


def _add_links(world: ET.Element, robot: Robot, mass_factors: Array) -> dict[int, ET.Element]:
    tree = robot.tree
    bodies = {BASE - 1: _add(world, "body", name=f"link{BASE - 1}")}
    _add(bodies[BASE - 1], "freejoint")
    for axis in range(BASE, tree.model.nv):
        placement = _placed(tree.model.jointPlacements[axis + 1].homogeneous)
        bodies[axis] = _add(bodies[tree.parents[axis]], "body", name=f"link{axis}", **placement)
        _add(bodies[axis], "joint", **_joint(robot, axis))
    for axis, body in bodies.items():
        inertia = tree.model.inertias[axis + 1]
        moments, axes = np.linalg.eigh(inertia.inertia)
        principal = pin.SE3(axes * np.linalg.det(axes), inertia.lever).homogeneous
        _add(
            body,
            "inertial",
            mass=max(mass_factors[axis] * inertia.mass, 1e-7 * robot.mass),
            diaginertia=np.maximum(mass_factors[axis] * moments, 1e-3 * least_inertia(robot)),
            **_placed(principal),
        )
    return bodies


def _joint(robot: Robot, axis: int) -> dict[str, Any]:
    name, screw = robot.tree.model.names[axis + 1], robot.tree.screws[axis]
    kind, direction = ("hinge", screw[3:]) if screw[3:].any() else ("slide", screw[:3])
    joint = {"name": name, "type": kind, "axis": direction, "armature": least_inertia(robot)}
    if name in robot.joint_names:
        index, motors = robot.joint_index(name), robot.actuators
        joint["armature"] += motors.rotor_inertia[index]
        joint["frictionloss"] = motors.dry_friction[index]
        joint["damping"] = motors.viscous_friction[index]
        lower, upper = np.clip([robot.limits.lower[index], robot.limits.upper[index]], -1e6, 1e6)
        joint["range"] = lower, max(upper, lower + 1e-9)
        joint["solreflimit"] = 4 * TIME_STEP, 1
    return joint


def _add_shapes(bodies: dict[int, ET.Element], robot: Robot) -> None:
    """A small ball at each sole corner, and large ones for a fallen trunk to lie on."""
    radius = CORNER_RADIUS * robot.com_height
    for side, sole in zip(SIDES, robot.soles, strict=True):
        for index, (x, y) in enumerate(sole.corners):
            centre = sole.frame.frame_to_link[:3] @ [x, y, radius, 1]
            name = f"{side}_corner{index}"
            _add(bodies[sole.frame.axis], "geom", name=name, size=radius, pos=centre, priority=1)
    for role in ("pelvis", "chest", "head"):
        if frame := robot.bodies.get(role):
            centre = frame.frame_to_link[:3, 3]
            _add(bodies[frame.axis], "geom", size=0.1 * robot.com_height, pos=centre)


def _add_servos(root: ET.Element, bodies: dict[int, ET.Element], robot: Robot) -> None:
    """Each gives `Servo.drive` - kp q - kd v within its force range, at every physics step."""
    actuators, tree = _add(root, "actuator"), robot.tree
    stiffness, damping = servo_gains(robot)
    for name, kp, kd in zip(robot.joint_names, stiffness, damping, strict=True):
        bias = {"biastype": "affine", "biasprm": (0, -kp, -kd)}
        _add(actuators, "general", joint=name, forcerange=(-1, 1), **bias)
    if tree.coupling is None or tree.offset is None:
        return
    equalities = _add(root, "equality")
    for axis in range(BASE, tree.model.nv):
        if (name := tree.model.names[axis + 1]) not in robot.joint_names:
            leader = int(np.argmax(np.abs(tree.coupling[axis, BASE:])))
            # MuJoCo solves constraints without the servo's damping, which it then integrates
            # implicitly. The two agree only if the damping is slow on the leader's own inertia.
            joint = bodies[tree.model.getJointId(robot.joint_names[leader]) - 1][0]
            least = 5 * TIME_STEP * damping[leader]
            joint.set("armature", f"{max(float(joint.attrib['armature']), least):.17g}")
            _add(
                equalities,
                "joint",
                joint1=name,
                joint2=robot.joint_names[leader],
                polycoef=(tree.offset[axis], tree.coupling[axis, BASE + leader], 0, 0, 0),
                solref=(4 * TIME_STEP, 1),
                solimp=(0.99, 0.99, 0.001),
            )


def _add_sensors(root: ET.Element, bodies: dict[int, ET.Element], robot: Robot) -> None:
    def site(name: str, frame: Frame) -> str:
        _add(bodies[frame.axis], "site", name=PREFIX + name, **_placed(frame.frame_to_link))
        return PREFIX + name

    site("base", Frame(BASE - 1, np.eye(4)))
    site("pelvis", robot.bodies["pelvis"])
    sensors = _add(root, "sensor")
    _add(sensors, "framequat", objtype="site", objname=site("imu", imu_frame(robot)))
    _add(sensors, "gyro", site=f"{PREFIX}imu")
    soles = [sole.frame for sole in robot.soles]
    for side, sole, mount in zip(SIDES, soles, foot_frames(robot) or soles, strict=True):
        site(f"{side}_sole", sole)
        _add(sensors, "force", site=site(f"{side}_sensor", mount))
        _add(sensors, "torque", site=f"{PREFIX}{side}_sensor")
