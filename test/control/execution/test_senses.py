import numpy as np

from humanoid_motion_opt.control.execution.senses import IMU, JOINTS, Senses

LEVEL = np.array([0, 0, 0, 1.0, 0, 0, 0])


def test_a_driver_that_repeats_its_last_message_counts_as_silent():
    senses, faults = Senses(0.05, feet=False), []
    for tick in range(1, 9):
        senses.hear(JOINTS, np.zeros(4), stamp=tick)
        senses.hear(IMU, LEVEL, stamp=1.0)
        faults.append(senses.read(tick, 0.011)[1])
    assert faults[:5] == [""] * 5
    assert faults[5:] == ["no message on imu in the last 0.05 s"] * 3


def test_one_nan_is_reported_once_and_never_read():
    senses = Senses(0.05, feet=False)
    senses.hear(IMU, LEVEL)
    for values in (np.zeros(4), np.full(4, np.nan), np.ones(4)):
        senses.hear(JOINTS, values)
    reading, fault = senses.read(0.0, 0.002)
    assert "NaN" in fault
    assert reading.positions.tolist() == [1, 1]
    assert senses.read(0.002, 0.002)[1] == ""


def test_a_joint_that_is_never_published_is_named():
    senses = Senses(0.05, feet=False)
    senses.hear(IMU, LEVEL)
    senses.lacks(JOINTS, "neck")
    assert senses.read(0.0, 0.002) == (
        None,
        "no message on joint_states for neck in the last 0.05 s",
    )
