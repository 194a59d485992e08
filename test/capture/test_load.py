from dataclasses import replace

import numpy as np
import pytest
from capture_samples import GREETING, actor, animation, assert_same_pose, evenly, transformed
from scipy.spatial.transform import Rotation
from support import data_file

from humanoid_motion_opt.capture.actor import unit
from humanoid_motion_opt.capture.load import find_actor, parse_capture, read_capture
from humanoid_motion_opt.capture.placement import find_up
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices

CLIPS = ["cmu/07_05.amc", "cmu/11_01.amc"]
CLIPS += [f"bvh/{name}.bvh" for name in ("131_01", "jesse_dance", "walk1", "wave_hello")]


def test_the_sample_is_read_in_metres_on_the_floor():
    hips = actor().middle("hip")
    assert (actor().leg_length, actor().duration) == pytest.approx((0.86, 7.0), abs=1e-4)
    assert hips[0, 2] == pytest.approx(0.925, abs=0.005)
    assert (hips[-1] - hips[0]) @ actor().chest[0, :, 0] == pytest.approx(0.7)


@pytest.mark.parametrize("scale", [0.01, 1 / 2.54, 10.0, 0.123])
def test_unit_axes_and_floor_do_not_matter(scale):
    for turn in Rotation.create_group("O").as_matrix()[::3]:
        assert_same_pose(find_actor(transformed(turn, scale, (3, -40, 7))), actor())


def lying_down(after):
    """The sample's points, tipped over about the ankles after this share of it."""
    angles = np.pi / 2 * np.clip(20 * (np.linspace(0, 1, len(actor().time)) - after), 0, 1)
    fall = Rotation.from_rotvec(np.outer(angles, actor().chest[0, :, 1]))
    feet = actor().middle("ankle")
    return {role: feet + fall.apply(path - feet) for role, path in actor().points.items()}


def test_an_actor_who_lies_down_is_never_stood_on_a_wall():
    assert find_up(lying_down(0.6)) == "z"
    assert find_up({role: path[:, [2, 0, 1]] for role, path in lying_down(0.6).items()}) == "x"
    with pytest.raises(InputError, match="give `up`"):
        find_up(lying_down(0.2))


def test_left_handed_axes_keep_the_waving_hand():
    with collect_notices() as notices:
        mirrored = find_actor(transformed(np.diag([1.0, 1.0, -1.0])))
    assert_same_pose(mirrored, actor())
    np.testing.assert_allclose(mirrored.head_in_chest, actor().head_in_chest, atol=1e-5)
    assert "left-handed" in notices[0]


@pytest.mark.parametrize("names", ["meaningless", "misleading"])
def test_the_shape_stands_in_for_names(names):
    old = animation().names
    new = [f"j{i}" for i in range(len(old))]
    if names == "misleading":
        new = [{"LeftLeg": "LeftUpLeg", "LeftUpLeg": "LeftLeg"}.get(name, name) for name in old]
    assert_same_pose(find_actor(replace(animation(), names=tuple(new))), actor())


def test_a_map_overrides_what_is_found(tmp_path):
    path = tmp_path / "map.yaml"
    path.write_text("version: 1\nunit: 0.02\nup: y\nfloor: -10\nroles: {head: Neck}")
    mapped = read_capture(GREETING, skeleton_map=path, fps=60)
    assert (mapped.leg_length, mapped.duration) == pytest.approx((1.72, 3.5))
    assert mapped.points["head"][0, 2] == pytest.approx(0.02 * (92.5 + 54 + 10))
    path.write_text("version: 1\nroles: {head: Nek}")
    with pytest.raises(InputError, match="did you mean Neck"):
        read_capture(GREETING, skeleton_map=path)


def test_as_windows_saves_it(tmp_path):
    path = tmp_path / "A.BVH"
    path.write_bytes(GREETING.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert_same_pose(read_capture(path), actor())
    assert_same_pose(parse_capture("\ufeff" + GREETING.read_text().replace("\n", "\r")), actor())


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "time,a\n0,1", "is no capture; give a BVH"),
        ("a.amc", "1\nroot 0 0 0 0 0 0", "needs its ASF skeleton"),
        ("a.asf", ":bonedata", "is a skeleton"),
        ("a.bvh", "HIERARCHY ROOT a {\n}\nMOTION Frames: 0 Frame Time: 1", "no frames"),
        (
            "a.bvh",
            "HIERARCHY ROOT a { CHANNELS 1 Xposition }\nMOTION Frames: 1 Frame Time: 1\n0",
            "which joints are left_hip",
        ),
    ],
)
def test_what_is_no_capture_is_refused(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_capture(tmp_path / name)


@pytest.mark.parametrize("clip", CLIPS)
def test_public_captures_stand_on_the_floor_with_toes_forward(clip):
    found = read_capture(data_file(f"mocap/{clip}"))
    assert len(found.points) == 17 and 0.75 < found.leg_length < 0.95
    assert 1.1 < np.median(found.middle("shoulder")[:, 2]) < 1.6
    ankles = np.minimum(found.points["left_ankle"], found.points["right_ankle"])[:, 2]
    assert 0.02 < np.percentile(ankles, 20) < 0.2
    assert found.direction("left", "foot", found.chest)[:, 0].mean() > 0.4


def test_two_skeletons_of_one_dance_agree():
    a, b = (read_capture(data_file(f"mocap/bvh/05_20-{name}.bvh")) for name in ("mb", "daz"))
    assert a.time[0] > 0 and b.time[0] > 0
    a, b = evenly(a, 0.1, 9.0), evenly(b, 0.1, 9.0)
    for bone in ("upper_arm", "forearm"):
        cosines = (unit(a.bone("left", bone)) * unit(b.bone("left", bone))).sum(axis=1)
        assert np.degrees(np.arccos(cosines.clip(max=1))).mean() < 5
