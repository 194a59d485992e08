import numpy as np
from support import preset

from humanoid_motion_opt.control.execution.guard import RISE_TIME, Guard
from humanoid_motion_opt.control.signals import Command
from humanoid_motion_opt.robot.tree import BASE


def test_wild_commands_come_out_continuous_and_within_the_limits():
    robot, rng = preset("humanoid30"), np.random.default_rng(0)
    limits, zeros = robot.limits, np.zeros(len(robot.joint_names))
    guard = Guard(robot, Command(robot.standing[BASE:], zeros, zeros))
    for _ in range(5):
        wanted = Command(*rng.normal(0, 1e3, (3, len(zeros))))
        for _ in range(200):
            last, command = guard.command, guard.step(wanted, 0.01)
            assert (np.abs(command.positions - last.positions) <= 0.01001 * limits.speed).all()
            rise = 0.01001 * limits.torque / RISE_TIME
            assert (np.abs(command.efforts - last.efforts) <= rise).all()
        for got, asked, lower, upper in (
            (command.positions, wanted.positions, limits.lower, limits.upper),
            (command.velocities, wanted.velocities, -limits.speed, limits.speed),
            (command.efforts, wanted.efforts, -limits.torque, limits.torque),
        ):
            np.testing.assert_array_equal(got, np.clip(asked, lower, upper))
