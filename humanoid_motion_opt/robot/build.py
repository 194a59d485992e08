"""A `Robot` from a robot YAML's content and a URDF."""

from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.robot.actuators import Actuators, Limits
from humanoid_motion_opt.robot.base_pose import coordinates_from_transforms
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.sole import Sole
from humanoid_motion_opt.robot.spec import FrameSpec, JointSpec, RobotSpec, SoleSpec
from humanoid_motion_opt.robot.tree import BASE, Frame, Tree
from humanoid_motion_opt.robot.urdf import parse_tree


def build_robot(
    spec: RobotSpec, urdf: str, urdf_path: Path | None = None, srdf_path: Path | None = None
) -> Robot:
    """Put `spec` on the URDF text."""
    tree = parse_tree(urdf, str(urdf_path or "robot_description"))
    settings = _joint_settings(spec, tree)
    soles = _sole(tree, spec.soles.left), _sole(tree, spec.soles.right)
    standing = _standing(spec, tree, soles)
    robot = Robot(
        spec=spec.model_copy(update={"payloads": ()}),
        urdf=urdf,
        urdf_path=urdf_path,
        srdf_path=srdf_path,
        tree=tree,
        limits=Limits(**{name: settings.pop(name) for name in Limits.__dataclass_fields__}),
        actuators=Actuators(**settings),
        soles=soles,
        bodies=_bodies(spec, tree, soles, standing),
        standing=standing,
    )
    return robot.carrying(spec.payloads)


def _matching(pattern: str, tree: Tree) -> list[int]:
    found = [i for i, name in enumerate(tree.joint_names) if fnmatchcase(name, pattern)]
    if not found:
        raise InputError(unknown_name("joint", pattern, tree.joint_names))
    return found


def _joint_settings(spec: RobotSpec, tree: Tree) -> dict[str, Array]:
    model = tree.model
    axes = [model.getJointId(name) - 1 for name in tree.joint_names]
    settings = {name: np.full(len(axes), np.nan) for name in JointSpec.model_fields}
    settings.update(
        lower=model.lowerPositionLimit[axes],
        upper=model.upperPositionLimit[axes],
        speed=model.velocityLimit[axes],
        torque=model.effortLimit[axes],
        dry_friction=model.friction[axes],
        viscous_friction=model.damping[axes],
        rotor_inertia=np.zeros(len(axes)),
    )
    for pattern, joint in spec.joints.items():
        for name, value in joint.model_dump(exclude_none=True).items():
            settings[name][_matching(pattern, tree)] = value
    return settings


def _frame(tree: Tree, spec: FrameSpec) -> Frame:
    link, offset = tree.frame(spec.link), np.eye(4)
    offset[:3, :3] = Rotation.from_euler("xyz", spec.rpy).as_matrix()
    offset[:3, 3] = spec.xyz
    return Frame(link.axis, link.frame_to_link @ offset)


def _sole(tree: Tree, spec: SoleSpec) -> Sole:
    corners = np.array(spec.corners)
    try:
        return Sole(_frame(tree, spec), corners[ConvexHull(corners).vertices])
    except QhullError:
        raise InputError(f"the sole corners on {spec.link} enclose no area") from None


def _standing(spec: RobotSpec, tree: Tree, soles: tuple[Sole, Sole]) -> Array:
    q = np.zeros(tree.size)
    for pattern, angle in spec.standing.items():
        q[BASE:][_matching(pattern, tree)] = angle
    links = tree.link_poses(q[None])[:, 0]
    feet = np.array([links[sole.frame.axis] @ sole.frame.frame_to_link for sole in soles])
    middle = feet.mean(axis=0)
    middle[:3, :3] = Rotation.from_matrix(feet[:, :3, :3]).mean().as_matrix()
    q[:BASE] = coordinates_from_transforms(np.linalg.inv(middle)[None])[0]
    return q


def _bodies(
    spec: RobotSpec, tree: Tree, soles: tuple[Sole, Sole], standing: Array
) -> dict[str, Frame]:
    bodies: dict[str, Frame] = {role: _frame(tree, body) for role, body in spec.bodies.items()}
    fork = np.flatnonzero(tree.moves[soles[0].frame.axis] & tree.moves[soles[1].frame.axis])[-1]
    bodies.setdefault("pelvis", Frame(int(fork), np.eye(4)))
    links = tree.link_poses(standing[None])[:, 0]
    for role in bodies.keys() & {"pelvis", "chest", "head"}:
        upright = bodies[role].frame_to_link.copy()
        upright[:3, :3] = links[bodies[role].axis, :3, :3].T
        bodies[role] = Frame(bodies[role].axis, upright)
    return bodies | {f"{side}_foot": sole.frame for side, sole in zip(SIDES, soles, strict=True)}
