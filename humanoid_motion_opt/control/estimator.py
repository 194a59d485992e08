"""Base and centre of mass from the encoders, the IMU and the feet that stand.

The IMU gives roll and pitch. Heading and position are those that put the loaded soles on their
footprints, so the estimate is in the reference's world and never drifts.
"""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.frames import WORLD_AXES, model_with
from humanoid_motion_opt.control.planar import unit
from humanoid_motion_opt.control.sensors import imu_frame
from humanoid_motion_opt.control.signals import Reading
from humanoid_motion_opt.control.stance import Feet
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.base_pose import coordinates_from_transforms, flattened
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE


@dataclass(frozen=True, eq=False)
class Posture:
    """The root link and the soles as transforms to the world, and the centre of mass."""

    base: Array
    soles: Array
    com: Array
    com_velocity: Array


class Estimator:
    """Keeps no state: each posture follows from one reading."""

    def __init__(self, robot: Robot) -> None:
        self._tree = robot.tree
        frames = [imu_frame(robot), *(sole.frame for sole in robot.soles)]
        self._model, self._data, (self._imu, *self._soles) = model_with(robot, frames)
        self._q, self._v = np.zeros(robot.tree.size), np.zeros(robot.tree.size)

    def tilt(self, reading: Reading) -> Array:
        """The root link's rotation to the IMU's world. Leaves the model at the measured joints."""
        model, data, tree = self._model, self._data, self._tree
        self._q[BASE:], self._v[BASE:] = reading.positions, reading.velocities
        pin.centerOfMass(model, data, tree.axis_positions(self._q), tree.axis_rates(self._v), False)
        imu_to_root = pin.updateFramePlacement(model, data, self._imu).rotation
        return pin.Quaternion(reading.orientation).normalized().matrix() @ imu_to_root.T

    def posture(self, reading: Reading, feet: Feet, weights: list[float]) -> Posture:
        """Each foot's centre of pressure is taken to be still, by weights that sum to 1."""
        model, data = self._model, self._data
        level = self.tilt(reading)
        own_spin = pin.getFrameVelocity(model, data, self._imu).angular
        spin = data.oMf[self._imu].rotation @ (reading.angular_velocity - own_spin)
        soles = np.array(
            [pin.updateFramePlacement(model, data, sole).homogeneous for sole in self._soles]
        )
        forward = (soles[:, :3, 0] @ level[:2].T).tolist()
        anchor, velocity = np.zeros(3), data.vcom[0].copy()
        footprint = turn = 0j
        for side, (foot, weight) in enumerate(zip(feet, weights, strict=True)):
            if weight > 0:
                arm = soles[side, :3, :2] @ (foot.pressure.real, foot.pressure.imag)
                twist = pin.getFrameVelocity(model, data, self._soles[side], WORLD_AXES)
                anchor += weight * (soles[side, :3, 3] + arm)
                velocity -= weight * (twist.linear + pin.skew(twist.angular) @ arm)
                footprint += weight * foot.pressure_in_world
                turn += weight * foot.heading / unit(complex(*forward[side]))
        turn = unit(turn)
        base = np.array(
            [
                [turn.real, -turn.imag, 0.0, footprint.real],
                [turn.imag, turn.real, 0.0, footprint.imag],
                [0.0, 0.0, 1.0, 0.0],
                [0.0, 0.0, 0.0, 1.0],
            ]
        )
        base[:3, :3] = rotation = base[:3, :3] @ level
        base[:3, 3] -= rotation @ anchor
        com = data.com[0]
        velocity += pin.skew(spin) @ (com - anchor)
        return Posture(base, base @ soles, rotation @ com + base[:3, 3], rotation @ velocity)


def measured_configuration(robot: Robot, reading: Reading) -> Array:
    """The measured joints, with the base that puts the lower sole flat on the floor.

    The point between the soles is over the origin, and they face +x on the whole.
    """
    q = np.concatenate([np.zeros(BASE), reading.positions])
    soles = Kinematics(robot, q[None]).soles[0]
    heights = soles[:, :3, 3] @ Estimator(robot).tilt(reading)[2]
    level = np.linalg.inv(soles[int(np.argmin(heights))])
    base = np.linalg.inv(flattened((level @ soles).mean(axis=0))) @ level
    q[:BASE] = coordinates_from_transforms(base[None])[0]
    return q


def tilt_between(base: Array, q: Array) -> float:
    """The angle between the vertical as a base transform has it and as a configuration does."""
    roll, pitch = q[4:BASE].tolist()
    x, y, z = base[2, :3].tolist()
    cosine = (z * math.cos(pitch) - x * math.sin(pitch)) * math.cos(roll) + y * math.sin(roll)
    return math.acos(max(-1.0, min(cosine, 1.0)))
