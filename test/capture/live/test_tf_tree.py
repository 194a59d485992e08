import numpy as np
import pytest
from capture_wire import body, rep155_transforms
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.capture.live.tf_tree import TfTree
from humanoid_motion_opt.capture.names import roles_from_names

CAMERA = [0.3, 0.0, 1.0, *Rotation.from_euler("x", -90, degrees=True).as_quat()]
PARTS = {"hip": "upper_leg", "knee": "lower_leg", "shoulder": "upper_arm", "elbow": "forearm"}


def tree(actor=None, mapped=None, robot=()):
    return TfTree(actor, mapped or {}, lambda frame: frame in robot)


def add_person(tf, person, time):
    for child, parent, pose, static in rep155_transforms(body(time), person):
        tf.add(child, parent, pose, None if static else 100 + time)


def add_flat(tf, pattern, time, without=""):
    """Each frame in the world, as the drivers of Xsens have them."""
    names = []
    for side in ("left", "right"):
        for part, word in PARTS.items():
            names.append(pattern.format(side=side, s=side[0], word=word))
            if names[-1] != without:
                tf.add(names[-1], "/world", body(time)[f"{side}_{part}"].tolist(), 100 + time)
    return names


def test_rep_155_under_a_camera_on_a_stand():
    tf = tree()
    tf.add("camera", "map", CAMERA, None)
    add_person(tf, "a3f9c", 0.0)
    tf.poll(0.0)
    add_person(tf, "a3f9c", 2.0)
    add_person(tf, "a3f9c", 1.9)  # late
    add_person(tf, "a3f9c", 2.5)
    frames = tf.poll(0.1)
    assert [(frame.actor, frame.stamp) for frame in frames] == [("a3f9c", 102.0), ("a3f9c", 102.5)]
    for frame in frames:
        roles = roles_from_names(frame.names)
        assert len(roles) == 13 and frame.names[roles["head"]] == "head_a3f9c"
        for role, row in roles.items():
            expected = body(frame.stamp - 100)[role][:3] + CAMERA[:3]
            np.testing.assert_allclose(frame.poses[row, :3], expected, atol=1e-9, err_msg=role)
    tf.add("camera", "map", CAMERA, 103.0)
    assert tf.poll(0.2) == []


@pytest.mark.parametrize(
    ("pattern", "actor"),
    [
        ("skeleton_{side}_{word}", "skeleton"),
        ("{side}_{word}_1", "1"),
        ("mocap/ann/{word}_{s}", "mocap/ann"),
        ("{side}_{word}", ""),
    ],
)
def test_frames_that_share_a_prefix_or_a_suffix(pattern, actor):
    tf = tree()
    names = add_flat(tf, pattern, 0.0)
    (frame,) = tf.poll(0.0)
    assert (frame.actor, sorted(frame.names)) == (actor, sorted(names))
    assert len(roles_from_names(frame.names)) == 8


def test_one_of_two_people_is_followed_until_gone():
    first, named = tree(), tree("bbbbb")
    for tf in first, named:
        for person in "aaaaa", "bbbbb":
            add_person(tf, person, 0.0)
    assert [[frame.actor for frame in tf.poll(0.0)] for tf in (first, named)] == [
        ["aaaaa"],
        ["bbbbb"],
    ]
    for now, seen in (4.0, 0), (6.0, 1):
        add_person(first, "bbbbb", now)
        assert len(first.poll(now)) == seen


def test_the_robot_does_not_imitate_itself():
    tf = tree(robot=add_flat(tree(), "{side}_{word}", 0.0))
    add_flat(tf, "{side}_{word}", 0.0)
    assert tf.poll(0.0) == [] and "no TF frames are named" in tf.problem


def test_a_map_names_a_frame():
    tf = tree(mapped={"left_hip": "marker_7"})
    add_flat(tf, "{side}_{word}", 0.0, without="left_upper_leg")
    tf.add("marker_7", "world", body(0.0)["left_hip"].tolist(), 100.0)
    assert "marker_7" in tf.poll(0.0)[0].names


def test_a_frame_that_stops_is_hidden():
    tf = tree()
    add_flat(tf, "{side}_{word}", 0.0)
    tf.poll(0.0)
    add_flat(tf, "{side}_{word}", 0.5, without="left_forearm")
    (frame,) = tf.poll(0.5)
    assert np.array(frame.names)[np.isnan(frame.poses[:, 0])].tolist() == ["left_forearm"]


def test_people_who_have_left_do_not_pile_up():
    tf = tree()
    tf.add("camera", "map", CAMERA, None)
    for index in range(3000):
        tf.add(f"face_{index}", "camera", CAMERA, 1.0)
    add_person(tf, "a3f9c", 0.0)
    assert len(tf._transforms) == 2000 and "camera" in tf._transforms and tf.poll(0.0)
