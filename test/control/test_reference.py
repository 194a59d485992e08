from dataclasses import replace

import numpy as np
import pytest
from support import preset
from walks import short_walk

from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.motion.motion import Motion, select
from humanoid_motion_opt.robot.tree import BASE


def test_a_sparse_track_gives_the_samples_between_its_own():
    motion = short_walk("humanoid30")
    track = Track(preset("humanoid30"), select(motion, slice(None, None, 4)))
    for row in range(2, len(motion.time) - 4, 20):
        reference = track.at(motion.time[row])
        np.testing.assert_allclose(reference.q[BASE:], motion.positions[row], atol=1e-4)
        np.testing.assert_allclose(reference.com, motion.com[row], atol=3e-4)
        np.testing.assert_allclose(reference.zmp, motion.zmp[row], atol=3e-3)


def test_com_velocity_is_the_rate_of_the_com():
    track = Track(preset("humanoid30"), short_walk("humanoid30"))
    for time in np.linspace(0.1, track.end - 0.1, 15):
        rate = (track.at(time + 0.005).com - track.at(time - 0.005).com) / 0.01
        np.testing.assert_allclose(track.at(time).com_velocity, rate, atol=2e-3)


def test_change_counts_down_to_the_next_lift_or_landing():
    track = Track(preset("humanoid30"), short_walk("humanoid30"))
    for time in (0.0, 1.3, 2.0):
        now = track.at(time)
        foot = int(np.argmin(now.change))
        then = time + now.change[foot]
        assert track.at(then - 0.001).contacts[foot] == now.contacts[foot]
        assert track.at(then + 0.001).contacts[foot] != now.contacts[foot]
    assert (track.at(track.end).change > 1e5).all()


def test_outside_its_time_a_track_holds_still():
    motion = select(short_walk("humanoid30"), slice(250, 300))
    track = Track(preset("humanoid30"), motion)
    for time, row in ((track.start - 1, 0), (track.end + 1, -1)):
        command = track.at(time).command
        np.testing.assert_array_equal(command.positions, motion.positions[row])
        assert not command.velocities.any()


def test_positions_alone_give_the_same_feed_forward_on_one_foot():
    motion = short_walk("humanoid30")
    robot, bare = preset("humanoid30"), Motion(motion.time, motion.joint_names, motion.positions)
    track = Track(robot, replace(bare, contacts=motion.contacts))
    alone = np.flatnonzero(motion.contacts.sum(axis=1) == 1)[10:100:10]
    for row in alone:
        np.testing.assert_allclose(track.at(motion.time[row]).efforts, motion.efforts[row], atol=1)


def test_standing_still_bears_the_weight_under_the_com():
    robot = preset("humanoid30")
    reference = Track.still(robot, robot.standing).at(3.0)
    assert reference.wrenches[:, 2].sum() == pytest.approx(robot.weight)
    np.testing.assert_allclose(reference.zmp, reference.com[:2], atol=1e-9)
