"""What a robot has in common with an actor, from its body roles alone.

Everything here goes frame by frame, so it serves a stream as well as a clip.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.arrays import Array, matvec, transpose
from humanoid_motion_opt.capture.actor import Actor, unit
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE, Frame
from humanoid_motion_opt.terms.body_position import Point
from humanoid_motion_opt.terms.joint_range import JointRange
from humanoid_motion_opt.terms.limb_direction import Limb

# Weights of squared errors: of unit vectors, and of positions in arm lengths.
_ARM_WEIGHT, _TRUNK_WEIGHT, _HAND_WEIGHT, _PALM_WEIGHT = 1.0, 0.5, 0.3, 0.01
_LIMIT_RESERVE = 0.03  # rad
_KNEE_BEND = 0.6  # rad


@dataclass(frozen=True, eq=False)
class Aim:
    """A direction or a point of the robot, and where the actor wants it at each frame, (n, 3)."""

    measure: Limb | Point
    target: Array
    weight: float


@dataclass(frozen=True, eq=False)
class Bone:
    """A limb of the robot, which stands for the actor's from the role `start` to the role `end`."""

    limb: Limb
    start: str
    end: str
    length: float

    def span(self, actor: Actor) -> Array | None:
        """The actor's bone in the world, (n, 3), if the capture has it."""
        if self.start not in actor.points or self.end not in actor.points:
            return None
        return actor.points[self.end] - actor.points[self.start]


@dataclass(frozen=True, eq=False)
class Correspondence:
    """The bones of a robot that an actor has too. Missing roles leave fewer and longer bones."""

    robot: Robot

    @property
    def pelvis(self) -> Frame:
        """The frame in which legs, head and hands are seen."""
        return self.robot.bodies["pelvis"]

    @property
    def chest(self) -> Frame:
        """The frame in which arms are seen."""
        return self.robot.bodies.get("chest", self.pelvis)

    @cached_property
    def arms(self) -> list[list[Bone]]:
        """For each side, the bones from shoulder to wrist."""
        return [self._bones(side, ("shoulder", "elbow", "wrist"), self.chest) for side in SIDES]

    @cached_property
    def legs(self) -> list[list[Bone]]:
        """For each side, the bones from hip to ankle."""
        return [self._bones(side, ("hip", "knee", "ankle"), self.pelvis) for side in SIDES]

    @cached_property
    def extremities(self) -> list[Point]:
        """Head and hands in the pelvis frame: P of Suleiman 2008, eq. 2."""
        frames = [self.robot.bodies.get("head"), *map(self._hand, SIDES)]
        return [Point(frame, self.pelvis) for frame in frames if frame is not None]

    def _hand(self, side: str) -> Frame | None:
        return self.robot.bodies.get(f"{side}_hand", self.robot.bodies.get(f"{side}_wrist"))

    def _bones(self, side: str, parts: tuple[str, ...], seen_from: Frame) -> list[Bone]:
        frames = {f"{side}_{part}": self.robot.bodies.get(f"{side}_{part}") for part in parts}
        if parts[-1] == "wrist":
            wrist, elbow = frames[f"{side}_wrist"], frames[f"{side}_elbow"]
            if wrist is None or (elbow is not None and not self._apart(elbow, wrist)):
                frames[f"{side}_wrist"] = self._hand(side)
        bones, last = [], None
        for role, frame in frames.items():
            if frame is None:
                continue
            if last is not None and (length := self._apart(last[1], frame)):
                bones.append(Bone(Limb(last[1], frame, seen_from), last[0], role, length))
            last = role, frame
        return bones

    def _apart(self, a: Frame, b: Frame) -> float:
        """The distance when standing, m; zero if it is too short to have a direction."""
        gap = np.linalg.norm((self.robot.standing_pose(a) - self.robot.standing_pose(b))[:3, 3])
        return float(gap) if gap > 0.04 * self.robot.com_height else 0.0

    def joints_of(self, bones: list[Bone]) -> Array:
        """The joints that turn these bones much. A wrist's own joints do not."""
        robot = self.robot
        bent = robot.standing + np.random.default_rng(0).uniform(-1, 1, (8, robot.tree.size))
        kinematics, effect = Kinematics(robot, bent), np.zeros(len(robot.joint_names))
        for bone in bones:
            turns = np.linalg.norm(bone.limb.jacobian(kinematics), axis=1).max(axis=0)
            effect = np.maximum(effect, turns[-len(effect) :])
        return np.flatnonzero(effect > 0.4)

    @cached_property
    def major_joints(self) -> Array:
        """Those of legs, waist and arms. The rest (neck, wrists, fingers) move little mass."""
        waist = self.robot.tree.joints_between(self.pelvis, self.chest)
        arms = [self.joints_of(arm) for arm in self.arms]
        return np.unique(np.concatenate([self.robot.leg_joints, waist, *arms])).astype(int)

    @cached_property
    def joint_range(self) -> JointRange:
        """The limits less a reserve, with knees bent, and elbows that never bend backwards.

        An elbow past straight would let the shoulder point the arm in a second, wrong way.
        """
        robot, standing = self.robot, self.robot.standing[BASE:]
        limits = JointRange.of(robot, _KNEE_BEND)
        lower = np.maximum(limits.lower + _LIMIT_RESERVE, standing - 1.5 * np.pi)
        upper = np.minimum(limits.upper - _LIMIT_RESERVE, standing + 1.5 * np.pi)
        for upper_arm, forearm in (arm for arm in self.arms if len(arm) == 2):
            for joint in self.joints_of([forearm]):
                q = np.tile(robot.standing, (64, 1))
                angles = q[:, BASE + joint] = np.linspace(lower[joint], upper[joint], len(q))
                kinematics = Kinematics(robot, q)
                along = (upper_arm.limb.value(kinematics) * forearm.limb.value(kinematics)).sum(1)
                if np.ptp(along) > 0.6 and along.max() > 0.9:
                    straight = angles[(along - 0.02 * np.abs(angles - standing[joint])).argmax()]
                    bend = standing[joint] - straight
                    if (bend if abs(bend) > 0.15 else angles.mean() - straight) > 0:
                        lower[joint] = straight
                    else:
                        upper[joint] = straight
        return JointRange(np.minimum(lower, standing), np.maximum(upper, standing))

    def bone_aims(self, bones: list[Bone], actor: Actor, viewer_to_world: Array) -> list[Aim]:
        """The actor's directions of these bones, in the actor's chest or pelvis frame."""
        spans = [(bone, bone.span(actor)) for bone in bones]
        return [
            Aim(bone.limb, matvec(transpose(viewer_to_world), unit(span)), _ARM_WEIGHT)
            for bone, span in spans
            if span is not None
        ]

    def wrist_aims(self, actor: Actor) -> list[Aim]:
        """The actor's wrists in the chest frame, scaled about the shoulder by the arms' lengths."""
        aims = []
        for bones in self.arms:
            spans = [span for bone in bones if (span := bone.span(actor)) is not None]
            if not bones or len(spans) < len(bones):
                continue
            length = sum(bone.length for bone in bones)
            reach = np.sum(spans, axis=0) / np.linalg.norm(spans, axis=-1).sum(axis=0)[:, None]
            standing = Kinematics(self.robot, self.robot.standing[None])
            shoulder = Point(bones[0].limb.start, self.chest).value(standing)
            target = shoulder + length * matvec(transpose(actor.chest), reach)
            aims.append(
                Aim(Point(bones[-1].limb.end, self.chest), target, _HAND_WEIGHT / length**2)
            )
        return aims

    def upper_body_aims(self, actor: Actor, pelvis_to_world: Array) -> list[Aim]:
        """All that the joints above the legs aim at, if the pelvis stands for these rotations."""
        aims = _turn_aims(self.chest, self.pelvis, transpose(pelvis_to_world) @ actor.chest)
        if "head" in self.robot.bodies and actor.head_in_chest is not None:
            turn = Rotation.from_rotvec(actor.head_in_chest).as_matrix()
            aims += _turn_aims(self.robot.bodies["head"], self.chest, turn)
        for side, bones in zip(SIDES, self.arms, strict=True):
            aims += self.bone_aims(bones, actor, actor.chest)
            hand, palm = self._hand(side), actor.direction(side, "hand", actor.chest)
            if bones and hand and palm is not None and self._apart(bones[-1].limb.end, hand):
                aims.append(Aim(Limb(bones[-1].limb.end, hand, self.chest), palm, _PALM_WEIGHT))
        return aims + self.wrist_aims(actor)


def _turn_aims(frame: Frame, seen_from: Frame, rotation: Array) -> list[Aim]:
    """A frame's x and z axes, as limbs of unit length."""
    aims = []
    for axis in (0, 2) if frame.axis != seen_from.axis else ():
        tip = frame.frame_to_link.copy()
        tip[:3, 3] += tip[:3, axis]
        limb = Limb(frame, Frame(frame.axis, tip), seen_from)
        aims.append(Aim(limb, rotation[:, :, axis], _TRUNK_WEIGHT))
    return aims
