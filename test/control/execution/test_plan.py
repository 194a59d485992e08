from dataclasses import replace

import numpy as np
import pytest
from execution_rig import bend, gesture, short_walk, swings
from scenes import box, placed
from support import preset

from humanoid_motion_opt.certificate.certify import certify, check
from humanoid_motion_opt.control.execution.entry import require_free_origin
from humanoid_motion_opt.control.execution.plan import NotCertifiedError, prepare, prepare_window
from humanoid_motion_opt.control.execution.status import Cause, ExecutionError
from humanoid_motion_opt.control.feed_forward import with_feed_forward
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.motion.motion import Motion, concatenate, select
from humanoid_motion_opt.robot.tree import BASE

ROBOT = preset("humanoid30")
PACKAGE = "humanoid_motion_opt.control.execution"


def resting(x=0.0, y=0.0, yaw=0.0, **angles):
    q = ROBOT.standing.copy()
    q[[0, 1, 3]] += x, y, yaw
    for joint, angle in angles.items():
        q[BASE + ROBOT.joint_index(joint)] = angle
    return Track.still(ROBOT, q).at(0.0)


def test_a_motion_is_placed_on_the_present_feet():
    rest, motion = resting(2.0, -1.0, 3.0), short_walk()
    track = prepare(ROBOT, motion, rest).tracks[-1]
    np.testing.assert_allclose(track.at(0.0).soles, rest.soles, atol=1e-5)
    travel = track.motion.com[-1, :2] - track.motion.com[0, :2]
    length = motion.com[-1, 0] - motion.com[0, 0]
    np.testing.assert_allclose(travel, length * np.array([np.cos(3.0), np.sin(3.0)]), atol=1e-3)


def test_a_motion_from_another_pose_gets_a_lead_in_that_is_certified_with_it():
    rest = resting(left_elbow=-1.5, waist_yaw=0.3)
    assert prepare(ROBOT, bend(ROBOT), resting()).lead_in == 0
    plan = prepare(ROBOT, bend(ROBOT), rest)
    np.testing.assert_allclose(plan.tracks[0].at(-plan.lead_in).q, rest.q, atol=1e-6)
    assert check(ROBOT, concatenate([track.motion for track in plan.tracks])).ok


def test_a_motion_with_no_certified_lead_in_is_refused():
    with pytest.raises(ExecutionError, match="no lead-in") as caught:
        prepare(ROBOT, bend(ROBOT), resting(left_shoulder_roll=-0.15, left_shoulder_yaw=-1.5))
    assert caught.value.cause is Cause.START_MISMATCH


def test_among_solids_a_motion_is_certified_where_it_is_placed(tmp_path):
    robot, motion = placed(ROBOT, tmp_path, [box("wall", (1.3, 1.31), 2.0)]), short_walk(steps=2)
    assert prepare(robot, motion, resting(0.5)).lead_in == 0
    with pytest.raises(ExecutionError, match=r"where the robot stands.*'wall'"):
        prepare(robot, motion, resting(1.05))
    with pytest.raises(ExecutionError, match=r"where the robot stands.*'wall'"):
        prepare_window(robot, bend(ROBOT), resting(1.25))


def test_a_motion_from_the_floor_plays_on_a_landing(tmp_path):
    robot = placed(ROBOT, tmp_path, [box("landing", (1, 2), 0.3)])
    q = ROBOT.standing.copy()
    q[[0, 2]] += 1.5, 0.3
    rest = Track.still(robot, q).at(0.0)
    (track,) = prepare(robot, bend(ROBOT), rest).tracks
    np.testing.assert_allclose(track.at(0.0).soles, rest.soles, atol=1e-5)


def test_a_lead_in_through_a_solid_is_refused(tmp_path):
    rest = resting(left_shoulder_pitch=-2.4)
    hand = Kinematics(ROBOT, (rest.q + ROBOT.standing)[None] / 2).position(ROBOT.frame("left_hand"))
    robot = placed(ROBOT, tmp_path, [{"name": "lamp", "sphere": 0.05, "xyz": hand[0].tolist()}])
    with pytest.raises(ExecutionError, match=r"no lead-in.*'lamp'"):
        prepare(robot, bend(ROBOT, -0.05), rest)


def test_the_origin_of_a_scene_must_be_free(tmp_path):
    require_free_origin(placed(ROBOT, tmp_path, [box("step", (0.3, 1), 0.1)]))
    with pytest.raises(InputError, match=r"cannot stand there.*'step'"):
        require_free_origin(placed(ROBOT, tmp_path, [box("step", (-1, 1), 0.1)]))


def test_a_motion_that_fails_its_certificate_is_refused():
    with pytest.raises(NotCertifiedError, match="left_elbow"):
        prepare(ROBOT, bend(ROBOT, -1.0, 0.15), resting())


@pytest.mark.parametrize("keep", [(), ("efforts",), ("velocities", "efforts", "wrenches")])
def test_the_efforts_and_wrenches_that_are_played_are_those_that_were_certified(keep, monkeypatch):
    judged = []

    def recording(robot, motion, **settings):
        certificate = certify(robot, motion, **settings)
        judged.extend([motion] * certificate.ok)
        return certificate

    for name in "plan.certify", "stops.certify", "lead_in.check":
        monkeypatch.setattr(f"{PACKAGE}.{name}", recording)
    dropped = {"velocities", "accelerations", "efforts", "wrenches"} - set(keep)
    motion = replace(short_walk(steps=2), **dict.fromkeys(dropped))
    made = prepare(ROBOT, motion, resting(1.0, 2.0, 0.5, left_elbow=-1.5))
    tracks = [*made.tracks, *(stop for stop in made.stops() if stop.end > stop.start)]
    assert made.lead_in > 0 and len(tracks) > 3
    for track in tracks:
        assert any(
            np.array_equal(motion.efforts, track.motion.efforts)
            and np.array_equal(motion.wrenches, track.motion.wrenches)
            for motion in judged
        )


def test_a_load_split_that_fails_the_certificate_is_never_played(monkeypatch):
    def on_one_foot(robot, motion):
        played = with_feed_forward(robot, motion)
        return replace(played, wrenches=played.wrenches * [[2.0], [0.0]])

    monkeypatch.setattr(f"{PACKAGE}.plan.with_feed_forward", on_one_foot)
    with pytest.raises(NotCertifiedError):
        prepare(ROBOT, replace(bend(ROBOT), efforts=None, wrenches=None), resting())


def test_what_is_unchecked_fails_only_where_that_is_asked():
    robot = preset("pointmass11")
    still = gesture(robot, robot.joint_names[0], np.zeros_like, 0.1)
    rest = Track.still(robot, robot.standing).at(0.0)
    for make in prepare, prepare_window:
        make(robot, still, rest)
        with pytest.raises(NotCertifiedError, match="voltage"):
            make(robot, still, rest, strict=True)


def test_one_pose_with_some_joints_is_a_motion():
    plan = prepare(ROBOT, Motion([0.0], ["left_elbow"], [[-1.2]]), resting())
    assert plan.tracks[0].at(0.0).q[BASE + ROBOT.joint_index("left_elbow")] == pytest.approx(-1.2)


@pytest.mark.parametrize("name", ["humanoid30", "g1"])
def test_every_touchdown_has_a_stop_that_is_certified_together_with_the_walk_up_to_it(name):
    robot, motion = preset(name), short_walk(name)
    plan = prepare(robot, motion, Track.still(robot, robot.standing).at(0.0))
    walk, stops = plan.tracks[-1].motion, list(plan.stops())
    for _, touchdown in swings(walk)[:-1]:
        (stop,) = [stop for stop in stops if abs(stop.start - touchdown) < 0.06]
        before = select(walk, (walk.time <= stop.start))
        certificate = check(robot, concatenate([before, stop.motion]))
        assert certificate.ok, str(certificate)


def test_a_window_must_be_short_and_end_at_rest():
    with pytest.raises(NotCertifiedError, match="rest"):
        prepare_window(ROBOT, select(bend(ROBOT), slice(30)), resting())
    with pytest.raises(InputError, match="3 s is the most"):
        prepare_window(ROBOT, gesture(ROBOT, "left_elbow", np.zeros_like, 3.5), resting())
    window = replace(bend(ROBOT), time=bend(ROBOT).time + 1.7e9)
    assert prepare_window(ROBOT, window, resting())[0].start == 1.7e9
