"""Whatever the controllers carry, the drives must give the servo law's torque."""

import numpy as np
import pytest
from ros_support import Client
from std_msgs.msg import Float64MultiArray
from support import preset
from trajectory_msgs.msg import JointTrajectory

from humanoid_motion_opt.control.gains import StabilizerOptions
from humanoid_motion_opt.control.servo import servo_gains
from humanoid_motion_opt.control.signals import Command
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros.command_topics import (
    COMMAND,
    CommandTopics,
    StreamOptions,
    require_cover,
)

ROBOT = preset("humanoid30")
LEFT, RIGHT, ARMS, REST = (
    ROBOT.joint_names[part][::-1]
    for part in (slice(6), slice(6, 12), slice(12, 24), slice(24, None))
)


def trajectory(joints, *interfaces):
    return StreamOptions(joints=joints, interfaces=interfaces)


def forward(joints, interface):
    return StreamOptions(joints=joints, interfaces=[interface], forward=True)


FIVE = {name: forward(LEFT, name) for name in ("position", "velocity", "effort", "kp", "kd")}
LIMBS = FIVE | {
    "right_leg": trajectory(RIGHT, "position", "effort"),
    "arms": trajectory(ARMS, "position"),
    "rest": trajectory(REST, "effort", "velocity", "position"),
}


def test_each_limb_gets_its_own_joints_and_every_drive_gives_the_same_torque():
    rng, (kp, kd) = np.random.default_rng(0), servo_gains(ROBOT)
    standing = ROBOT.standing[BASE:]
    command = Command(standing, rng.normal(0, 0.3, 30), rng.normal(0, 0.02, 30) * kp)
    require_cover(ROBOT, "impedance", LIMBS)
    with Client("limbs") as client:
        topics = {COMMAND: "command"} | {own.topic(n): own.topic(n) for n, own in LIMBS.items()}
        gains, whole = StabilizerOptions(), ("position", "velocity", "effort")
        output = CommandTopics(client.node, topics, ROBOT, gains, whole, LIMBS)
        assert "/limbs/kd/commands" in output.unheard()
        heard = {
            name: client.listen(
                Float64MultiArray if own.forward else JointTrajectory, own.topic(name)
            )
            for name, own in LIMBS.items()
        }
        client.until(lambda: not output.unheard())
        output.publish(command)
        output.publish_gains(0.0)
        client.until(lambda: all(heard.values()))
    drives = {name: np.zeros(30) for name in FIVE} | {"kp": kp.copy(), "kd": kd.copy()}
    for name, own in LIMBS.items():
        (message,), joints = heard[name], list(map(ROBOT.joint_index, own.joints))
        if own.forward:
            drives[name][joints] = message.data
            continue
        (point,) = message.points
        assert tuple(message.joint_names) == own.joints
        fields = {"position": point.positions, "velocity": point.velocities, "effort": point.effort}
        assert {interface for interface, given in fields.items() if given} == set(own.interfaces)
        for interface in own.interfaces:
            drives[interface][joints] = fields[interface]
    q, v = standing + rng.normal(0, 0.01, 30), rng.normal(0, 0.3, 30)
    np.testing.assert_allclose(
        drives["effort"]
        + drives["kp"] * (drives["position"] - q)
        + drives["kd"] * (drives["velocity"] - v),
        command.efforts + kp * (command.positions - q) + kd * (command.velocities - v),
        atol=1e-9,
    )


@pytest.mark.parametrize(
    ("drive", "change", "says"),
    [
        ("impedance", {"arms": trajectory(ARMS[1:], "position")}, "no controller takes the pos"),
        ("impedance", {"more": forward(REST, "effort")}, "effort of .* is given twice"),
        ("impedance", {"more": forward(["left_nee"], "kp")}, "did you mean left_knee"),
        ("impedance", {"arms": trajectory(ARMS, "effort")}, "takes position"),
        ("impedance", {"kp": StreamOptions(joints=LEFT, forward=True)}, "exactly one"),
        ("effort", {}, "effort drives take no position"),
    ],
)
def test_controllers_that_cannot_drive_the_robot_are_refused(drive, change, says):
    with pytest.raises(InputError, match=says):
        require_cover(ROBOT, drive, LIMBS | change)
