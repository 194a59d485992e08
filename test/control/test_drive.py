import numpy as np
import pytest
from support import preset

from humanoid_motion_opt.control.drive import Drive
from humanoid_motion_opt.control.gains import StabilizerOptions
from humanoid_motion_opt.control.servo import Servo
from humanoid_motion_opt.control.signals import Command, Reading
from humanoid_motion_opt.dynamics.inverse_dynamics import mass_matrix
from humanoid_motion_opt.robot.tree import BASE


def drive(name, kind, **options):
    return Drive(preset(name), StabilizerOptions(drive=kind, **options))


def near_the_middle(robot, size):
    rng, middle = np.random.default_rng(0), (robot.limits.lower + robot.limits.upper) / 2
    q, v, target, speed, effort = size * rng.normal(size=(5, len(middle)))
    return Command(middle + target, speed, effort), Reading(0.0, middle + q, v, None, None)


def test_a_position_drive_gives_the_torque_of_an_impedance_drive():
    robot = preset("g1")
    (command, reading), servo = near_the_middle(robot, 0.01), Servo(robot)
    sent = drive("g1", "position").output(command, reading)
    assert not sent.velocities.any() and not sent.efforts.any()
    np.testing.assert_allclose(
        servo.kp * (sent.positions - reading.positions) - servo.kd * reading.velocities,
        servo.torque(command, reading.positions, reading.velocities),
        atol=1e-9,
    )


def test_what_is_sent_stays_in_the_limits_whatever_is_asked():
    robot = preset("talos")
    (command, reading), limits = near_the_middle(robot, 300.0), robot.limits
    positions = drive("talos", "position").output(command, reading).positions
    assert ((limits.lower <= positions) & (positions <= limits.upper)).all()
    for given in (reading, None):
        efforts = drive("talos", "effort").output(command, given).efforts
        assert (np.abs(efforts) / limits.torque).max() == 1


@pytest.mark.parametrize("name", ["humanoid30", "g1"])
def test_the_servo_of_an_effort_drive_is_stable_behind_its_delay_and_the_joints_own_is_not(name):
    robot, dt, late = preset(name), 0.002, 3
    mass = mass_matrix(robot.tree, robot.standing)
    mass[BASE:, BASE:] += np.diag(robot.actuators.rotor_inertia)
    mobility = np.linalg.inv(mass)[BASE:, BASE:]

    def growth(servo):
        q, v, queue = np.ones(len(mobility)), np.zeros(len(mobility)), [0 * servo.kp] * late
        for _ in range(1500):
            queue.append(-servo.kp * q - servo.kd * v)
            a = mobility @ queue.pop(0)
            q, v = np.clip(q + dt * v + dt**2 / 2 * a, -1e6, 1e6), np.clip(v + dt * a, -1e9, 1e9)
        return np.abs(q).max()

    assert growth(drive(name, "effort", latency=(late + 1) * dt).servo) < 0.9
    assert growth(Servo(robot)) > 100
