from dataclasses import replace

import numpy as np
import pytest
from collision_support import cube_stl, reshaped, shape
from support import data_file, preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.collision.cache import remembered
from humanoid_motion_opt.robot.collision.capsules import fit_capsules
from humanoid_motion_opt.robot.collision.limbs import LIMBS, limbs_of
from humanoid_motion_opt.robot.collision.meshes import encloses, read_mesh
from humanoid_motion_opt.robot.collision.model import collision_model
from humanoid_motion_opt.robot.collision.urdf_shapes import read_shapes
from humanoid_motion_opt.robot.collision_spec import CollisionSpec
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.spec import PayloadSpec


def link_pairs(robot):
    pairs = collision_model(robot).pairs.values()
    return {frozenset((a.link, b.link)) for shapes in pairs for a, b in shapes}


def with_spec(robot, **settings):
    return replace(
        robot, spec=robot.spec.model_copy(update={"collision": CollisionSpec(**settings)})
    )


@pytest.mark.parametrize("name", ["humanoid30", "talos", "g1"])
def test_capsules_contain_every_point_of_the_surfaces(name):
    robot, rng = preset(name), np.random.default_rng(0)
    shapes = collision_model(robot).shapes
    capsules = fit_capsules(shapes, robot.com_height)
    for solid in (solid for solid in shapes if not solid.round):
        triangles = solid.to_link(solid.triangles[rng.integers(len(solid.triangles), size=500)])
        points = np.einsum("tc,tcx->tx", rng.dirichlet([0.3] * 3, 500), triangles)[:, None]
        own = capsules[capsules.axes == solid.axis]
        start, line = own.ends[:, 0], own.ends[:, 1] - own.ends[:, 0]
        share = ((points - start) * line).sum(-1) / np.maximum((line**2).sum(-1), 1e-18)
        apart = np.linalg.norm(points - start - share.clip(0, 1)[..., None] * line, axis=-1)
        assert (apart - own.radii).min(axis=1).max() <= 1e-9, solid.link


@pytest.mark.parametrize("text", [False, True])
def test_a_mesh_is_read_and_knows_its_inside(tmp_path, text):
    cube_stl(tmp_path / "cube.stl", 0.2, text)
    triangles = read_mesh(tmp_path / "cube.stl")
    assert triangles.shape == (12, 3, 3)
    np.testing.assert_allclose(np.abs(triangles), 0.1, rtol=1e-6)
    for surface in (triangles, triangles[:, ::-1], triangles[1:]):
        assert encloses(surface, np.array([0.05, 0.0, 0.03]))
        assert not encloses(surface, np.array([0.15, 0.0, 0.03]))


@pytest.mark.parametrize("content", [None, b"", b"version https://git-lfs\n", b"\0" * 84])
def test_a_link_without_its_mesh_is_estimated_from_its_inertia(tmp_path, content):
    if content is not None:
        (tmp_path / "thigh.stl").write_bytes(content)
    mesh = shape(f'<mesh filename="{tmp_path}/thigh.stl"/>')
    model = collision_model(reshaped(preset("humanoid30"), {"left_thigh": mesh}))
    (thigh,) = (solid for solid in model.shapes if solid.estimated)
    # The link has the inertia of a cylinder with a radius of 0.05 m and a length of 0.19 m.
    np.testing.assert_allclose(thigh.size, (0.05, 0.09), atol=1e-4)
    np.testing.assert_allclose(np.sort(thigh.ends[:, 2]), (-0.195, -0.105), atol=1e-4)
    assert "left_thigh" in model.estimate_note


def test_estimates_from_the_inertias_of_a_real_urdf_have_the_size_of_links():
    robot = load_robot(data_file("robots/hrp4c.urdf"), sole_size=(0.2, 0.1))
    shapes = read_shapes(robot)
    assert all(solid.estimated for solid in shapes)
    assert max(2 * solid.size[0] + solid.size[1] for solid in shapes) < 0.6


def test_hands_and_feet_that_only_have_a_look_count():
    visual = {solid.link for solid in read_shapes(preset("g1")) if solid.source == "visual"}
    parts = "rubber_hand", "ankle_roll_link"
    assert visual == {f"{side}_{part}" for side in ("left", "right") for part in parts}


def test_a_bad_size_names_its_link():
    robot = reshaped(preset("humanoid30"), {"torso": shape('<box size="1 nan 1"/>')})
    with pytest.raises(InputError, match="torso has size='1 nan 1'"):
        read_shapes(robot)


def test_srdf_and_yaml_decide_the_pairs(tmp_path):
    robot = preset("humanoid30")
    (tmp_path / "a.srdf").write_text(
        """<robot name="a">
        <disable_collisions link1="right_shank" link2="left_shank"/>
        <disable_collisions link1="right_thigh" link2="left_thigh"/>
        <disable_collisions link1="wing" link2="left_thigh"/>
        <disable_default_collisions link="head_link"/>
        <enable_collisions link1="head_link" link2="left_palm"/></robot>"""
    )
    changed = with_spec(
        replace(robot, srdf_path=tmp_path / "a.srdf"),
        ignore=[("*_thumb", "pelvis")],
        keep=[("left_thigh", "right_*")],
    )
    gone = link_pairs(robot) - link_pairs(changed)
    named = [("left_shank", "right_shank"), ("left_thumb", "pelvis"), ("right_thumb", "pelvis")]
    assert {pair for pair in gone if "head_link" not in pair} == set(map(frozenset, named))
    heads = {pair for pair in link_pairs(changed) if "head_link" in pair}
    assert heads == {frozenset(("head_link", "left_palm"))}
    assert frozenset(("left_thigh", "left_shank")) not in link_pairs(robot)


@pytest.mark.parametrize(
    ("reason", "left_out"), [("Never", 0), ("Default", 0), ("Adjacent", 1), ("User", 1)]
)
def test_an_srdf_is_followed_in_its_decisions_and_not_in_its_findings(tmp_path, reason, left_out):
    (tmp_path / "a.srdf").write_text(
        f'<robot><disable_collisions link1="left_palm" link2="pelvis" reason="{reason}"/></robot>'
    )
    robot = preset("humanoid30")
    changed = replace(robot, srdf_path=tmp_path / "a.srdf")
    assert len(link_pairs(robot) - link_pairs(changed)) == left_out
    assert collision_model(changed).left_out == ({"SRDF": 1} if left_out else {})


@pytest.mark.parametrize("text", ["<robot", "<launch/>"])
def test_a_bad_srdf_is_refused(tmp_path, text):
    (tmp_path / "a.srdf").write_text(text)
    with pytest.raises(InputError, match=r"a\.srdf"):
        collision_model(replace(preset("humanoid30"), srdf_path=tmp_path / "a.srdf"))


def test_a_misspelt_link_is_refused():
    with pytest.raises(InputError, match="did you mean pelvis"):
        collision_model(with_spec(preset("humanoid30"), ignore=[("pelvs", "torso")]))


def test_a_payload_does_not_prepare_the_robot_again():
    robot = preset("humanoid30")
    loaded = robot.carrying([PayloadSpec(body="left_hand", mass=5.0)])
    assert collision_model(loaded) is collision_model(robot)


def test_limbs():
    robot = preset("talos")
    limbs, outer = limbs_of(robot)
    links = "torso_2_link", "head_2_link", "arm_left_1_link", "leg_right_4_link"
    axes = [robot.frame(link).axis for link in links]
    assert [LIMBS[limb] for limb in limbs[axes]] == ["trunk", "trunk", "left_arm", "right_leg"]
    assert outer[axes].tolist() == [False, False, False, True]


def test_the_cache_survives_damage_and_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    calls = []

    def get(digest="a"):
        def compute():
            calls.append(digest)
            return {"x": np.arange(50.0)}

        np.testing.assert_array_equal(remembered("test", digest, compute)["x"], np.arange(50.0))

    get(), get()
    assert calls == ["a"]
    (path,) = tmp_path.rglob("*.npz")
    good = path.read_bytes()
    for damaged in (b"", good[:-40], good.replace(np.float64(7).tobytes(), bytes(8))):
        path.write_bytes(damaged)
        get()
    get("b")
    monkeypatch.setenv("XDG_CACHE_HOME", str(path))
    get()
    assert calls == ["a", "a", "a", "a", "b", "a"]
