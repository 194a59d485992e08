import json
from dataclasses import replace

import numpy as np
import pytest
from motion_samples import assert_same, random_motion, waving
from support import preset

from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.formats.motion_file import read_motion, write_motion


@pytest.fixture
def convert(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def convert(line):
        status = main(["convert", *line.split(), "--json"])
        return status, json.loads(capsys.readouterr().out)

    return convert


@pytest.mark.parametrize(("robot", "flag"), [("humanoid30", ""), ("g1", "--robot g1")])
def test_through_the_formats_that_name_no_joints(convert, robot, flag):
    motion = random_motion(rate=30, robot=robot)
    shuffled = {"joint_names": motion.joint_names[::-1], "positions": motion.positions[:, ::-1]}
    write_motion(replace(motion, **shuffled), "a.csv")
    for step in ("a.csv -o b.pos", "b.pos -o c.csv --format lafan1", "c.csv -o d.csv"):
        status, answer = convert(f"{step} {flag}")
        assert (status, answer["ok"], answer["violations"]) == (0, True, [])
    assert any("30 Hz" in notice for notice in answer["notices"])
    assert_same(read_motion("d.csv"), motion, ("time", "positions", "base"))


def test_any_robots_names_pass_without_a_robot_and_rate_resamples(convert):
    motion = random_motion(robot="talos")
    write_motion(motion, "a.csv")
    assert convert("a.csv -o b.csv --rate 200")[0] == 0
    doubled = read_motion("b.csv")
    np.testing.assert_allclose(doubled.positions[::2], motion.positions, atol=1e-9)
    between = (motion.efforts[1:] + motion.efforts[:-1]) / 2
    np.testing.assert_allclose(doubled.efforts[1::2], between, atol=1e-9)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a.csv -o ./a.csv", "would overwrite the input"),
        ("a.csv -o b.xlsx", "extension"),
        ("a.csv -o b.csv --format npz", "lafan1"),
        ("a.csv -o b.csv --robot g1", "another robot"),
        ("absent.csv -o b.csv", "cannot read"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(convert, tmp_path, line, cause):
    write_motion(random_motion(), "a.csv")
    before = (tmp_path / "a.csv").read_bytes()
    status, answer = convert(line)
    assert status == 2
    assert cause in answer["error"]
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_the_inputs_rate_and_order_do_not_reach_a_trackers_archive(convert):
    robot = preset("g1")
    motion = waving(robot, rate=120)
    write_motion(motion, "a.csv", robot, format="lafan1", joint_order="isaac-lab", fps=120)
    line = "a.csv --robot g1 --fps 120 --joint-order isaac-lab --format mjlab -o b.npz"
    assert convert(line)[0] == 0
    stored = np.load("b.npz")
    assert stored["fps"] == 50
    np.testing.assert_allclose(stored["joint_pos"][::5], motion.positions[::12], atol=1e-6)
    assert convert(f"{line} --rate 100")[0] == 0
    assert np.load("b.npz")["joint_pos"].shape == (101, 29)
