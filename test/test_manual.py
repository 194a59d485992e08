"""The manual's commands and examples run, and its links lead somewhere."""

import ast
import re
import runpy
import shlex
import shutil
import sys

import pytest
from support import DATA, ROOT

import humanoid_motion_opt as hmo
from humanoid_motion_opt.cli.main import main, parse
from humanoid_motion_opt.options import MethodOptions

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OWN_INPUTS = {".urdf": "urdf/humanoid30.urdf", ".bvh": "config/captures/greeting.bvh"}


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


def download(url, name):
    """Copy the public file from the third-party inputs, or where they are absent one of our own."""
    if not DATA.is_dir():
        return shutil.copy(ROOT / OWN_INPUTS[name[name.rindex(".") :]], name)
    rows = [line.split("\t") for line in (DATA / "SOURCES.tsv").read_text().splitlines()]
    (file,) = [row[0] for row in rows if url.endswith(f"/{row[1]}/{row[3]}/{row[2]}")]
    return shutil.copy(DATA / file, name)


def wording(text):
    """The lines, without their numbers, sides and spacing."""
    lines = [" ".join(line.split()) for line in text.splitlines() if line not in ("", "...")]
    return [re.sub(r"[-+]?\d[\d.e+-]*|\.\.\.|(?i:left|right)", "#", line) for line in lines]


def test_the_tutorial_takes_a_public_robot_and_capture_to_a_simulated_motion(folder, capsys):
    pytest.importorskip("mujoco")
    text = (ROOT / "docs" / "tutorial.md").read_text()
    steps = re.findall(r"^```sh\n(.*?)^```.*?^```text\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert steps[0][0] == "make demo\n" and len(steps) == text.count("```sh")
    as_shown = True
    for script, shown in steps[1:]:
        for program, *arguments in map(shlex.split, script.splitlines()):
            if program == "curl":
                download(arguments[2], arguments[1])
                as_shown = DATA.is_dir()
            elif program == "hmo":
                assert main(arguments) == ("NOT certified" in shown), arguments
            else:
                assert program in ("source", "cd")
        printed = wording("\n".join(capsys.readouterr()))
        assert not as_shown or [line for line in wording(shown) if line not in printed] == []
    assert (folder / "wave.html").is_file()


def test_troubleshooting_quotes_messages_that_exist():
    said = [(ROOT / "scripts" / "setup").read_text()]
    said += [path.read_text() for path in (ROOT / "interfaces").rglob("*.msg")]
    for path in (ROOT / "humanoid_motion_opt").rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text()))
        said += [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    page, said = (ROOT / "docs" / "troubleshooting.md").read_text(), "\n".join(said)
    quoted = re.findall("`(.*?)`", "".join(re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)))
    assert len(quoted) > 40
    assert [words for words in quoted if words not in said] == []


def test_the_options_of_every_method_are_on_their_page():
    page = (ROOT / "docs" / "options.md").read_text()
    flags = [f"`--{name.replace('_', '-')}" for name in MethodOptions.model_fields]
    assert [flag for flag in flags if flag not in page] == []


def test_the_pictures_are_all_shown_and_stay_small():
    pictures, text = (
        list((ROOT / "docs" / "images").iterdir()),
        "".join(p.read_text() for p in PAGES),
    )
    assert [path.name for path in pictures if f"images/{path.name})" not in text] == []
    assert sum(path.stat().st_size for path in pictures) < 1.5e6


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
