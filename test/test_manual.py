"""The manual's commands and examples run, and its links lead somewhere."""

import re
import runpy
import shlex
import sys

import pytest
from support import ROOT

import humanoid_motion_opt as hmo
from humanoid_motion_opt.cli.main import main, parse

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language=r"\w*"):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [text for name, text in found if re.fullmatch(language, name)]


def commands(page):
    lines = "".join(blocks(page)).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("hmo ")]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in ("config", "urdf"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_readmes_commands(folder):
    pytest.importorskip("mujoco")
    assert len(commands(PAGES[0])) > 5
    for command in commands(PAGES[0]):
        assert main(command) == 0, command
        assert "-o" not in command or (folder / command[command.index("-o") + 1]).is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_parse_and_links_lead_somewhere(page):
    for command in commands(page):
        assert "--help" in command or parse(command).run
    for target, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], target


def test_the_python_api_example(folder):
    exec(blocks(ROOT / "docs" / "architecture.md", "python")[0], {})
    assert hmo.check(hmo.load_robot(), hmo.read_motion("optimized.csv")).ok


def test_the_bar_example_bears_its_bar(folder, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["carry_bar.py"])
    runpy.run_path(str(ROOT / "examples" / "carry_bar.py"), run_name="__main__")
    motion, robot = hmo.read_motion("out/bar.csv"), hmo.load_robot("out/bar_robot.yaml")
    assert robot.mass == pytest.approx(hmo.load_robot().mass + 0.7)
    assert motion.base[-1, 2] < motion.base[0, 2] - 0.04
    assert hmo.check(robot, motion).ok
    assert hmo.check(hmo.load_robot(), motion)["stated_effort"].status == "failed"
