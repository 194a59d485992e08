"""The exported model in DART, Gazebo's physics engine, after Gazebo's own conversion to SDF.

Bodies, soles, sensors and gains come from the exported files alone. The torque is that of
joint_trajectory_controller on an effort interface, and the sensors follow Gazebo's systems.
"""

import subprocess
import xml.etree.ElementTree as ET

import dartpy as dart
import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.signals import Reading
from humanoid_motion_opt.control.stabilizer import Stabilizer


def converted(path):
    """The SDF that `ign sdf -p` makes of a file."""
    done = subprocess.run(["ign", "sdf", "-p", path], capture_output=True, text=True, check=True)
    return ET.fromstring(done.stdout)


def _numbers(element, path, default="0"):
    return np.array(element.findtext(path, default).split(), dtype=float)


def _transform(xyz_rpy):
    transform = np.eye(4)
    transform[:3, :3] = Rotation.from_euler("xyz", xyz_rpy[3:]).as_matrix()
    transform[:3, 3] = xyz_rpy[:3]
    return transform


def _pose(element):
    return _transform(_numbers(element, "pose", "0 0 0 0 0 0"))


class DartRobot:
    """Stands on the floor as the launch file spawns it."""

    def __init__(self, files):
        model, world = converted(files.model).find("model"), converted(files.world).find("world")
        controller = yaml.safe_load(files.controllers.read_text())["joint_trajectory_controller"]
        names, gains = (controller["ros__parameters"][key] for key in ("joints", "gains"))
        self.kp, self.kd = (np.array([gains[name][key] for name in names]) for key in "pd")
        self.skeleton = dart.dynamics.Skeleton()
        self.feet = []
        children = {joint.findtext("child") for joint in model.findall("joint")}
        root = next(link for link in model.findall("link") if link.get("name") not in children)
        free, body = self.skeleton.createFreeJointAndBodyNodePair()
        self._grow(model, root, body)
        free.setTransform(dart.math.Isometry3(_transform(files.spawn)))
        for joint in ET.parse(files.model).findall("ros2_control/joint"):
            angle = float(joint.findtext("state_interface/param[@name='initial_value']"))
            self.skeleton.getJoint(joint.get("name")).setPosition(0, angle)
        self.dofs = [self.skeleton.getJoint(name).getIndexInSkeleton(0) for name in names]
        self.feet.sort(key=lambda foot: foot[0])
        self.world = dart.simulation.World()
        self.world.setGravity(_numbers(world, "gravity"))
        self.world.setTimeStep(float(world.findtext("physics/max_step_size")))
        solver = self.world.getConstraintSolver()
        solver.setCollisionDetector(dart.collision.DARTCollisionDetector())
        floor = dart.dynamics.Skeleton("floor")
        slab = floor.createWeldJointAndBodyNodePair()[1]
        under = _transform([0, 0, -0.5, 0, 0, 0])
        _add_shape(slab, dart.dynamics.BoxShape([100, 100, 1]), under, world.find(".//collision"))
        self.world.addSkeleton(floor)
        self.world.addSkeleton(self.skeleton)

    def _grow(self, model, link, body):
        inertial = link.find("inertial")
        centre = _pose(inertial)
        moments = [["ixx", "ixy", "ixz"], ["ixy", "iyy", "iyz"], ["ixz", "iyz", "izz"]]
        moments = np.array([[float(inertial.findtext(f"inertia/{m}")) for m in r] for r in moments])
        moments = centre[:3, :3] @ moments @ centre[:3, :3].T
        mass = float(inertial.findtext("mass"))
        body.setInertia(dart.dynamics.Inertia(mass, centre[:3, 3], moments))
        for collision in link.findall("collision"):
            if collision.find("surface/friction/ode/mu") is not None:
                ball = dart.dynamics.SphereShape(
                    float(collision.findtext("geometry/sphere/radius"))
                )
                _add_shape(body, ball, _pose(collision), collision)
        if (imu := link.find("sensor[@type='imu']")) is not None:
            self.imu = body, _pose(imu)[:3, :3]
        for joint in model.findall("joint"):
            if joint.findtext("parent") == link.get("name"):
                child = next(
                    each
                    for each in model.findall("link")
                    if each.get("name") == joint.findtext("child")
                )
                self._grow(model, child, self._attach(joint, body))

    def _attach(self, element, parent):
        kind = {"fixed": "Weld", "revolute": "Revolute", "prismatic": "Prismatic"}
        create = getattr(self.skeleton, f"create{kind[element.get('type')]}JointAndBodyNodePair")
        joint, body = create(parent)
        joint.setName(element.get("name"))
        joint.setTransformFromParentBodyNode(dart.math.Isometry3(_pose(element)))
        if (sensor := element.find("sensor[@type='force_torque']")) is not None:
            sign = 1 if sensor.findtext(".//measure_direction") == "parent_to_child" else -1
            self.feet.append((sensor.get("name"), body, sign))
        if element.get("type") != "fixed":
            joint.setAxis(_numbers(element, "axis/xyz"))
            joint.setDampingCoefficient(0, *_numbers(element, "axis/dynamics/damping"))
            joint.setCoulombFriction(0, *_numbers(element, "axis/dynamics/friction"))
            joint.setPositionLowerLimit(0, *_numbers(element, "axis/limit/lower"))
            joint.setPositionUpperLimit(0, *_numbers(element, "axis/limit/upper"))
            joint.setForceLowerLimit(0, *-_numbers(element, "axis/limit/effort"))
            joint.setForceUpperLimit(0, *_numbers(element, "axis/limit/effort"))
            joint.setLimitEnforcement(True)
        return body

    def read(self):
        body, imu_to_link = self.imu
        imu_to_world = body.getWorldTransform().rotation() @ imu_to_link
        wrenches = [sign * np.roll(foot.getBodyForce(), 3) for _, foot, sign in self.feet]
        return Reading(
            self.world.getTime(),
            self.skeleton.getPositions()[self.dofs],
            self.skeleton.getVelocities()[self.dofs],
            Rotation.from_matrix(imu_to_world).as_quat(),
            imu_to_world.T @ body.getAngularVelocity(),
            np.array(wrenches) if wrenches else None,
        )

    def step(self, command):
        torques = np.zeros(self.skeleton.getNumDofs())
        torques[self.dofs] = (
            command.efforts
            + self.kp * (command.positions - self.skeleton.getPositions()[self.dofs])
            + self.kd * (command.velocities - self.skeleton.getVelocities()[self.dofs])
        )
        self.skeleton.setCommands(torques)
        self.world.step()

    @property
    def base(self):
        return self.skeleton.getRootBodyNode().getWorldTransform().translation()


def _add_shape(body, shape, pose, collision):
    node = body.createShapeNode(shape)
    node.setRelativeTransform(dart.math.Isometry3(pose))
    node.createCollisionAspect()
    node.createDynamicsAspect().setFrictionCoeff(*_numbers(collision, "surface/friction/ode/mu"))


def replay(robot, files, motion):
    """Play a motion that starts where the robot stands, under the stabilizer at 500 Hz.

    Returns the root link's distance from its planned end, m, and the joints' RMS error, rad.
    """
    plant, track, stabilizer = DartRobot(files), Track(robot, motion), Stabilizer(robot)
    errors = []
    for _ in range(100):
        plant.step(track.at(-1.0).command)
    for time in np.arange(-0.2, track.end + 0.5, 0.002):
        reading = plant.read()
        command = stabilizer.step(reading, track.at(time), 0.002)
        errors.append(command.positions - reading.positions)
        plant.step(command)
        plant.step(command)
    miss = np.linalg.norm(plant.base - motion.base[-1, :3])
    return float(miss), float(np.sqrt(np.mean(np.square(errors))))
