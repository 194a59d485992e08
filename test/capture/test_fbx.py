import numpy as np
import pytest
from capture_samples import actor, assert_same_pose
from capture_writers import Gltf, assimp_export, sample_gltf

from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.errors import InputError

pytest.importorskip("ufbx")


def as_fbx(document, folder, kind="fbx"):
    (folder / "a.glb").write_bytes(document.binary())
    return assimp_export(folder / "a.glb", folder / "a.fbx", kind)


@pytest.mark.parametrize("kind", ["fbx", "fbxa"])
def test_binary_and_text_as_assimp_writes_them(tmp_path, kind):
    found = read_capture(as_fbx(sample_gltf(), tmp_path, kind))
    assert_same_pose(found, actor(), 1e-3)
    assert (found.leg_length, found.duration) == pytest.approx((0.86, 7.0), abs=1e-3)
    np.testing.assert_allclose(found.head_in_chest, actor().head_in_chest, atol=1e-3)


def test_one_of_several_takes_must_be_named(tmp_path):
    document = Gltf()
    root = document.skeleton()
    path = as_fbx(document.clip("start", [root], slice(61)).clip("whole", [root]), tmp_path)
    with pytest.raises(InputError, match="--clip: 'start', 'whole'"):
        read_capture(path)
    assert read_capture(path, clip="start").duration == pytest.approx(2.0)
    assert read_capture(path, clip="whole", fps=48).duration == pytest.approx(3.5)  # from 24


def test_a_cut_file_is_refused(tmp_path):
    path = as_fbx(sample_gltf(slice(30)), tmp_path)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="damaged"):
        read_capture(path)
