import numpy as np
import pytest
from capture_samples import GREETING, actor, animation, assert_same_pose
from capture_writers import smpl_arrays
from support import preset

from humanoid_motion_opt.capture.load import find_actor, read_capture
from humanoid_motion_opt.capture.positions import Capture
from humanoid_motion_opt.capture.smpl import parse_smpl
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.files.npz import Npz
from humanoid_motion_opt.methods.imitate import ImitateOptions, imitate

ROLES = list(actor().points)
POSITIONS = np.stack(list(actor().points.values()), axis=1)


def renamed(**names):
    return [names.get(role, role) for role in ROLES]


def test_unit_axes_and_other_joints_do_not_matter():
    unseen = np.full_like(POSITIONS[:, :1], np.nan)
    positions = 1000 * np.concatenate([POSITIONS, unseen], axis=1)[..., [1, 2, 0]]
    found = read_capture(Capture(positions.tolist(), np.array([*ROLES, "nose"]), 30))
    assert_same_pose(found, actor())
    assert (found.leg_length, found.duration) == pytest.approx((0.86, 7.0), abs=1e-4)


def test_a_skeletons_own_names():
    skeleton = animation()
    found = read_capture(Capture(skeleton.positions.swapaxes(0, 1), skeleton.names, 30))
    for role, path in found.points.items():
        np.testing.assert_allclose(path[:, :2], actor().points[role][:, :2], atol=1e-9)
    assert len(found.points) == 13


@pytest.mark.parametrize(("joints", "roles"), [(22, 15), (24, 17), (52, 15)])
def test_smpls_order_needs_no_names(joints, roles):
    skeleton = parse_smpl(Npz("a", {k: np.asarray(v) for k, v in smpl_arrays().items()}))
    found = read_capture(
        Capture(skeleton.positions[np.arange(joints) % 24].swapaxes(0, 1), "smpl", 30)
    )
    assert len(found.points) == roles
    for role, path in found.points.items():
        np.testing.assert_allclose(path, find_actor(skeleton).points[role], atol=1e-9)


def test_shape_or_a_map_names_an_elbow(tmp_path):
    with collect_notices() as notices:
        found = read_capture(Capture(POSITIONS, renamed(left_elbow="l_x", right_elbow="r_x"), 30))
    assert_same_pose(found, actor())
    assert "left_elbow is 'l_x'" in notices[0]
    (tmp_path / "map.yaml").write_text("version: 1\nroles: {left_elbow: m7}")
    capture = Capture(POSITIONS, renamed(left_elbow="m7"), 30)
    assert_same_pose(read_capture(capture, skeleton_map=tmp_path / "map.yaml"), actor())


def with_gap(value=np.nan):
    positions = POSITIONS.copy()
    positions[17, ROLES.index("left_knee")] = value
    return positions


@pytest.mark.parametrize(
    ("positions", "names", "fps", "cause"),
    [
        (POSITIONS[0], ROLES, 30, r"\(frames, joints, 3\)"),
        (POSITIONS[:0], ROLES, 30, "no frames"),
        ("a.bvh", ROLES, 30, "must be numbers"),
        (POSITIONS, ROLES[1:], 30, "17 joints and 16 distinct names"),
        (POSITIONS, "smpl", 30, "17 joints, and SMPL 22"),
        (POSITIONS, "coco", 30, 'or "smpl"'),
        (POSITIONS, ROLES, np.nan, "frames a second"),
        (POSITIONS, renamed(left_elbow="m7"), 30, "which joint is left_elbow"),
        (POSITIONS, renamed(left_hip="m7"), 30, "which joints are left_hip"),
        (POSITIONS, renamed(left_knee="head", head="left_knee"), 30, "shape of a left leg"),
        (with_gap(), ROLES, 30, "'left_knee' has no position in frame 17"),
        (with_gap(0.0), ROLES, 30, "'left_knee' has no position in frame 17"),
    ],
)
def test_a_refusal_names_its_cause(positions, names, fps, cause):
    with pytest.raises(InputError, match=cause):
        read_capture(Capture(positions, names, fps))


def test_a_bone_that_stretches_is_told_and_noise_is_not():
    noisy = POSITIONS + np.random.default_rng(0).normal(0, 0.015, POSITIONS.shape)
    with collect_notices() as notices:
        read_capture(Capture(noisy - noisy[:, [ROLES.index("left_ankle")]], ROLES, 30))
        assert not notices
        read_capture(Capture(with_gap(3.0), ROLES, 30))
    assert "in frame 17, 'left_knee' is" in notices[0]


def test_an_array_is_imitated_as_its_file_is():
    robot, options = preset("humanoid30"), ImitateOptions(feet="planted", start=2.6, end=3.2)
    of_array, of_file = (
        imitate(robot, capture, options).motion
        for capture in (Capture(POSITIONS, ROLES, 30), GREETING)
    )
    assert np.ptp(of_array.positions, axis=0).max() > 1.0
    errors = np.abs(of_array.positions - of_file.positions).max(axis=0)
    neck = robot.tree.joints_between(robot.bodies["chest"], robot.bodies["head"])
    assert np.delete(errors, neck).max() < 0.01  # positions do not show how the head turns


def test_a_bare_array_is_shown_the_way():
    with pytest.raises(InputError, match=r"Capture\(positions, names, fps\)"):
        read_capture(POSITIONS)
