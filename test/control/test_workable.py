import pytest
from support import preset
from walks import with_gains

from humanoid_motion_opt.control.stabilizer import Stabilizer, StabilizerOptions
from humanoid_motion_opt.control.workable import unworkable_gains
from humanoid_motion_opt.errors import InputError


@pytest.mark.parametrize("name", ["humanoid30", "talos", "g1"])
@pytest.mark.parametrize("drive", ["impedance", "position", "effort"])
def test_the_derived_gains_work_on_every_drive(name, drive):
    for on in {True, drive == "effort"}:
        assert not unworkable_gains(preset(name), StabilizerOptions(drive=drive, feed_forward=on))


@pytest.mark.parametrize(
    ("kp", "options", "cause"),
    [
        (2.0, {}, "against friction"),
        (12.0, {"drive": "position"}, "within the joint's range"),
        (60.0, {"feed_forward": False}, "no feed-forward"),
    ],
)
def test_an_ankle_that_is_too_soft_is_named_with_what_it_needs(kp, options, cause):
    robot = with_gains("g1", {"left_ankle_roll": (kp, 1.0)})
    with pytest.raises(
        InputError, match=rf"{cause}.*: left_ankle_roll_joint \({kp:g}, needs \S+\)$"
    ):
        Stabilizer(robot, StabilizerOptions(**options))


def test_a_soft_joint_that_bears_no_weight_needs_no_feed_forward():
    robot = with_gains("g1", {"hip_yaw": (40.0, 1.0), "wrist": (1.0, 0.1)})
    assert not unworkable_gains(robot, StabilizerOptions(feed_forward=False))


def test_effort_drives_without_torques_are_refused():
    with pytest.raises(InputError, match="feed_forward"):
        Stabilizer(preset("g1"), StabilizerOptions(drive="effort", feed_forward=False))
