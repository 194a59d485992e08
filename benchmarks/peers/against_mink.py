"""mink frame by frame, against `imitate`, with G1 on the boxing clip.

mink gets all the help that a frame can give: the filtered actor at the robot's proportions, stance
feet locked flat on the floor, the centre of mass between the feet, and our collision capsules.
"""

import xml.etree.ElementTree as ET
from functools import partial
from typing import Any

import numpy as np
from environments import run_peer
from judging import Figures, data_file, pace, print_table, quality, timed
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, smoothstep
from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.capture.footwork import Footwork
from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.capture.resampling import resampled
from humanoid_motion_opt.methods.imitate.fidelity import fidelity
from humanoid_motion_opt.methods.imitate.method import imitate_actor
from humanoid_motion_opt.methods.imitate.options import ActorOptions
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.robot.collision.model import NEIGHBOURS, collision_model
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.model import model_xml

STEP = 1 / 60  # s between mink's frames
_STRIDE = 0.65  # At the actor's full spread, G1's ankles cannot keep the soles flat.
_ARM = ("shoulder", "elbow", "wrist")
_ARM_SITES = [f"{side}_{part}" for side in SIDES for part in _ARM[1:]]


def compare() -> Figures:
    """Both start from the loaded actor, with the feet planted and with the feet following."""
    robot, actor = load_robot("g1"), read_capture(data_file("mocap/cmu/13_17.amc"))
    imitate_actor(robot, actor, ActorOptions(feet="planted", end=1.0))  # fills the caches
    columns = {}
    for feet in ("planted", "follow"):
        columns[f"mink, {feet}"] = _figures(robot, actor, *mink_motion(robot, actor, feet))
        result, seconds = timed(partial(imitate_actor, robot, actor, ActorOptions(feet=feet)))
        columns[f"imitate, {feet}"] = _figures(robot, actor, result.motion, seconds)
    print_table(f"G1 on {actor.duration:.0f} s of boxing", columns)
    return columns


def _figures(robot: Robot, actor: Actor, motion: Motion, seconds: Array) -> Figures:
    errors = fidelity(Correspondence(robot), actor, motion.source_time, motion.positions)
    correspondence = {
        "arm_error_degrees": np.degrees(errors["limb_direction"]["mean"]),
        "hand_error_mm": 1e3 * errors["hand_position"]["mean"],
    }
    return pace(seconds, actor.duration) | correspondence | quality(robot, motion)


def mink_motion(robot: Robot, actor: Actor, feet: str) -> tuple[Motion, Array]:
    """The motion, and the time that mink took."""
    clip = resampled(actor, np.arange(actor.time[0], actor.time[-1], STEP))
    soles, contacts = _footwork(robot, clip, feet)
    between = soles[..., :3, 3] + soles[..., :3, :2] @ robot.soles[0].centre
    pelvis = np.tile(robot.standing_pose(robot.bodies["pelvis"]), (len(clip.time), 1, 1))
    chest, height = pelvis.copy(), clip.middle("hip")[:, 2]
    pelvis[:, 2, 3] *= np.minimum(height / np.percentile(height, 95), 1.0)
    facing = _turned(clip.heading)
    if feet == "follow":
        pelvis[:, :3, :3] = facing
    chest[:, :3, :3] = pelvis[:, :3, :3] @ facing.swapaxes(1, 2) @ clip.chest
    pelvis[:, :2, 3] = between.mean(axis=1)[:, :2]
    start = robot.standing[:BASE].copy()
    start[:2], start[3] = pelvis[0, :2, 3], clip.heading[0] * (feet == "follow")
    answer = run_peer(
        "mink",
        **_model(robot),
        joints=robot.joint_names,
        standing=robot.standing[BASE:],
        standing_base=robot.tree.root_poses(start[None])[0],
        lower=Correspondence(robot).joint_range.lower,
        upper=Correspondence(robot).joint_range.upper,
        speed_limit=robot.limits.speed,
        step=STEP,
        poses=np.concatenate([soles, pelvis[:, None], chest[:, None]], axis=1),
        com=between.mean(axis=1),
        arm_sites=_ARM_SITES,
        arm_points=_arm_points(robot, clip),
    )
    seconds = answer.pop("seconds")
    known = {"contacts": contacts, "source_time": clip.time}
    return Motion(clip.time, robot.joint_names, **answer, **known), seconds


def _turned(headings: Array) -> Array:
    return Rotation.from_rotvec(np.outer(headings, [0, 0, 1])).as_matrix()


def _footwork(robot: Robot, clip: Actor, feet: str) -> tuple[Array, Array]:
    """Sole-to-world transforms and contacts. A swing leads from one locked stance to the next."""
    count = len(clip.time)
    soles = np.tile([robot.standing_pose(sole.frame) for sole in robot.soles], (count, 1, 1, 1))
    contacts = np.ones((count, 2), dtype=bool)
    if feet == "planted":
        return soles, contacts
    footwork, leg = Footwork.of(clip), _length(robot, "left_hip", "left_knee", "left_ankle")
    actors = np.dstack([_STRIDE * leg * footwork.places, footwork.headings])
    own = np.tile(actors[0], (count, 1, 1))
    for swing in footwork.swings():
        rows, foot = slice(swing.start, swing.stop), swing.foot
        phase = np.linspace(0, 1, swing.stop - swing.start + 2)[1:-1]
        step = actors[swing.stop, foot] - own[swing.start, foot]
        own[rows, foot] += np.outer(smoothstep(phase), step)
        own[swing.stop :, foot] = actors[swing.stop, foot]
        lift = leg * footwork.lifts[rows, foot].max()
        soles[rows, foot, 2, 3] = lift * smoothstep(1 - np.abs(2 * phase - 1))
        contacts[rows, foot] = False
    soles[..., :2, 3] = own[..., :2]
    soles[..., :3, :3] = _turned(own[..., 2].ravel()).reshape(count, 2, 3, 3)
    return soles, contacts


def _length(robot: Robot, *roles: str) -> float:
    points = [robot.standing_pose(robot.bodies[role])[:3, 3] for role in roles]
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def _arm_points(robot: Robot, clip: Actor) -> Array:
    """Elbows and wrists in the chest frame: the actor's directions at the robot's lengths."""
    to_chest, points = np.linalg.inv(robot.standing_pose(robot.bodies["chest"])), []
    for side in SIDES:
        roles = [f"{side}_{part}" for part in _ARM]
        point = (to_chest @ robot.standing_pose(robot.bodies[roles[0]]))[:3, 3]
        for bone, ends in (("upper_arm", roles[:2]), ("forearm", roles[1:])):
            point = point + _length(robot, *ends) * clip.direction(side, bone, clip.chest)
            points.append(point)
    return np.stack(points, axis=1)


def _model(robot: Robot) -> dict[str, Any]:
    """The simulator's MJCF with sites and capsules, and the pairs of capsules to keep apart."""
    root = ET.fromstring(model_xml(robot, np.ones(robot.tree.model.nv)))
    bodies = {int(body.attrib["name"].removeprefix("link")): body for body in root.iter("body")}

    def add(axis: int, tag: str, name: str, **values: Any) -> None:
        texts = {key: " ".join(map(str, np.ravel(value))) for key, value in values.items()}
        ET.SubElement(bodies[axis], tag, name=name, **texts)

    for role in ("pelvis", "chest", *_ARM_SITES):
        frame = robot.bodies[role]
        pose = frame.frame_to_link
        add(frame.axis, "site", role, pos=pose[:3, 3], xyaxes=pose[:3, :2].T)
    collisions = collision_model(robot)
    capsules = collisions.capsules
    for index, (axis, ends, radius) in enumerate(zip(*vars(capsules).values(), strict=True)):
        shape = {"type": "capsule", "fromto": ends + 1e-6 * np.eye(2, 3), "size": radius}
        add(axis, "geom", f"capsule{index}", conaffinity=1, **shape)
    links = robot.tree.link_poses(robot.standing[None])[capsules.axes, 0]
    lines = np.linspace(*capsules.ends.swapaxes(0, 1), 20, axis=1)
    lines = lines @ links[:, :3, :3].swapaxes(1, 2) + links[:, None, :3, 3]
    pairs = [
        (f"capsule{a}", f"capsule{b}")
        for a, b in collisions.capsule_pairs
        if collisions.joints_apart[capsules.axes[a], capsules.axes[b]] > NEIGHBOURS
        and cdist(lines[a], lines[b]).min() > capsules.radii[[a, b]].sum()
    ]
    return {"mjcf": ET.tostring(root, encoding="unicode"), "pairs": pairs}
