"""Servo gains that the stabilizer cannot work with, found before anything moves."""

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.drive import Drive
from humanoid_motion_opt.control.gains import StabilizerOptions
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.robot import Robot


def unworkable_gains(robot: Robot, options: StabilizerOptions) -> list[str]:
    """One sentence for each fault, which names the joints, their gains and what is needed."""
    servo, legs = Drive(robot, options).servo, robot.leg_joints
    faults = []

    def require(gain: str, given: Array, least: Array, why: str) -> None:
        if weak := [
            f"{robot.joint_names[joint]} ({given[joint]:.3g}, needs {least[joint]:.3g})"
            for joint in np.flatnonzero(given < least)
        ]:
            faults.append(f"{gain} is too low {why}: {', '.join(weak)}")

    if not options.feed_forward:
        least = np.zeros_like(servo.kp)
        least[legs] = robot.weight * robot.com_height / 2
        require("kp", servo.kp, least, "for the legs to stand with no feed-forward torque")
    return faults


def require_workable(robot: Robot, options: StabilizerOptions) -> None:
    """Raise an `InputError` that lists `unworkable_gains`, if there are any."""
    if faults := unworkable_gains(robot, options):
        raise InputError(
            f"the stabilizer cannot work with the servo gains of robot '{robot.name}' on "
            f"{options.drive} drives: {'; '.join(faults)}"
        )
