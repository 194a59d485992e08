import numpy as np
import pytest
from capture_samples import actor, assert_same_pose, bone_errors
from capture_writers import smpl_arrays
from scipy.spatial.transform import Rotation

from humanoid_motion_opt.capture.load import is_capture, read_capture
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices


@pytest.fixture
def read(tmp_path):
    def read(arrays, **options):
        np.savez(tmp_path / "a.npz", **{k: v for k, v in arrays.items() if v is not None})
        return read_capture(tmp_path / "a.npz", **options)

    return read


@pytest.mark.parametrize("joints", [22, 24, 52])
def test_the_sample_as_smpl_is_the_sample(read, tmp_path, joints):
    """The same rotations, on zero poses whose bones differ by up to 8 degrees."""
    found = read(smpl_arrays(joints) | {"gender": b"female", "labels": np.array([{}])})
    assert len(found.points) == 17 and found.duration == pytest.approx(actor().duration)
    assert bone_errors(found, actor()).max() < 9
    np.testing.assert_allclose(found.head_in_chest, actor().head_in_chest, atol=np.radians(5))
    assert np.ptp(found.middle("hip"), axis=0).max() == pytest.approx(0.9 * 0.7, abs=0.03)
    assert is_capture(tmp_path / "a.npz")


def test_a_bent_elbow_in_closed_form(read):
    poses = np.zeros((5, 24, 3))
    poses[:, 18, 1] = -np.pi / 2  # the left elbow, about the vertical
    found = read({"poses": poses, "trans": np.zeros((5, 3)), "fps": 30})
    np.testing.assert_allclose(
        found.direction("left", "forearm", found.chest)[0], [1, 0, 0], atol=0.1
    )
    np.testing.assert_allclose(
        found.direction("right", "forearm", found.chest)[0], [0, -1, 0], atol=0.1
    )


def test_the_layouts_of_smplx_agree(read):
    whole = smpl_arrays(55)
    root, body, rate = whole["poses"][:, :3], whole["poses"][:, 3:66], whole["mocap_framerate"]
    amass = {"root_orient": root, "pose_body": body, "trans": whole["trans"]}
    library = {
        "global_orient": root,
        "body_pose": body.reshape(-1, 21, 3),
        "transl": whole["trans"],
    }
    assert_same_pose(read(amass | {"mocap_frame_rate": rate}), read(whole))
    assert_same_pose(read(library, fps=rate), read(whole))
    assert_same_pose(read(amass | {"surface_model_type": "smplh"}, fps=rate), read(smpl_arrays()))
    assert bone_errors(read(whole), read(smpl_arrays())).min() > 5  # the models' zero poses differ


@pytest.mark.parametrize("key", ["root_orient", "global_orient", "Rh"])
def test_a_root_rotation_that_is_stored_beside_the_poses_counts(read, key):
    whole = smpl_arrays()
    poses = whole["poses"].copy()
    poses[:, :3] = 0
    assert_same_pose(read(whole | {"poses": poses, key: whole["poses"][:, :3]}), read(whole))


@pytest.mark.parametrize("factor", [100, 1000])
def test_a_path_in_another_unit_is_refused(read, factor):
    with pytest.raises(InputError, match="centimetres or millimetres"):
        read(smpl_arrays() | {"trans": factor * smpl_arrays()["trans"]})


def test_the_male_model_has_its_own_zero_pose(read):
    male, neutral = read(smpl_arrays() | {"gender": b"male"}), read(smpl_arrays())
    assert male.leg_length > neutral.leg_length + 0.02
    assert 1 < bone_errors(male, neutral).mean() < 5


def test_y_up_is_read_too(read):
    arrays, turn = smpl_arrays(), Rotation.from_euler("x", -90, degrees=True)
    poses = arrays["poses"].copy()
    poses[:, :3] = (turn * Rotation.from_rotvec(poses[:, :3])).as_rotvec()
    turned = arrays | {"poses": poses, "trans": turn.apply(arrays["trans"])}
    assert_same_pose(read(turned), read(arrays), 1e-5)


def test_what_is_missing_or_unused_is_said(read):
    with collect_notices() as notices:
        read(smpl_arrays() | {"trans": None}, clip="walk", skeleton="a.asf")
    assert ["--skeleton has no" in notices[0], "--clip has no" in notices[1]] == [True, True]
    assert "no 'trans'" in notices[2]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"mocap_framerate": None}, "give it as fps"),
        ({"mocap_framerate": 0}, "0 frames a second"),
        ({"poses": np.zeros((211, 144))}, "66 or 72 or 156 or 165"),
        ({"poses": np.zeros((211, 24, 3, 3))}, "rotation vectors"),
        ({"poses": np.zeros((0, 72))}, "no frames"),
        ({"poses": np.full((211, 72), 90)}, "radians"),
        ({"poses": np.array([{}])}, "pickled"),
        ({"poses": None, "betas": np.zeros(16)}, "no SMPL poses.*betas"),
        ({"poses": None, "joint_pos": np.zeros((9, 29))}, "hmo adapt"),
        ({"trans": np.zeros((5, 3))}, "'trans' has shape"),
        ({"trans": np.full((211, 3), 1e300)}, "too large"),
    ],
)
def test_a_refusal_names_its_cause(read, change, cause):
    with pytest.raises(InputError, match=cause):
        read(smpl_arrays() | change)
