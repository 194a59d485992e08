import json

import numpy as np
import pytest
from report_samples import standing, twitching
from support import ROOT

from humanoid_motion_opt.cli.main import main, parse
from humanoid_motion_opt.formats.motion_file import write_motion

GREETING = ROOT / "config" / "captures" / "greeting.bvh"


@pytest.fixture
def hmo(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_motion(standing(np.arange(0, 0.6, 0.05)), "still.csv")

    def hmo(line, *more):
        status = main([*line.split(), *map(str, more), "--json"])
        return status, json.loads(capsys.readouterr().out)

    return hmo


def labels(path):
    data = path.read_text(encoding="utf-8").split('type="application/json">')[1]
    return list(json.loads(data.split("</script>")[0])["labels"].values())


def test_a_failing_motion_gets_its_page_and_status_1(hmo, tmp_path):
    write_motion(twitching(), "bad.csv")
    status, answer = hmo("report bad.csv")
    assert (status, answer["output"]) == (1, "bad.html")
    assert answer["violations"] == hmo("check bad.csv")[1]["violations"] != []
    assert labels(tmp_path / "bad.html") == ["motion"]


@pytest.mark.parametrize(("source", "label"), [("still.csv", "input"), (GREETING, "actor")])
def test_a_source_is_a_motion_or_a_capture(hmo, tmp_path, source, label):
    assert hmo("report still.csv -o a.html --source", source)[0] == 0
    assert labels(tmp_path / "a.html") == [label, "result"]


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        (["walk --steps 1"], ["motion"]),
        (["optimize still.csv"], ["input", "result"]),
        (["imitate --end 0.5", GREETING], ["actor", "result"]),
    ],
)
def test_a_method_writes_its_report(hmo, tmp_path, line, shown):
    assert hmo(*line, "--report", "a.html")[0] == 0
    assert labels(tmp_path / "a.html") == shown


@pytest.mark.parametrize("line", ["walk", "optimize a", "adapt a", "imitate a", "task a", "gait"])
def test_every_method_has_the_flag(line):
    assert parse([*line.split(), "--report", "a.png"]).report == "a.png"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("report still.csv -o a.pdf", ".html or .png"),
        ("report still.csv -o absent/a.html", "does not exist"),
        ("report absent.csv", "cannot read"),
        ("report still.csv --source absent.bvh", "cannot read"),
        ("report still.csv --skeleton a.asf", "--source"),
        ("report still.csv --robot biped12", "joint"),
        ("optimize still.csv -o a.csv --report a.svg", ".html or .png"),
        ("optimize still.csv -o a.csv --report absent/a.png", "does not exist"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(hmo, tmp_path, line, cause):
    status, answer = hmo(line)
    assert status == 2
    assert cause in answer["error"]
    assert [path.name for path in tmp_path.iterdir()] == ["still.csv"]


def test_a_report_replaces_neither_the_input_nor_the_motion(hmo, tmp_path):
    (tmp_path / "input.html").symlink_to("still.csv")
    (tmp_path / "output.html").symlink_to("a.csv")
    assert "overwrite the input" in hmo("report still.csv -o input.html")[1]["error"]
    assert "both" in hmo("walk -o a.csv --report output.html")[1]["error"]
