"""How the load on the feet differs from what was asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.estimator import measured_configuration
from humanoid_motion_opt.control.planar import approach, clip
from humanoid_motion_opt.control.sensors import FootSensors
from humanoid_motion_opt.control.signals import Reading
from humanoid_motion_opt.control.stance import Feet
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

FILTER_TIME = 0.01
# The robot's real weight is learnt with this time constant, s, within this share of the model's.
WEIGHT_TIME = 0.5
WEIGHT_RANGE = 0.3
# Errors fade when the feet bear less than this share of the weight.
LEAST_LOAD = 0.3
# A force that has less leverage on the joints than this share of the CoM's height is not seen.
LEAST_LEVER = 0.02
# For a tare: the greatest mean joint speed, rad/s, and error of the measured weight.
TARE_SPEED = 0.05
TARE_LOAD = 0.25


@dataclass(slots=True)
class LoadError:
    """Measured less wanted. Errors are per total load, so a wrong mass alone gives none.

    loads: each foot's measured normal force, N.
    pressures: each centre of pressure's error times the foot's share, in the sole's frame, m.
    share: the error of the left foot's share. zmp: the sum of all that in the world, m.
    """

    loads: list[float]
    pressures: list[complex]
    share: float
    zmp: complex


class LoadObserver:
    """Reads the foot sensors or, without them, how far the legs' servos are bent.

    `scale` is the robot's weight over its model's, as far as it has been felt.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot, self._weight = robot, robot.weight
        self._sensors = FootSensors(robot) if robot.spec.sensors.feet else None
        self._legs, self._columns = robot.leg_joints, BASE + robot.leg_joints
        levers = np.repeat([robot.com_height, 1.0] * 2, 3)
        self._damping = np.diag((LEAST_LEVER * levers) ** 2)
        self.reset()

    def reset(self) -> None:
        """Forget the filter's state, and keep the tare."""
        self._forces, self._moments, self.scale = [0.0, 0.0], [0j, 0j], 1.0

    def senses(self, reading: Reading) -> bool:
        """Whether `from_sensors` can be used."""
        return self._sensors is not None and reading.wrenches is not None

    def borne(self, reading: Reading) -> float | None:
        """The share of the model's weight that the foot sensors read; None without them."""
        if self._sensors is None or reading.wrenches is None:
            return None
        return float(self._sensors.on_soles(reading.wrenches)[:, 2].sum()) / self._weight

    def from_sensors(self, reading: Reading, wanted: Feet, normal: float, dt: float) -> LoadError:
        """`normal` is the total force that `wanted` shares out, N."""
        assert self._sensors is not None and reading.wrenches is not None
        errors = []
        for wrench, foot in zip(
            self._sensors.on_soles(reading.wrenches).tolist(), wanted, strict=True
        ):
            load = foot.share * normal * self.scale
            errors.append((wrench[2] - load, complex(-wrench[4], wrench[3]) - load * foot.pressure))
        return self._filtered(errors, wanted, normal, dt)

    def from_servos(
        self, surplus: Array, jacobians: Array, wanted: Feet, normal: float, dt: float
    ) -> LoadError:
        """The wrenches w that best explain the servos' `surplus` torque: surplus = -J^T w.

        `jacobians` are the soles', in their own frames. A foot in the air has no centre of
        pressure, but its force shows an early touchdown.
        """
        legs = jacobians.take(self._columns, axis=1)
        wrenches = dposv(legs.dot(legs.T) + self._damping, legs.dot(surplus[self._legs]))[
            1
        ].tolist()
        errors = [
            (-wrench[2], foot.grip * complex(wrench[4], -wrench[3]))
            for wrench, foot in zip((wrenches[:6], wrenches[6:]), wanted, strict=True)
        ]
        return self._filtered(errors, wanted, normal, dt)

    def _filtered(
        self, errors: list[tuple[float, complex]], wanted: Feet, normal: float, dt: float
    ) -> LoadError:
        """Only the error is filtered, so what was planned passes with no lag."""
        gain, loads, moments = approach(dt, FILTER_TIME), [], []
        for side, ((force, moment), foot) in enumerate(zip(errors, wanted, strict=True)):
            self._forces[side] += gain * (force - self._forces[side])
            self._moments[side] += gain * (moment - self._moments[side])
            loads.append(max(foot.share * normal * self.scale + self._forces[side], 0.0))
            moments.append(self._moments[side] - self._forces[side] * foot.pressure)
        left, right = wanted
        total = max(loads[0] + loads[1], LEAST_LOAD * self._weight)
        pressures = [moments[0] / total, moments[1] / total]
        share = (loads[0] * right.share - loads[1] * left.share) / total
        zmp = pressures[0] * left.heading + pressures[1] * right.heading
        zmp += share * (left.pressure_in_world - right.pressure_in_world)
        return LoadError(loads, pressures, share, zmp)

    def weigh(self, error: LoadError, planned: float, dt: float) -> None:
        """Move `scale` towards the measured load over the `planned` normal force, N."""
        if (load := sum(error.loads)) > (1 - WEIGHT_RANGE) * self._weight:
            surplus = (load - self.scale * planned) / self._weight
            scale = self.scale + approach(dt, WEIGHT_TIME) * surplus
            self.scale = clip(scale, 1 - WEIGHT_RANGE, 1 + WEIGHT_RANGE)

    def tare(self, readings: Sequence[Reading]) -> None:
        """Hanging, zero both sensors. Standing, zero the moments that put the ZMP off the CoM."""
        robot, sensors = self._robot, self._sensors
        raw = [reading.wrenches for reading in readings if reading.wrenches is not None]
        if sensors is None or not raw:
            raise InputError("there are no readings of foot sensors to tare")
        wrenches = sensors.on_soles(np.mean(raw, axis=0))
        speed = np.abs(np.mean([reading.velocities for reading in readings], axis=0)).max()
        if not (np.isfinite(wrenches).all() and speed < TARE_SPEED):
            raise InputError("a tare needs finite readings of a robot that keeps still")
        borne = wrenches[:, 2].sum() / robot.weight
        if abs(borne) < TARE_LOAD:
            sensors.offsets += wrenches
            return
        if abs(borne - 1) > TARE_LOAD:
            raise InputError(
                f"the feet read {borne:.0%} of the robot's weight: hang it or stand it on both "
                "feet to tare, and check sensors.feet.sign"
            )
        kinematics = Kinematics(robot, measured_configuration(robot, readings[-1])[None])
        soles, com = kinematics.soles[0], kinematics.com[0]
        in_world = wrenches.reshape(2, 2, 3) @ soles[:, :3, :3].swapaxes(1, 2)
        about_com = in_world[:, 1] + np.cross(soles[:, :3, 3] - com, in_world[:, 0] * [0, 0, 1])
        sensors.offsets[:, 3:] += (about_com.sum(axis=0) * [0.5, 0.5, 0]) @ soles[:, :3, :3]
