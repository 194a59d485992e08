import json
import shutil

import numpy as np
import pytest
from robot_variants import Variant

from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.robot.load import load_robot


@pytest.fixture
def urdf(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/robot.urdf").write_text(Variant().without_shapes().text)
    return tmp_path / "mine/robot.urdf"


def test_the_yaml_gives_the_same_robot_and_moves_with_its_urdf(urdf, tmp_path):
    output = urdf.with_suffix(".yaml")
    assert main(["robot", "init", str(urdf), "--sole-size", "0.2,0.1", "-o", str(output)]) == 0
    direct = load_robot(urdf, sole_size=(0.2, 0.1))
    shutil.move(urdf.parent, tmp_path / "moved")
    robot = load_robot(tmp_path / "moved/robot.yaml")
    np.testing.assert_allclose(robot.standing, direct.standing, atol=1e-12)
    for role, frame in direct.bodies.items():
        np.testing.assert_allclose(robot.bodies[role].frame_to_link, frame.frame_to_link, atol=1e-5)
    assert "guessed" in direct.warnings[0] and robot.warnings == direct.doubts
    assert all("foot has no shape" in warning for warning in robot.warnings)


def test_with_no_output_the_yaml_is_printed(urdf, tmp_path, capsys):
    assert main(["robot", "init", str(urdf), "--sole-size", "0.2,0.1"]) == 0
    text = capsys.readouterr().out
    (tmp_path / "printed.yaml").write_text(text)
    assert load_robot(tmp_path / "printed.yaml").mass == pytest.approx(58)
    assert "GUESS" in text and "left_hip_roll = -right_hip_roll" in text


def test_it_asks_for_the_sole_size_and_writes_nothing(urdf, capsys):
    assert main(["robot", "init", str(urdf), "-o", str(urdf.with_suffix(".yaml")), "--json"]) == 2
    assert "--sole-size" in json.loads(capsys.readouterr().out)["error"]
    assert list(urdf.parent.iterdir()) == [urdf]


def test_it_does_not_write_over_the_urdf(urdf):
    before = urdf.read_text()
    assert main(["robot", "init", str(urdf), "--sole-size", "0.2,0.1", "-o", str(urdf)]) == 2
    assert urdf.read_text() == before


def test_a_scrambled_urdf_walks_and_its_file_passes_the_check(tmp_path):
    robot, walk = str(tmp_path / "robot.urdf"), str(tmp_path / "walk.csv")
    (tmp_path / "robot.urdf").write_text(Variant().scrambled(1).rooted("torso").anonymous().text)
    assert main(["walk", "--robot", robot, "--steps", "2", "-o", walk]) == 0
    assert main(["check", walk, "--robot", robot]) == 0
