import numpy as np
import pytest
from capture_samples import GREETING, actor, assert_same_pose
from capture_writers import Gltf, assimp_export, sample_gltf
from scipy.interpolate import CubicHermiteSpline

from humanoid_motion_opt.capture.load import is_capture, read_capture
from humanoid_motion_opt.capture.scene_graph import Track
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices

pytest.importorskip("pygltflib")
START = slice(60)


@pytest.fixture
def read(tmp_path):
    def read(data, name="a.gltf", **options):
        (tmp_path / name).write_bytes(data)
        return read_capture(tmp_path / name, **options)

    return read


def test_all_three_containers(read, tmp_path):
    document = sample_gltf()
    (tmp_path / "the keys.bin").write_bytes(document.data)
    windows = document.text("the%20keys.bin").decode().replace("\n", "\r\n").encode("utf-16")
    for found in read(document.text()), read(windows), read(document.binary(), "no_suffix"):
        assert_same_pose(found, actor(), 1e-4)
        assert (found.leg_length, found.duration) == pytest.approx((0.86, 7.0), abs=1e-4)
        np.testing.assert_allclose(found.head_in_chest, actor().head_in_chest, atol=1e-4)
    assert is_capture(tmp_path / "no_suffix")


def test_as_assimp_writes_it(tmp_path):
    found = read_capture(assimp_export(GREETING, tmp_path / "a.glb", "glb2"))
    assert_same_pose(found, actor(), 1e-4)


def test_one_of_several_clips_must_be_named(read):
    document = Gltf()
    root = document.skeleton()
    document.clip("pose", [root], slice(1)).clip("start", [root], START)
    assert read(document.text()).duration == pytest.approx(59 / 30)
    document.clip("whole", [root])
    assert read(document.text(), clip="whole").duration == pytest.approx(7.0)
    with pytest.raises(InputError, match="2 clips; name one with --clip: 'start', 'whole'"):
        read(document.text())
    with pytest.raises(InputError, match="did you mean whole"):
        read(document.text(), clip="hole")


def test_a_map_picks_one_of_two_actors(read, tmp_path):
    document = Gltf()
    document.clip("both", [document.skeleton("Ann:"), document.skeleton("Bo:")])
    (tmp_path / "map.yaml").write_text("version: 1\nroles: {head: 'Bo:Head'}")
    with collect_notices() as notices:
        first = read(document.binary(), fps=60)
    assert "--fps has no effect" in notices[0] and "'Ann:Hips' was read" in notices[1]
    second = read(document.binary(), skeleton_map=tmp_path / "map.yaml")
    assert_same_pose(second, first.select(slice(None, None, -1)), 1e-4)


@pytest.mark.parametrize("unmarked", [1, 99])
def test_joints_that_no_skin_names_count_too(read, unmarked):
    document = sample_gltf()
    del document.json["skins"][0]["joints"][:unmarked]
    assert_same_pose(read(document.binary()), actor(), 1e-4)


def test_steps_and_cubic_splines():
    rng, time, between = np.random.default_rng(0), np.array([0.0, 0.5, 2.0]), np.linspace(0, 2, 9)
    values, slopes = rng.normal(size=(2, 3, 3))
    cubic = Track(time, np.stack([slopes, values, slopes], axis=1), "CUBICSPLINE")
    np.testing.assert_allclose(cubic.at(between), CubicHermiteSpline(time, values, slopes)(between))
    assert (Track(time, values, "STEP").at(np.array([-1, 1.9, 3])) == values).all()


@pytest.mark.parametrize(
    ("uri", "cause"),
    [
        ("absent.bin", "cannot read .*absent.bin"),
        ("../a.bin", "not in its folder"),
        ("/a.bin", "not in its folder"),
        ("file:a.bin", "not in its folder"),
        ("data:,AAAA", "damaged"),
    ],
)
def test_keys_come_from_the_files_own_folder(read, uri, cause):
    with pytest.raises(InputError, match=cause):
        read(sample_gltf(START).text(uri))


def test_other_refusals(read):
    still, looped, packed = Gltf(), sample_gltf(START), sample_gltf(START)
    looped.json["nodes"][3]["children"] = [1]
    packed.json["bufferViews"][0]["extensions"] = {"EXT_meshopt_compression": {}}
    for data, cause in (
        (still.text(), "no animation"),
        (looped.text(), "no tree"),
        (packed.text(), "export it uncompressed"),
        (b'{\n"asset": }', "line 2: no valid JSON"),
        (b"version https://git-lfs", "Git LFS"),
    ):
        with pytest.raises(InputError, match=cause):
            read(data)
