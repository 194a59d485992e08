import json
import shutil
from pathlib import Path

import pytest
from motion_samples import assert_same, random_motion

from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.formats.motion_file import read_motion, write_motion

ONE_STEP = "version: 1\nfootsteps:\n  - {foot: right, x: %g, y: -0.085}\n"


@pytest.fixture
def batch(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def batch(line):
        status = main(["batch", *line.split(), "--workers", "1"])
        text = capsys.readouterr().out
        return status, json.loads(text) if "--json" in line else text

    return batch


def test_bad_and_infeasible_files_do_not_stop_the_rest(batch):
    Path("bad.yaml").write_text("footsteps: [")
    Path("far.yaml").write_text(ONE_STEP % 5)
    Path("good.yaml").write_text(ONE_STEP % 0.1)
    status, answer = batch("walk bad.yaml --robot biped12 far.yaml good.yaml -o out --json")
    assert (status, answer["ok"], answer["violations"][0]["constraint"]) == (2, False, "reach")
    assert [row["status"] for row in answer["files"]] == [2, 1, 0]
    assert sorted(path.name for path in Path("out").iterdir()) == ["good.csv", "good.json"]
    assert read_motion("out/good.csv").duration == answer["duration"]

    written = Path("out/good.csv").stat().st_mtime_ns
    status, table = batch("walk good.yaml --robot biped12 -o out")
    assert table.splitlines()[1].split()[:2] == ["good.yaml", "ok"]
    assert (status, "done before" in table, table.splitlines()[-1]) == (0, True, "1 ok")
    assert Path("out/good.csv").stat().st_mtime_ns == written


def test_a_file_is_redone_when_it_its_result_or_a_flag_has_changed(batch):
    motion = random_motion()
    Path("more").mkdir()
    for name in ("a.csv", "b.csv", "c.csv", "more/c.csv"):
        write_motion(motion, name)

    def skipped(flags=""):
        status, answer = batch(f"convert a.csv b.csv c.csv more/c.csv -o out --json {flags}")
        assert status == 0
        return [row["skipped"] for row in answer["files"]]

    assert skipped() == [False] * 4
    assert_same(read_motion("out/more-c.csv"), read_motion("more/c.csv"))
    write_motion(random_motion(rate=30), "a.csv")
    shutil.copy("a.csv", "out/b.csv")
    assert skipped() == [False, False, True, True]
    assert skipped("--rate 50") == [False] * 4


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("optimize a.csv -o .", "would overwrite the input a.csv"),
        ("optimize a.csv -o a.csv", "as a folder"),
        ("optimize a.csv --robot tallos", "did you mean talos"),
        ("optimize a.csv --objetive work", "unrecognized arguments"),
        ("optimize a.csv --report .html", "needs a folder"),
        ("check a.csv ./a.csv", "the same result file"),
        ("gait", "give the files"),
        ("dance a.csv", "invalid choice"),
    ],
)
def test_what_would_fail_for_every_file_is_refused_at_once(batch, line, cause):
    Path("a.csv").write_text("kept")
    status, answer = batch(f"{line} --json")
    assert (status, "files" in answer) == (2, False)
    assert cause in answer["error"]
    assert Path("a.csv").read_text() == "kept"
