"""Each fault of a real stream, against the same stream without it."""

from functools import cache
from itertools import repeat

import numpy as np
import pytest
from stream_rig import ELBOW, WRIST, Rig, frames, pose

from humanoid_motion_opt.methods.stream.imitator import Mode

END = 1.4
SHOULDER = "left_shoulder_pitch"


@cache
def clean():
    return Rig().play(frames(0, END))


def jitter(stream, rng):
    """Of arrivals by up to 25 ms, of stamps by 1 ms, and of markers by 1 mm."""
    arrivals = np.maximum.accumulate([time + rng.uniform(0, 0.025) for time, _, _ in stream])
    for arrival, (_, stamp, poses) in zip(arrivals, stream, strict=True):
        poses[:, :3] += rng.normal(0, 1e-3, (len(poses), 3))
        yield arrival, stamp + rng.normal(0, 1e-3), poses


def bursts(stream, rng):
    return [(0.075 * np.ceil(time / 0.075), stamp, poses) for time, stamp, poses in stream]


def late_and_repeated(stream, rng):
    """The strays show a pose that the robot must never go for."""
    for time, stamp, poses in stream:
        yield time, stamp, poses
        if time > 0.1:
            yield time, stamp - rng.choice([0.0, 0.02, 5.0, -1e6]), pose(-1.0)


def another_clock(stream, rng):
    return [(time, stamp + 1.7e9, poses) for time, stamp, poses in stream]


def flickering_markers(stream, rng):
    for _, _, poses in stream[12:]:
        poses[rng.integers(len(poses)), :3] = rng.choice([np.nan, np.inf, 0.0])
    return stream


def glitches(stream, rng):
    """Every seventh frame, so that some are the newest when a window is planned."""
    for _, _, poses in stream[15::7]:
        poses[rng.choice([ELBOW, WRIST]), :3] += rng.choice([-0.15, 0.15, 3.0], 3)
    return stream


def thirty_hertz(stream, rng):
    return frames(-0.25, END, rate=30)


@pytest.mark.parametrize(
    ("fault", "tolerance"),
    [
        (jitter, 0.2),
        (bursts, 0.25),
        (late_and_repeated, 1e-6),
        (another_clock, 0.01),
        (flickering_markers, 0.05),
        (glitches, 0.05),
        (thirty_hertz, 0.25),
    ],
)
def test_the_robot_follows_as_if_there_were_no_fault(fault, tolerance):
    rig = Rig()
    rig.now = -1.0
    rig.play(list(fault(frames(0, END), np.random.default_rng(0))))
    time = np.arange(0.9, END, 0.01)
    assert np.ptp(clean().joint(SHOULDER, time)) > 0.7
    for joint in (SHOULDER, "left_elbow"):
        assert np.abs(rig.joint(joint, time) - clean().joint(joint, time)).max() < tolerance
    rig.assert_certified()


def test_a_hidden_marker_holds_its_bone_while_the_rest_goes_on():
    stream = frames(0, END)
    for _, _, poses in stream[60:]:
        poses[WRIST] = np.nan
    rig, time = Rig().play(stream), np.arange(0.9, END, 0.01)
    assert rig.imitator.source.hidden == ["left_wrist"]
    assert np.ptp(rig.joint(SHOULDER, time)) > 0.5
    rig.assert_certified()


def test_a_stream_that_stops_leaves_the_robot_at_rest_and_resumes_with_a_blend():
    rig = Rig(blend_time=1.0).play(frames(0, 0.8))
    rig.wait(1.0)
    assert rig.imitator.mode is Mode.WAITING
    assert rig.windows[-1].end < 0.8 + 0.25 + 0.08 + 0.37
    before = rig.joint(SHOULDER, 1.8)
    restarted = [
        (time, stamp - 2, poses) for time, stamp, poses in frames(2, 3.3, lambda _: pose(1.7))
    ]
    rig.play(restarted)
    way = rig.joint(SHOULDER, np.arange(2, 3.4, 0.01)) - before
    assert rig.imitator.mode is Mode.FOLLOWING
    assert abs(way[-1]) > 0.8
    assert np.abs(np.diff(way)).max() / 0.01 < 2.2 * abs(way[-1])  # a blend peaks at 1.875
    rig.assert_certified()


def test_a_solve_that_overruns_is_never_sent_and_leaves_no_backlog():
    rig = Rig().play(frames(0, 0.6))
    kept, rig.solve_times = list(rig.windows), iter([0.6])
    rig.play(frames(0.6, 1.6))
    assert rig.imitator.counts["overrun"] == 1
    assert rig.windows[len(kept)].start > kept[-1].end
    assert rig.imitator.lag < 0.13
    rig.assert_certified()


def test_a_slow_computer_follows_with_more_lag():
    rig = Rig()
    rig.solve_times = repeat(0.15)
    rig.play(frames(0, 2.0))
    assert rig.imitator.counts["overrun"] == 2
    assert 0.2 < rig.imitator.lag < 0.3
    assert np.ptp(rig.joint(SHOULDER, np.arange(1.4, 2.2, 0.01))) > 0.5
    rig.assert_certified()


def test_refused_windows_are_not_built_on():
    rig = Rig().play(frames(0, 0.6))
    rig.refusal = "late"
    rig.play(frames(0.6, 0.75))
    assert rig.imitator.problem == "window refused: late"
    rig.refusal = ""
    rig.play(frames(0.75, 1.0)).assert_certified()
