from dataclasses import replace

import numpy as np
import pytest
from report_samples import TWITCH, standing, twitching
from support import ROOT, preset
from walks import short_walk

from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.certificate.figures import compare, figures
from humanoid_motion_opt.errors import Violation
from humanoid_motion_opt.motion.motion import Motion, select
from humanoid_motion_opt.report.body import body_parts
from humanoid_motion_opt.report.content import Content, against

ROBOT = preset("humanoid30")


def curve(content, title, name, role="result"):
    chart = next(chart for chart in content.charts if chart.title == title)
    return next(view for view in chart.views if view.name == name).curves[role]


def test_thinned_curves_keep_the_peaks_that_the_certificate_names():
    content = Content.of(ROBOT, twitching())
    for title, check in (("Torque", "joint_torque"), ("Speed", "joint_speed")):
        worst = content.certificate[check].violations[0]
        own = curve(content, title, worst.joint)
        assert len(own.time) < len(twitching().time)
        extreme = own.high if worst.value > 0 else -own.low
        assert extreme.max() == pytest.approx(abs(worst.value))
        assert own.time[extreme.argmax()] == pytest.approx(worst.time, abs=0.01)
        share = curve(content, title, "nearest to its limit").high.max()
        assert share == pytest.approx(100 * worst.value / worst.limit)
    margin = curve(content, "ZMP margin", "inside the support polygon")
    outside = margin.time[margin.low < 0][[0, -1]]
    failing = np.ravel(content.certificate["zmp"].intervals)[[0, -1]]
    np.testing.assert_allclose(outside, failing, atol=0.006)


def test_curves_agree_with_what_the_walk_states_and_with_newton():
    walk = short_walk("humanoid30")
    content = Content.of(ROBOT, walk)
    force = curve(content, "Ground force", "vertical, both feet")
    assert (force.low + force.high).mean() / 2 == pytest.approx(9.81 * ROBOT.mass, rel=1e-3)
    time, zmp = content.result.zmp
    np.testing.assert_allclose(zmp[:, 1], np.interp(time, walk.time, walk.zmp[:, 1]), atol=1e-3)
    # About the centre of mass, the ground force at the ZMP is all that turns the robot.
    push = ROBOT.mass * np.gradient(np.gradient(walk.com, walk.time, axis=0), walk.time, axis=0)
    arm = np.column_stack([walk.zmp, np.zeros(len(walk.zmp))]) - walk.com
    moment = np.cross(arm, push + np.array([0, 0, ROBOT.weight]))[:, 1]
    expected = (np.cumsum(moment) - moment / 2) * (walk.time[1] - walk.time[0])
    drawn = curve(content, "Angular momentum", "about y")
    error = (drawn.low + drawn.high) / 2 - np.interp(drawn.time, walk.time, expected)
    assert np.abs(error).max() < 0.05 * np.abs(expected).max()


def test_the_input_is_shown_at_the_results_source_time():
    walk = twitching()
    slowed = replace(walk, time=2 * walk.time + 3, source_time=walk.time)
    content = Content.of(ROBOT, slowed, walk)
    np.testing.assert_allclose(content.source.q, content.result.q, atol=1e-5)
    speed = curve(content, "Speed", "left_elbow", "input")
    assert speed.time[speed.high.argmax()] == pytest.approx(2 * TWITCH + 3, abs=0.1)
    halved = curve(content, "Speed", "left_elbow").high.max()
    assert speed.high.max() == pytest.approx(2 * halved, rel=0.01)


def test_keyframes_are_shown_at_their_own_times_but_not_evaluated():
    walk = short_walk("humanoid30")
    content = Content.of(ROBOT, walk, select(walk, slice(200, None, 100)))
    assert list(content.evaluated) == ["result"]
    np.testing.assert_allclose(content.source.q[50::25], content.result.q[50::25], atol=0.02)


def test_the_actor_is_turned_to_face_as_the_robot_does():
    actor = read_capture(ROOT / "config" / "captures" / "greeting.bvh")
    quarter = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    turned = replace(actor, points={role: p @ quarter for role, p in actor.points.items()})
    motion = standing(np.arange(0, 1, 0.05))
    straight, aside = (Content.of(ROBOT, motion, each).source.ends for each in (actor, turned))
    np.testing.assert_allclose(aside, straight, atol=1e-9)


def test_the_drawn_robot_is_small_and_stands_on_the_floor():
    robot = preset("g1")
    links = robot.tree.link_poses(robot.standing[None])[:, 0]
    triangles = np.concatenate([part.placed(links) for part in body_parts(robot, 0.02)])
    assert len(triangles) < 60_000
    assert triangles[..., 2].min() == pytest.approx(0.0, abs=0.002)
    assert triangles[..., 2].max() == pytest.approx(1.3, abs=0.05)


def test_a_slight_violation_is_not_printed_as_its_limit():
    assert against(Violation("joint_torque", 0.0, 35.0004, 35.0, "N m")) == "35.0004 / 35 N m"


def test_a_wild_input_leaves_the_result_its_charts_its_ground_and_its_table():
    walk = short_walk("humanoid30")
    noise = np.random.default_rng(0).normal(0, 0.003, walk.positions.shape)
    wild = Motion(walk.time, walk.joint_names, walk.positions + noise, walk.base, walk.contacts)
    content, alone = Content.of(ROBOT, walk, wild), Content.of(ROBOT, walk)
    assert curve(content, "Torque", "nearest to its limit", "input").high.mean() > 1000
    for beside, own in zip(content.charts, alone.charts, strict=True):
        assert np.ptp(beside.views[0].extent) <= 2.001 * np.ptp(own.views[0].extent), own.title
    path, label = content.zmp_path("input")
    assert not (np.abs(path) > 1).any() and np.nanmax(np.abs(content.source.zmp[1])) > 100
    assert label == f"input ZMP ({np.isnan(path[:, 0]).mean():.0%} too far out)"
    sound, label = Content.of(ROBOT, walk, walk).zmp_path("input")
    np.testing.assert_allclose(sound, content.zmp_path("result")[0], atol=1e-3)
    assert label == "input ZMP"
    figured = {"before": figures(content.source.evidence), "after": figures(alone.result.evidence)}
    assert content.table[-1][1] == "< -10"
    assert compare(figured).splitlines()[-1].split()[:5] == ["zmp", "margin,", "m", "<", "-10"]
    assert against(Violation("zmp", 0.0, -4.75e9, 0.0, "m")) == "< -10 / 0 m"
    assert against(Violation("zmp", 0.0, -0.25, 0.0, "m")) == "-0.25 / 0 m"
