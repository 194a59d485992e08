"""What must hold before the supervisor takes over a robot, or switches to another track."""

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.control.estimator import Estimator, measured_configuration
from humanoid_motion_opt.control.execution.status import Cause, ExecutionError
from humanoid_motion_opt.control.reference import Reference, Track
from humanoid_motion_opt.control.signals import Reading
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE

# A robot stands still if no joint is quicker than this, rad/s,
STILL_SPEED = 0.5
# and on both feet if each sole is this level, rad, and this near the floor, in CoM heights.
LEVEL, FLOOR = 0.1, 0.015
# Its foot sensors then read its weight to within this share.
WEIGHT_ERROR = 0.5
# An encoder may read this far past a limit, rad.
PAST_LIMIT = 0.02
# Two references join if their joints differ by no more, in rad and rad/s.
JOIN_ANGLE, JOIN_SPEED = 0.01, 0.2


def standing_track(robot: Robot, reading: Reading, borne: float | None) -> Track:
    """Stay in the measured pose, which must be a still one on both feet.

    `borne` is the share of its weight that the foot sensors read, if there are any.
    """
    limits, angles = robot.limits, reading.positions
    beyond = np.maximum(limits.lower - angles, angles - limits.upper)
    _require(robot, beyond, PAST_LIMIT, "{joint} is {value:.3f} rad beyond its limit")
    _require(robot, np.abs(reading.velocities), STILL_SPEED, "{joint} moves at {value:.2f} rad/s")
    q = measured_configuration(robot, reading)
    kinematics = Kinematics(robot, q[None])
    up = kinematics.links[BASE - 1, 0, :3, :3] @ Estimator(robot).tilt(reading)[2]
    for side, sole in zip(SIDES, kinematics.soles[0], strict=True):
        slope = np.arccos(np.clip(sole[:3, 2] @ up, -1, 1))
        if slope > LEVEL or abs(sole[2, 3]) > FLOOR * robot.com_height:
            raise ExecutionError(
                Cause.START_MISMATCH,
                f"the robot does not stand on both feet: its {side} sole is {sole[2, 3]:.3f} m "
                f"above the floor and slopes {np.degrees(slope):.0f} degrees (if it does stand, "
                "check sensors.imu in the robot YAML)",
            )
    if borne is not None and abs(borne - 1) > WEIGHT_ERROR:
        raise ExecutionError(
            Cause.START_MISMATCH,
            f"the feet read {borne:.0%} of the robot's weight: lower it onto the floor (if it does "
            "stand, tare the sensors, and check sensors.feet.sign in the robot YAML)",
        )
    q[BASE:] = np.clip(angles, limits.lower, limits.upper)
    return Track.still(robot, q)


def require_free_origin(robot: Robot) -> None:
    """The supervisor takes the robot to stand on the floor at the scene's origin, facing +x."""
    if robot.scene.solids:
        found = check(robot, Track.still(robot, robot.standing).motion)
        if blocked := found["scene_clearance"].violations:
            raise InputError(
                "the stabilizer starts on the floor at the scene's origin, and the robot cannot "
                f"stand there: {blocked[0].body} meet"
            )


def require_join(robot: Robot, old: Reference, new: Reference, slack: float = 1.0) -> None:
    """Raise unless one reference can take over from the other, within `slack` tolerances."""
    apart = "{joint} starts {value:.3f} rad from the reference in force"
    _require(robot, np.abs(new.q - old.q)[BASE:], slack * JOIN_ANGLE, apart)
    apart = "{joint} starts {value:.2f} rad/s from the reference in force"
    _require(robot, np.abs(new.v - old.v)[BASE:], slack * JOIN_SPEED, apart)
    if (new.contacts != old.contacts).any() or (
        np.abs(new.soles - old.soles).max() > slack * JOIN_ANGLE
    ):
        raise ExecutionError(Cause.START_MISMATCH, "it starts on other feet than the robot's")


def _require(robot: Robot, values: Array, most: float, message: str) -> None:
    worst = int(values.argmax())
    if values[worst] > most:
        text = message.format(joint=robot.joint_names[worst], value=values[worst])
        raise ExecutionError(Cause.START_MISMATCH, text)
