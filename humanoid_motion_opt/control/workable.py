"""Servo gains that the stabilizer cannot work with, found before anything moves."""

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.control.gains import StabilizerOptions
from humanoid_motion_opt.control.servo import servo_gains
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.tree import BASE

# The least stiffness of a leg's joint with any help from torques, in units of m g h.
SOFTEST = 0.02
# A position target is taken to have at least this much room before the joint's limit, rad.
LEAST_ROOM = 0.15


def unworkable_gains(robot: Robot, options: StabilizerOptions) -> list[str]:
    """One sentence for each fault, which names the joints, their gains and what is needed."""
    if options.drive == "effort" and not options.feed_forward:
        return ["with feed_forward off, a servo behind the latency is too soft to stand on"]
    kp, least = servo_gains(robot)[0], np.zeros(len(robot.joint_names))
    least[robot.leg_joints] = SOFTEST * robot.weight * robot.com_height
    why = "to keep a leg on its path against friction and the model's errors"
    if not options.feed_forward:
        least, why = np.maximum(least, _toppling(robot) / 2), "to stand with no feed-forward torque"
    elif options.drive == "position":
        least = np.maximum(least, _folding(robot))
        why = "for a target within the joint's range to give the torque of standing on one foot"
    weak = [
        f"{robot.joint_names[joint]} ({kp[joint]:.3g}, needs {least[joint]:.3g})"
        for joint in np.flatnonzero(kp < least)
    ]
    return [f"kp is too low {why}: {', '.join(weak)}"] if weak else []


def _toppling(robot: Robot) -> Array:
    """The negative stiffness m g l of the weight that stands l above a level axis, N m/rad."""
    standing, stiffness = Kinematics(robot, robot.standing[None]), np.zeros(len(robot.joint_names))
    for sole, leg in zip(robot.soles, robot.legs, strict=True):
        twists = standing.jacobian(sole.frame, standing.com)[0][:, BASE + leg]
        stiffness[leg] = robot.weight * np.abs(twists[0] * twists[4] - twists[1] * twists[3])
    return stiffness


def _folding(robot: Robot) -> Array:
    """The kp with which q + tau / kp stays in range while the weight is half way to a corner."""
    standing, least = Kinematics(robot, robot.standing[None]), np.zeros(len(robot.joint_names))
    angles = robot.standing[BASE:]
    above = np.maximum(robot.limits.upper - angles, LEAST_ROOM)
    below = np.maximum(angles - robot.limits.lower, LEAST_ROOM)
    for sole, pose, leg in zip(robot.soles, standing.soles[0], robot.legs, strict=True):
        for x, y in (sole.corners + sole.centre) / 2:
            place = (pose @ [x, y, 0, 1])[None, :3]
            torques = -robot.weight * standing.jacobian(sole.frame, place)[0, 2, BASE:]
            least[leg] = np.maximum(least, np.maximum(torques / above, -torques / below))[leg]
    return least


def require_workable(robot: Robot, options: StabilizerOptions) -> None:
    """Raise an `InputError` that lists `unworkable_gains`, if there are any."""
    if faults := unworkable_gains(robot, options):
        raise InputError(
            f"the stabilizer cannot work with the servo gains of robot '{robot.name}' on "
            f"{options.drive} drives: {'; '.join(faults)}"
        )
