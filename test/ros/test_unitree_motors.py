import numpy as np
import pytest
from support import preset

from humanoid_motion_opt.control.servo import servo_gains
from humanoid_motion_opt.control.signals import Command, Reading
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros.unitree.motors import PERIOD, Mode, MotorOptions, Motors

ROBOT = preset("g1")
STANDING, (KP, KD) = ROBOT.standing[BASE:], servo_gains(ROBOT)
ZEROS = 0 * STANDING


def reading(time, positions=STANDING, pitch=0.0):
    turn = np.array([0, np.sin(pitch / 2), 0, np.cos(pitch / 2)])
    return Reading(time, positions, ZEROS, turn, np.zeros(3))


def holding(**options):
    """At time 10."""
    motors = Motors(ROBOT, MotorOptions(**options))
    motors.hear(reading(0.0))
    motors.stand(0.0)
    motors.hear(reading(10.0))
    motors.targets(10.0)
    return motors


def test_the_ramp_starts_with_no_torque_and_is_slow_however_far_the_pose_is():
    motors, start = Motors(ROBOT, MotorOptions()), STANDING - 2.5 * (np.arange(29) == 0)
    assert motors.targets(0.0) is None
    motors.hear(reading(0.0, start))
    motors.stand(0.0)
    with pytest.raises(InputError, match="ramping"):
        motors.follow(0.0, Command(start, ZEROS, ZEROS))
    sent = np.array([motors.targets(time) for time in np.arange(0, 5.1, 0.01)])
    np.testing.assert_array_equal(sent[0], [start, ZEROS, ZEROS, ZEROS, KD])
    np.testing.assert_array_equal(sent[-1], [STANDING, ZEROS, ZEROS, KP, KD])
    assert np.abs(np.diff(sent[:, 0], axis=0)).max() / 0.01 < 1.0
    assert (np.diff(sent[:, 3], axis=0) >= 0).all()


@pytest.mark.parametrize(
    ("state", "says"),
    [
        (reading(-1.0), "no state"),
        (reading(0.0, STANDING * np.nan), "no state"),
        (reading(0.0, pitch=1.5), "tilts by 86 degrees"),
    ],
)
def test_the_robot_must_be_heard_and_upright_to_stand(state, says):
    motors = Motors(ROBOT, MotorOptions())
    motors.hear(state)
    with pytest.raises(InputError, match=says):
        motors.stand(0.0)
    assert motors.targets(0.0) is None


def test_commands_must_start_at_the_pose_and_never_pass_a_limit():
    motors, wild = holding(), Command(STANDING + 9, ZEROS + 900, ZEROS + 900)
    with pytest.raises(InputError, match="from its first command"):
        motors.follow(10.0, wild)
    motors.follow(10.0, Command(STANDING, ZEROS, ZEROS))
    for time in 10 + PERIOD * np.arange(200):
        motors.follow(time, wild)
        sent = motors.targets(time)
    limits = ROBOT.limits
    np.testing.assert_array_equal(sent[:3], [limits.upper, limits.speed, limits.torque])


@pytest.mark.parametrize("cause", ["silence", "fall"])
def test_damping_lasts_until_the_robot_is_told_to_stand(cause):
    motors, command = holding(safe_state="damping"), Command(STANDING, ZEROS, ZEROS + 1)
    motors.follow(10.0, command)
    assert motors.targets(10.05)[3].all()
    if cause == "fall":
        motors.hear(reading(10.05, pitch=-1.3))
    sent = motors.targets(10.06 if cause == "fall" else 10.11)
    np.testing.assert_array_equal(sent, [ZEROS, ZEROS, ZEROS, ZEROS, KD])
    motors.hear(reading(10.2))
    with pytest.raises(InputError, match="damping"):
        motors.follow(10.2, command)
    motors.stand(10.2)
    assert motors.mode is Mode.RAMPING
