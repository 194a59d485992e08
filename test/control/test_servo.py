from dataclasses import replace

import numpy as np
import pytest
from support import preset

from humanoid_motion_opt.control.servo import Servo, servo_gains
from humanoid_motion_opt.control.signals import Command


@pytest.mark.parametrize("name", ["humanoid30", "talos", "g1"])
def test_default_gains_hold_the_robot_up_and_stay_moderate(name):
    robot = preset(name)
    kp, kd = servo_gains(robot)
    toppling = robot.weight * robot.com_height
    assert (kp[robot.leg_joints] > toppling).all()
    assert (kp <= 4 * toppling + 1e-9).all()
    assert ((kd > 0) & (kd < 0.2 * kp)).all()


def test_gains_of_the_yaml_win():
    robot = preset("humanoid30")
    kp, kd = robot.actuators.kp.copy(), robot.actuators.kd.copy()
    kp[0], kd[1] = 77.0, 3.0
    given = servo_gains(replace(robot, actuators=replace(robot.actuators, kp=kp, kd=kd)))
    default = servo_gains(robot)
    assert (given[0][0], given[1][1]) == (77.0, 3.0)
    assert given[1][0] == pytest.approx(default[1][0] * np.sqrt(77.0 / default[0][0]))
    np.testing.assert_array_equal(given[0][1:], default[0][1:])


def test_torque_is_pd_plus_feed_forward():
    servo, ones = Servo(preset("humanoid30")), np.ones(30)
    torque = servo.torque(Command(0.301 * ones, 0.11 * ones, 0.5 * ones), 0.3 * ones, 0.1 * ones)
    np.testing.assert_allclose(torque, 0.5 + 0.001 * servo.kp + 0.01 * servo.kd)


def test_torque_saturates_at_the_limit_and_at_the_supply_voltage():
    robot = preset("humanoid30")
    servo, zeros = Servo(robot), np.zeros(30)
    far = Command(zeros + 100, zeros, zeros)
    np.testing.assert_allclose(servo.torque(far, zeros, zeros), robot.limits.torque)
    np.testing.assert_allclose(servo.torque(far, zeros + 200, zeros), -robot.limits.torque)
    fast = servo.torque(far, zeros, robot.limits.speed)
    voltage = robot.actuators.winding_voltage(fast, robot.limits.speed)
    np.testing.assert_allclose(voltage, robot.actuators.voltage)
