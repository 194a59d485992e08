"""The check that a window passes before it is sent, at every one of its samples.

It takes a tenth of the time of the certificate, which the stabilizer computes before it plays the
window. It is meant to be the stricter of the two: it asks for a part of each reserve, which covers
what lies between samples, and it judges contact on capsules and not on the shapes inside them.
"""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.balance import FEET
from humanoid_motion_opt.certificate.certificate import Certificate, Check
from humanoid_motion_opt.certificate.continuity import JUMP, torque_scale
from humanoid_motion_opt.certificate.joints import drive_checks
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.certificate.reserves import PROMISED, Reserves
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.dynamics.limb_gaps import LimbGaps
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.robot import Robot

_SHARE, _FRICTION_SHARE = 0.985, 0.9
_INSET = 0.08  # Of the sole's half-width.
_SLIP = 2e-4  # m or rad


def verify(
    robot: Robot, window: Motion, soles: Array, gaps: LimbGaps, reserves: Reserves
) -> Certificate:
    """Of a window with efforts and wrenches that is to stand on `soles` (1, 2, 4, 4)."""
    kinematics, time = Kinematics(robot, configurations(robot, window)), window.time
    slip = np.abs(kinematics.soles - soles).max(axis=(2, 3))
    checks = [
        *_actuators(robot, window, min(_SHARE, 1 - PROMISED * reserves.torque)),
        *_balance(robot, window, max(_INSET, PROMISED * reserves.sole)),
        judge("stance_slip", time, slip, upper=_SLIP, unit="m", bodies=FEET),
    ]
    if gaps.names:
        room = gaps.at(kinematics).value
        checks.append(judge("self_collision", time, room, lower=0.0, unit="m", bodies=gaps.names))
    return Certificate(tuple(checks))


def _actuators(robot: Robot, window: Motion, torque_share: float) -> Iterator[Check]:
    time, speeds, torques = window.time, window.velocities, window.efforts
    assert speeds is not None and torques is not None
    limits, motors, names = robot.limits, robot.actuators, robot.joint_names
    lower, upper = limits.lower, limits.upper
    yield judge(
        "joint_position", time, window.positions, lower=lower, upper=upper, unit="rad", joints=names
    )
    supply = np.where(motors.has_motor, motors.voltage, np.inf)
    jumps = np.diff(torques, axis=0, prepend=torques[:1])
    for name, values, limit, unit in (
        ("joint_speed", speeds, _SHARE * limits.speed, "rad/s"),
        ("joint_torque", torques, torque_share * limits.torque, "N m"),
        ("voltage", motors.winding_voltage(torques, speeds), _SHARE * supply, "V"),
        ("torque_continuity", jumps, _SHARE * JUMP * torque_scale(robot), "N m"),
    ):
        yield judge(name, time, np.abs(values), upper=limit, unit=unit, joints=names)
    yield from drive_checks(robot, time, window.positions, speeds, torques)


def _balance(robot: Robot, window: Motion, inset: float) -> Iterator[Check]:
    assert window.wrenches is not None
    friction = _FRICTION_SHARE * robot.spec.friction
    for sole, body, wrenches in zip(robot.soles, FEET, window.wrenches.swapaxes(0, 1), strict=True):
        for name, rows, unit in (
            ("centre_of_pressure", sole.pressure_rows(inset * sole.half_width), "N m"),
            ("friction", sole.friction_rows(friction), "N"),
            ("torsion", sole.torsion_rows(friction), "N m"),
        ):
            room = (wrenches @ rows.T).min(axis=1, keepdims=True)
            yield judge(name, window.time, room, lower=0.0, unit=unit, bodies=[body])
