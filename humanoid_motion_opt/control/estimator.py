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
from humanoid_motion_opt.control.planar import approach, point, unit
from humanoid_motion_opt.control.sensors import imu_frame
from humanoid_motion_opt.control.signals import Reading
from humanoid_motion_opt.control.stance import Feet
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.robot.base_pose import (
    coordinates_from_transforms,
    flattened,
    transforms_from_coordinates,
)
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# Filters the feet's shares, s. They follow from the estimate, which would else chatter with them.
SHARE_TIME = 0.015


@dataclass(slots=True)
class Posture:
    """The robot in the world. Complex numbers are points of `planar`.

    base, base_rates: its six coordinates, and their rates.
    soles: transforms to the world, (2, 4, 4).
    height, climb: of the centre of mass above the `ground` that bears it, and its rate.
    momentum: angular, about the centre of mass, per mass, as the direction in which it takes the
        top of the robot, m^2/s.
    """

    base: list[float]
    base_rates: list[float]
    soles: Array
    com: complex
    height: float
    velocity: complex
    climb: float
    momentum: complex
    ground: float = 0.0

    @property
    def base_to_world(self) -> Array:
        """(4, 4)."""
        return transforms_from_coordinates(np.array([self.base]))[0]

    def tilt_from(self, q: Array) -> float:
        """The angle between the vertical as this base sees it, and as a configuration's does."""
        (roll, pitch), (other_roll, other_pitch) = self.base[4:], q[4:BASE].tolist()
        cosine = math.cos(roll) * math.cos(other_roll) * math.cos(pitch - other_pitch)
        return math.acos(max(-1.0, min(cosine + math.sin(roll) * math.sin(other_roll), 1.0)))


class Estimator:
    """Its only state is the share of the load by which each foot counts."""

    def __init__(self, robot: Robot) -> None:
        self._tree, self._mass, imu = robot.tree, robot.mass, imu_frame(robot)
        frames = [imu, *(sole.frame for sole in robot.soles)]
        self._model, self._data, (self._imu, *self._soles) = model_with(robot, frames)
        self._fixed_imu = imu.frame_to_link[:3, :3].copy() if imu.axis == BASE - 1 else None
        self._q, self._v = np.zeros((2, robot.tree.size))
        self.reset()

    def reset(self) -> None:
        """Both feet count alike."""
        self._share = 0.5

    def tilt(self, reading: Reading) -> Array:
        """The base's rotation to the IMU's world."""
        imu_to_base, _ = self._imu_on_base(reading)
        return pin.Quaternion(reading.orientation).normalized().matrix() @ imu_to_base.T

    def _imu_on_base(self, reading: Reading) -> tuple[Array, Array]:
        """The IMU's rotation to the base, and the base's angular velocity in the IMU's frame."""
        model, data, q, v = self._model, self._data, self._q, self._v
        q[BASE:], v[BASE:] = reading.positions, reading.velocities
        if self._fixed_imu is not None:
            return self._fixed_imu, reading.angular_velocity
        q[3:BASE] = v[3:BASE] = 0.0
        pin.forwardKinematics(model, data, self._tree.axis_positions(q), self._tree.axis_rates(v))
        own = pin.getFrameVelocity(model, data, self._imu).angular
        return pin.updateFramePlacement(
            model, data, self._imu
        ).rotation, reading.angular_velocity - own

    def _level(self, reading: Reading) -> tuple[float, float]:
        """Put the model at the origin with no yaw, in the measured state. Returns roll, pitch."""
        imu_to_base, spin = self._imu_on_base(reading)
        x, y, z, w = reading.orientation.tolist()
        up = 2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z
        (x, y, z), (about_x, about_y, about_z) = np.dot((up, spin.tolist()), imu_to_base.T).tolist()
        roll, pitch = math.atan2(y, math.hypot(x, z)), math.atan2(-x, z)
        cos, sin = math.cos(pitch), math.sin(pitch)
        yawing = (about_z * cos - about_x * sin) / max(math.cos(roll), 0.01)
        self._q[4], self._q[5] = roll, pitch
        self._v[3:BASE] = yawing, about_x * cos + about_z * sin, about_y - yawing * math.sin(roll)
        return roll, pitch

    def posture(
        self, reading: Reading, feet: Feet, loaded: Feet, ground: Array, dt: float
    ) -> Posture:
        """The centres of pressure of `loaded` are taken to be still on `feet`, by their shares.

        `ground` is that of a `Reference`.
        """
        model, data, tree = self._model, self._data, self._tree
        roll, pitch = self._level(reading)
        state = tree.axis_positions(self._q), tree.axis_rates(self._v)
        px, py, pz, lx, ly, _ = pin.computeCentroidalMomentum(model, data, *state).vector.tolist()
        velocity, climb = 0j, 0.0
        soles = np.array(
            [pin.updateFramePlacement(model, data, f).homogeneous for f in self._soles]
        )
        self._share += approach(dt, SHARE_TIME) * (loaded[0].share - self._share)
        weights = [self._share, 1 - self._share]
        if feet[0].stands != feet[1].stands:
            weights = [float(foot.stands) for foot in feet]
        anchor = footprint = turn = 0j
        floor, level, surfaces = 0.0, 0.0, ground.tolist()
        for side, (along_x, along_y, along_z, _) in enumerate(soles.tolist()):
            weight, foot, pressure = weights[side], feet[side], loaded[side].pressure
            if not weight:
                continue
            x, y, z = (
                r[0] * pressure.real + r[1] * pressure.imag for r in (along_x, along_y, along_z)
            )
            twist = pin.getFrameVelocity(model, data, self._soles[side], WORLD_AXES).vector
            vx, vy, vz, wx, wy, wz = twist.tolist()
            velocity -= weight * complex(vx + wy * z - wz * y, vy + wz * x - wx * z)
            climb -= weight * (vz + wx * y - wy * x)
            anchor += weight * complex(along_x[3] + x, along_y[3] + y)
            floor += weight * (along_z[3] + z)
            slope_x, slope_y, origin = surfaces[side]
            level += weight * (slope_x * pressure.real + slope_y * pressure.imag + origin)
            footprint += weight * (foot.place + foot.heading * pressure)
            turn += weight * foot.heading / unit(complex(along_x[0], along_y[0]))
        turn, com = unit(turn), data.com[0].tolist()
        base, cos, sin = footprint - turn * anchor, turn.real, turn.imag
        z = level - floor
        to_world = (cos, -sin, 0, base.real, sin, cos, 0, base.imag, 0, 0, 1, z, 0, 0, 0, 1)
        return Posture(
            [base.real, base.imag, z, math.atan2(sin, cos), roll, pitch],
            [(turn * velocity).real, (turn * velocity).imag, climb, *self._v[3:BASE].tolist()],
            np.array(to_world).reshape(4, 4) @ soles,
            base + turn * point(com),
            com[2] - floor,
            turn * (velocity + complex(px, py) / self._mass),
            climb + pz / self._mass,
            turn * complex(ly, -lx) / self._mass,
            level,
        )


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
