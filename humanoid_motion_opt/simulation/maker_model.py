"""A maker's MuJoCo model (MJCF), fitted with the floor, servos and sensors of a plant.

Its bodies, inertias, joints, collision shapes, contact settings and torque limits stay as they
are. Whatever must be left out or added is told in a notice.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.sensors import foot_frames, imu_frame
from humanoid_motion_opt.control.servo import free_inertia, servo_gains
from humanoid_motion_opt.errors import InputError, listed
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.robot.mjcf.drives import joint_drive
from humanoid_motion_opt.robot.mjcf.file import import_mujoco, mjcf_errors, read_mjcf
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE, Frame
from humanoid_motion_opt.simulation.model import (
    CORNER_RADIUS,
    IMPEDANCE,
    PREFIX,
    TIME_STEP,
    PlantModel,
)
from humanoid_motion_opt.simulation.solids import add_solids

# The model is of another robot if a joint's axis is turned further than this, rad, or if a leg's
# joint is further from its place than this share of the CoM's height.
MISMATCH_ANGLE, MISMATCH_DISTANCE = 0.5, 0.1
# It may lack outermost joints, such as grippers', that carry this share of the mass in all.
ABSENT_MASS = 0.05


def maker_model(robot: Robot, path: str | Path) -> PlantModel:
    """The file as a plant for this robot, whose joints it must have."""
    mujoco, spec = import_mujoco(), read_mjcf(path)
    with mjcf_errors(path):
        given = spec.compile()
        links = _Links(robot, spec, given, str(path))
        limits = _torque_limits(robot, given, links)
        ours = [site for site in spec.sites if site.name.startswith(PREFIX)]
        for element in (*spec.sensors, *spec.keys, *spec.actuators, *ours):
            spec.delete(element)
        _add_absent_joints(robot, spec, links)
        _fasten_other_joints(robot, spec, given, links)
        _add_floor_and_soles(robot, spec, given, links)
        solids = add_solids(spec, robot.scene)
        _add_servos_and_sensors(robot, spec, links)
        for payload in robot.spec.payloads:
            body = links.add("body", robot.frame(payload.body))
            body.mass, body.ipos, body.explicitinertial = payload.mass, payload.xyz, True
            body.inertia = np.maximum(payload.inertia, 1e-9)
        if not links.floats:
            notice(f"{path}: the root body is fixed to the world, so it was set free")
            links.bodies[BASE - 1].add_freejoint()
        # The servos' damping needs an implicit integrator.
        spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
        spec.option.timestep = TIME_STEP / np.ceil(TIME_STEP / given.opt.timestep - 1e-6)
        model = spec.compile()
    joints = {axis: joint.id for axis, joint in links.elements.items()}
    return PlantModel(model, joints, limits, {geom.id: solid for geom, solid in solids})


def _key(name: str) -> str:
    return name.lower().removesuffix("_joint").removesuffix("_link")


class _Links:
    """Which joint and body of the model each axis of the robot is, and where frames lie on them.

    The two are compared with all joints at zero, so their bodies' own frames need not agree.
    `joints` are indices in the model as given; `given`, `elements` and `bodies` are the spec's.
    """

    def __init__(self, robot: Robot, spec: Any, model: Any, source: str) -> None:
        mujoco, tree = import_mujoco(), robot.tree
        self.source, self.joints = source, self._matched(robot, model, source)
        self.given = list(spec.joints)
        self.elements = {axis: self.given[joint] for axis, joint in self.joints.items()}
        self.ids = {axis: int(model.jnt_bodyid[joint]) for axis, joint in self.joints.items()}
        root = self.ids[BASE - 1] = int(
            model.body_rootid[self.ids[tree.joint_axes[robot.leg_joints[0]]]]
        )
        self.floats = bool(model.body_dofnum[root] == BASE)
        self.bodies = {axis: spec.bodies[body] for axis, body in self.ids.items()}
        self._data = data = mujoco.MjData(model)
        axes, joints = list(self.joints), list(self.joints.values())
        data.qpos[model.jnt_qposadr[joints]] = 0.0
        mujoco.mj_kinematics(model, data)
        zero = tree.model.createData()
        pin.forwardKinematics(tree.model, zero, np.zeros(tree.model.nq))
        poses = np.array([pose.homogeneous for pose in zero.oMi])[1:]
        ours = (poses[axes, :3, :3] @ tree.screws[axes].reshape(-1, 2, 3).sum(1)[..., None])[..., 0]
        legs = np.isin(axes, tree.joint_axes[robot.leg_joints])
        places, anchors = poses[axes, :3, 3], data.xanchor[joints]
        turn = self._turn(places[legs], anchors[legs])
        gaps = anchors - places @ turn.T
        hips = legs & (np.array(tree.parents)[axes] == robot.bodies["pelvis"].axis)
        shifts = dict(zip(axes, gaps, strict=True)) | {BASE - 1: gaps[hips].mean(axis=0)}
        far = np.linalg.norm(gaps - shifts[BASE - 1], axis=1) > MISMATCH_DISTANCE * robot.com_height
        turned = (data.xaxis[joints] * (ours @ turn.T)).sum(axis=1) < np.cos(MISMATCH_ANGLE)
        if wrong := [tree.model.names[axes[i] + 1] for i in np.flatnonzero(turned | (far & legs))]:
            raise InputError(
                f"{source} is not a model of robot '{robot.name}': with all joints at zero, these "
                f"lie elsewhere or turn about another axis than in the URDF: {', '.join(wrong)}"
            )
        self._poses = {
            axis: pin.SE3(turn, shift).homogeneous @ poses[axis] for axis, shift in shifts.items()
        }

    @staticmethod
    def _matched(robot: Robot, model: Any, source: str) -> dict[int, int]:
        """By the joint's name, else by that or its link's without case and the usual suffix."""
        tree, found = robot.tree, {}
        scalar = [j for j in range(model.njnt) if model.joint(j).qpos0.size == 1]
        exact = {model.joint(j).name: j for j in scalar}
        similar = {_key(name): j for name, j in exact.items()}
        by_link = {_key(model.body(model.jnt_bodyid[j]).name): j for j in scalar}
        for axis in range(BASE, tree.model.nv):
            name = tree.model.names[axis + 1]
            link = by_link.get(_key(tree.link_name(axis)))
            if (joint := exact.get(name, similar.get(_key(name), link))) is not None:
                found[axis] = joint
        missing = [axis for axis in tree.joint_axes.tolist() if axis not in found]
        carried = np.flatnonzero(tree.moves[:, missing].sum(axis=1))
        if tree.masses[carried].sum() > ABSENT_MASS * robot.mass or found.keys() & set(carried):
            names = listed([tree.model.names[axis + 1] for axis in missing])
            raise InputError(
                f"{source} lacks {names} of robot '{robot.name}'. Is --robot the right one?"
            )
        return found

    @staticmethod
    def _turn(ours: Array, theirs: Array) -> Array:
        """From our world to the model's: the quarter turns that best lay the legs on each other."""
        ours, theirs = ours - ours.mean(axis=0), theirs - theirs.mean(axis=0)
        turns = Rotation.create_group("O").as_matrix().round()
        return turns[np.argmax(np.einsum("tij,nj,ni->t", turns, ours, theirs))]

    def add(self, kind: str, frame: Frame, **values: Any) -> Any:
        """A new site, geom or body at a frame of the robot."""
        if frame.axis not in self.ids:
            raise InputError(f"{self.source} lacks a link that bears a sole, a sensor or a payload")
        data, body = self._data, self.ids[frame.axis]
        to_body = pin.SE3(data.xmat[body].reshape(3, 3), data.xpos[body]).inverse()
        pose = to_body * pin.SE3(self._poses[frame.axis] @ frame.frame_to_link)
        quat = np.roll(pin.Quaternion(pose.rotation).coeffs(), 1)
        add = getattr(self.bodies[frame.axis], f"add_{kind}")
        element = add(pos=pose.translation, quat=quat, **values)
        element.alt.type = import_mujoco().mjtOrientation.mjORIENTATION_QUAT
        return element


def _torque_limits(robot: Robot, model: Any, links: _Links) -> Array:
    """The most that the model's own actuators give at each joint, N m; infinite if not stated."""
    joints = [links.joints.get(axis) for axis in robot.tree.joint_axes]
    limits = np.array([np.inf if j is None else joint_drive(model, j).torque for j in joints])
    if idle := [robot.joint_names[joint] for joint in np.flatnonzero(limits == 0)]:
        notice(f"{links.source}: {listed(idle)} had no actuator, and got the robot's")
    return np.where(limits == 0, np.inf, limits)


def _add_absent_joints(robot: Robot, spec: Any, links: _Links) -> None:
    """Each is a flywheel apart from the robot, so that it can be commanded and read."""
    absent = [j for j, axis in enumerate(robot.tree.joint_axes) if axis not in links.joints]
    for joint, inertia in zip(absent, free_inertia(robot)[absent], strict=True):
        axis, body = robot.tree.joint_axes[joint], spec.worldbody.add_body(mass=1e-6)
        body.inertia, body.ipos, body.explicitinertial = [inertia] * 3, np.zeros(3), True
        links.elements[axis] = body.add_joint(name=f"{PREFIX}joint{axis}", axis=(0, 0, 1))
        links.elements[axis].type = import_mujoco().mjtJoint.mjJNT_HINGE
        links.elements[axis].limited = False
    if absent:
        names = listed([robot.joint_names[joint] for joint in absent])
        notice(f"{links.source} lacks {names}, whose motion is therefore not simulated")


def _fasten_other_joints(robot: Robot, spec: Any, model: Any, links: _Links) -> None:
    """Couple the robot's mimic joints, and hold the driven joints that the robot does not have."""
    mujoco, tree = import_mujoco(), robot.tree
    kind = mujoco.mjtEq.mjEQ_JOINT
    of_joints = model.eq_type == kind
    coupled = {*model.eq_obj1id[of_joints], *model.eq_obj2id[of_joints]}

    def fasten(joint: Any, leader: str, offset: float, ratio: float) -> None:
        joint.name = joint.name or f"{PREFIX}joint{joint.id}"
        equality = spec.add_equality(type=kind, objtype=mujoco.mjtObj.mjOBJ_JOINT, name1=joint.name)
        equality.name2, equality.data[:5] = leader, (offset, ratio, 0, 0, 0)
        equality.solref, equality.active = (4 * TIME_STEP, 1), True

    for axis, joint in links.elements.items():
        joint.name = joint.name or f"{PREFIX}joint{axis}"
    for axis, joint in links.joints.items():
        if axis not in tree.joint_axes and joint not in coupled and tree.offset is not None:
            leader = int(np.argmax(np.abs(tree.drives[axis])))
            name = links.elements[tree.joint_axes[leader]].name
            fasten(links.elements[axis], name, tree.offset[axis], tree.drives[axis, leader])
    driven = model.actuator_trnid[model.actuator_trntype == mujoco.mjtTrn.mjTRN_JOINT, 0]
    if others := [links.given[j] for j in sorted(set(driven) - set(links.joints.values()))]:
        for other in others:
            fasten(other, "", 0.0, 0.0)
        names = ", ".join(other.name for other in others)
        notice(f"{links.source}: joints that the robot does not have are held still: {names}")


def _add_floor_and_soles(robot: Robot, spec: Any, model: Any, links: _Links) -> None:
    """The floor z = 0 unless the model has a plane, and the YAML's sole on a foot with no shape."""
    mujoco, every = import_mujoco(), 2**31 - 1
    planes = np.flatnonzero(model.geom_type == mujoco.mjtGeom.mjGEOM_PLANE)
    meets = (model.geom_contype | model.geom_conaffinity) != 0
    if len(planes):
        floor = planes[0]
        if abs(model.geom_pos[floor, 2]) > 1e-6:
            raise InputError(f"{links.source}: its floor must be the plane z = 0")
        meets = (model.geom_contype & model.geom_conaffinity[floor]) != 0
        meets |= (model.geom_conaffinity & model.geom_contype[floor]) != 0
        pairs = np.column_stack([model.pair_geom1, model.pair_geom2])
        meets[pairs[(pairs == floor).any(axis=1)].ravel()] = True
        floor = spec.geoms[floor]
    else:
        floor = spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=(0, 0, 1))
        floor.contype, floor.conaffinity, floor.condim, floor.priority = every, every, 3, 0
        floor.friction[0] = robot.spec.friction
    radius = CORNER_RADIUS * robot.com_height
    for side, sole in zip(SIDES, robot.soles, strict=True):
        if meets[model.body_weldid[model.geom_bodyid] == links.ids.get(sole.frame.axis)].any():
            continue
        notice(f"{links.source}: the {side} foot has no shape, so it got the robot's sole")
        floor.name = floor.name or f"{PREFIX}floor"
        for index, (x, y) in enumerate(sole.corners):
            centre = pin.SE3(np.eye(3), np.array([x, y, radius])).homogeneous
            frame = Frame(sole.frame.axis, sole.frame.frame_to_link @ centre)
            ball = links.add("geom", frame, name=f"{PREFIX}{side}_corner{index}", mass=0)
            ball.type, ball.size = mujoco.mjtGeom.mjGEOM_SPHERE, (radius, 0, 0)
            ball.contype = ball.conaffinity = 0
            pair = spec.add_pair(geomname1=floor.name, geomname2=ball.name, condim=3)
            pair.friction[:2], pair.solimp[:2] = robot.spec.friction, IMPEDANCE
            pair.solref = 4 * TIME_STEP, 1


def _add_servos_and_sensors(robot: Robot, spec: Any, links: _Links) -> None:
    """The same as those of `model_xml`, whatever the model's default classes say."""
    mujoco = import_mujoco()
    for axis, kp, kd in zip(robot.tree.joint_axes, *servo_gains(robot), strict=True):
        servo = spec.add_actuator(target=links.elements[axis].name)
        servo.set_to_motor()
        servo.trntype, servo.biastype = mujoco.mjtTrn.mjTRN_JOINT, mujoco.mjtBias.mjBIAS_AFFINE
        servo.gear[0], servo.biasprm[:3], servo.inheritrange = 1.0, (0, -kp, -kd), 0
        servo.ctrllimited, servo.forcelimited, servo.forcerange = False, True, (-1, 1)

    def sense(site: str, frame: Frame, *kinds: str) -> None:
        links.add("site", frame, name=PREFIX + site)
        for kind in kinds:
            sensor = spec.add_sensor(objtype=mujoco.mjtObj.mjOBJ_SITE, objname=PREFIX + site)
            sensor.type = getattr(mujoco.mjtSensor, f"mjSENS_{kind}")

    sense("base", Frame(BASE - 1, np.eye(4)))
    sense("pelvis", robot.bodies["pelvis"])
    sense("imu", imu_frame(robot), "FRAMEQUAT", "GYRO")
    soles = [sole.frame for sole in robot.soles]
    for side, sole, mount in zip(SIDES, soles, foot_frames(robot) or soles, strict=True):
        sense(f"{side}_sole", sole)
        sense(f"{side}_sensor", mount, "FORCE", "TORQUE")
