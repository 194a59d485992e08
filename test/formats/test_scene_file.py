import numpy as np
import pytest
from scenes import box, scene_file
from support import ROOT

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.formats.scene_file import read_scene
from humanoid_motion_opt.robot.collision.meshes import prism
from humanoid_motion_opt.simulation.gazebo.mirrored_meshes import obj_text

CUBE = prism(np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) / 2, 1.0)


def test_the_ground_is_on_the_stairs_however_tall_and_under_the_rail():
    scene = read_scene(ROOT / "config" / "scenes" / "stairs.yaml")
    for y in (0.0, 0.58):
        places = np.column_stack([0.3 * np.arange(6), np.full(6, y)])
        np.testing.assert_allclose(scene.ground(places, 0.5).height, 0.15 * np.arange(6))


@pytest.mark.parametrize("way", [1, -1])
def test_a_mesh_has_its_top_on_top_however_it_is_wound(way, tmp_path):
    (tmp_path / "cube.obj").write_text(obj_text(CUBE[:, ::way]))
    cube = {"name": "cube", "mesh": "cube.obj", "xyz": [0, 0, 0.6]}
    scene = read_scene(scene_file(tmp_path, [cube]))
    assert scene.below(np.array([0.1, 0.2, 3.0])).height == pytest.approx(1.1)


@pytest.mark.parametrize(
    ("objects", "cause"),
    [
        ([{"name": "a"}], "exactly one of box"),
        ([box("a", (0, 1), 1.0, sphere=1.0)], "exactly one of box"),
        ([box("a", (0, 1), 1.0)] * 2, "two objects are named 'a'"),
        ([box("a", (0, 1), 1.0, rpy=[0, 10, 0])], "degrees"),
        ([box("a", (0, 1), 1.0, rpy=[0, float("nan"), 0])], "rpy"),
        ([box("a", (0, 1), 0.0)], "box"),
        ([box("a", (0, 1), 1.0, fricton=0.5)], "fricton"),
        ([{"name": "a", "mesh": "none.stl"}], "cannot find none.stl"),
        ([{"name": "a", "mesh": "scene.yaml"}], "holds no triangles"),
        ([{"name": "a", "mesh": "huge.obj"}], "millimetres"),
    ],
)
def test_a_bad_scene_is_refused_with_its_cause(objects, cause, tmp_path):
    (tmp_path / "huge.obj").write_text(obj_text(300 * CUBE))
    with pytest.raises(InputError, match=cause):
        read_scene(scene_file(tmp_path, objects))
