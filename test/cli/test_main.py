"""The command line's contract: exit status, JSON, and what is written."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT
from walks import short_walk

from humanoid_motion_opt import Motion, read_motion, write_motion
from humanoid_motion_opt.cli.main import COMMANDS, main


@pytest.fixture
def hmo(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def hmo(line):
        status = main([*line.split(), "--json"])
        answer = json.loads(capsys.readouterr().out)
        assert {"ok", "duration", "solve_seconds", "violations"} <= set(answer)
        assert answer["ok"] == (status == 0)
        return status, answer

    return hmo


def test_walk_optimize_check(hmo):
    assert hmo("walk --steps 1 --step-length 0.1 --step-time 0.9 -o a.csv")[0] == 0
    status, answer = hmo("optimize a.csv -o b.csv --rate 100")
    assert (status, answer["violations"]) == (0, [])
    assert (
        answer["report"]["after"]["squared_torque"] < answer["report"]["before"]["squared_torque"]
    )
    assert read_motion("b.csv").time[1] == pytest.approx(0.01)
    status, checked = hmo("check b.csv")
    assert (status, checked["duration"]) == (0, answer["duration"])


def test_a_violation_or_an_infeasible_plan_exits_1_and_writes_nothing(hmo, tmp_path):
    walk = short_walk("humanoid30")
    positions = walk.positions.copy()
    positions[:, walk.joint_names.index("neck_yaw")] = (
        3 * np.sin(np.pi * walk.time / walk.duration) ** 4
    )
    write_motion(Motion(walk.time, walk.joint_names, positions), "a.csv")
    for line in ("check a.csv", "optimize a.csv -o b.csv"):
        status, answer = hmo(line)
        worst = answer["violations"][0]
        assert (status, worst["constraint"], worst["joint"]) == (1, "joint_position", "neck_yaw")
        assert worst["time"] == pytest.approx(walk.duration / 2, abs=0.05)
        assert worst["value"] > worst["limit"]
    assert not (tmp_path / "b.csv").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("optimise a.csv", "invalid choice"),
        ("walk --steps 0", "steps"),
        ("walk --step-time nan", "step_time"),
        ("walk --robot talso", "talos"),
        ("walk -o absent/a.csv", "absent"),
        ("optimize a.csv --objective speed", "torque"),
        ("check absent.csv", "cannot read"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(hmo, line, cause):
    status, answer = hmo(line)
    assert status == 2
    assert cause in answer["error"]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([command, "--help"])
    assert stop.value.code == 0
    assert f"usage: hmo {command}" in capsys.readouterr().out


def test_help_loads_no_numerics():
    code = (
        "import sys, contextlib; from humanoid_motion_opt.cli.main import main\n"
        "with contextlib.suppress(SystemExit): main(['--help'])\n"
        "assert not {'numpy', 'pydantic', 'rclpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("task lift -o out.mcap", "only a CSV keeps"),
        (
            "adapt config/keyframes/three_snapshots.yaml --robot pointmass11 "
            "--joint-order a,b -o out.pos",
            "lacks",
        ),
        ("walk --format npz -o out.npz", "unknown format"),
    ],
)
def test_an_output_that_cannot_hold_the_result_is_refused_before_the_solve(
    line, cause, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").symlink_to(ROOT / "config")
    assert main(line.split()) == 2
    error = capsys.readouterr().err
    assert cause in error and not re.search(r"\d s  ", error)  # no line of progress
