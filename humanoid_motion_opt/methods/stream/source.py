"""The actor as the stream shows it: frames in, and where the robot should go next out."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import make_interp_spline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.capture.live.frames import NEW_ACTOR
from humanoid_motion_opt.capture.proportions import CheckedRoles
from humanoid_motion_opt.capture.skeleton_map import SkeletonMap
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.yaml_file import read_schema
from humanoid_motion_opt.methods.stream.channels import Channels
from humanoid_motion_opt.methods.stream.goal import Retargeter
from humanoid_motion_opt.methods.stream.horizon import Goal
from humanoid_motion_opt.methods.stream.options import StreamOptions
from humanoid_motion_opt.methods.stream.skeleton import Skeleton
from humanoid_motion_opt.robot.robot import Robot

# Instants after the newest frame, s, and the weights of value, rate and acceleration that foresee
# them. They are less than Taylor's, since a limb soon turns back.
_AHEAD = np.array([0.0, 0.1, 0.2])
_FORESEEN = np.array([[1.0, 0.0, 0.0], [1.0, 0.08, 0.003], [1.0, 0.085, 0.007]])
# What a real body cannot do between two frames: a jump, and an acceleration. In m, and in rad.
_BONE_GLITCH, _ANGLE_GLITCH = (0.05, 80.0), (0.2, 250.0)


class Source:
    """Frames of body poses or of joint angles. One kind is followed for as long as it comes."""

    def __init__(self, robot: Robot, options: StreamOptions) -> None:
        self._robot, path = robot, options.skeleton_map
        self._overrides = read_schema(path, SkeletonMap) if path else None
        self.retargeter = Retargeter(robot)
        self._bones = Channels(*_BONE_GLITCH, options.stream_timeout)
        self._angles = Channels(*_ANGLE_GLITCH, options.stream_timeout)
        self.channels = self._bones
        self._skeleton: Skeleton | None = None
        self._heard = -np.inf

    @property
    def hidden(self) -> list[str]:
        """The bones that are held because their markers are not seen."""
        if self._skeleton is None or not self._skeleton.sized or self.channels is self._angles:
            return []
        names = self._skeleton.bone_names
        return list(dict.fromkeys(names[i] for i in np.flatnonzero(self.channels.hidden)))

    @property
    def roles(self) -> CheckedRoles | None:
        """What the shape of the actor who is followed says about the bodies' names."""
        return self._skeleton.checked if self._skeleton and self.channels is self._bones else None

    def hear_bodies(self, now: float, stamp: float, names: Sequence[str], poses: Array) -> None:
        """Positions and x y z w quaternions, (names, 7). Raises `InputError` if they are no use.

        A name that is left out is hidden, and a new one starts a new actor.
        """
        if len(poses) != len(names):
            raise InputError(f"a frame has {len(poses)} poses for {len(names)} names")
        if self._angles.live(now):
            return
        skeleton = self._skeleton
        lost = abs(now - self._heard) > NEW_ACTOR
        if skeleton is None or lost or not set(names) <= set(skeleton.names):
            self._skeleton, self._heard = None, now
            self._bones.clear()
            skeleton = self._skeleton = Skeleton(names, self._overrides)
        rows = dict(zip(names, poses, strict=True))
        poses = np.array([rows.get(name, np.full(7, np.nan)) for name in skeleton.names])
        if not skeleton.sized:
            skeleton.size(poses)
            self._heard = now
        if skeleton.sized:
            bones = skeleton.bones(poses)
            if not np.isfinite(bones[:3]).any():
                raise InputError("the actor's hips and shoulders are hidden")
            self.channels, self._heard = self._bones, now
            self.channels.add(now, stamp, bones)

    def hear_joints(self, now: float, stamp: float, names: Sequence[str], angles: Array) -> None:
        """Angles of some of the robot's joints. Raises `InputError` if they are no use."""
        if len(angles) != len(names) or not len(names):
            raise InputError(f"a frame has {len(angles)} positions for {len(names)} names")
        joints = self._robot.joint_names
        given = dict(zip(names, angles, strict=True))
        if given.keys().isdisjoint(joints):
            raise InputError(unknown_name("joint", names[0], joints))
        values = np.array([[given.get(joint, np.nan)] for joint in joints])
        values[~(np.abs(values) < 1e9)] = np.nan
        if np.isnan(values).all():
            raise InputError("no angle in the frame is a number")
        if not self._bones.live(now):
            self.channels = self._angles
            self.channels.add(now, stamp, values)

    def goal(self, now: float) -> Goal | None:
        """Where the robot should be from now on; None while no actor is seen."""
        if not self.channels.live(now):
            return None
        seen, state = self.channels.time, self.channels.estimate()
        frames = np.tensordot(_FORESEEN, state, axes=1)
        if self.channels is self._angles:
            poses = self.retargeter.of_angles(frames[..., 0])
        elif self._skeleton and (actor := self._skeleton.actor(seen + _AHEAD, frames)):
            poses = self.retargeter.of_actor(actor)
        else:
            return None
        line = make_interp_spline(seen + _AHEAD, poses, k=1)
        return lambda time: line(time.clip(line.t[0], line.t[-1]))
