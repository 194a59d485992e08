import numpy as np
import pytest
from scenes import box, placed, stairs
from support import preset

from humanoid_motion_opt.report.solids import from_above, within

ROBOT = preset("humanoid30")


def area(faces):
    return np.linalg.norm(np.cross(*(faces[:, 1:] - faces[:, :1]).swapaxes(0, 1)), axis=1).sum() / 2


def test_a_large_box_is_cut_to_a_closed_one(tmp_path):
    scene = placed(ROBOT, tmp_path, [box("stage", (0, 50), 0.5, width=50)]).scene
    faces = within(scene, np.array([-1.0, -1.0, 0.2]), np.array([1.0, 1.0, 2.0]))
    assert area(faces) == pytest.approx(2 * (1 * 2 + 1 * 0.3 + 2 * 0.3))
    assert not len(within(scene, np.full(3, -3.0), np.full(3, -2.0)))


def test_from_above_higher_is_later_and_darker(tmp_path):
    faces, greys = from_above(placed(ROBOT, tmp_path, stairs(3)).scene)
    np.testing.assert_allclose(faces[::2, :, 0].min(axis=1), [0.17, 0.47, 0.77])
    assert greys[0] > greys[2] > greys[4]
