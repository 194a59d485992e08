"""A mistake in a task file is shown with its line, before anything is solved."""

import re

import pytest
from support import ROOT, preset

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.methods.task import task
from humanoid_motion_opt.methods.task.guess import first_guess
from humanoid_motion_opt.methods.task.script import Script
from humanoid_motion_opt.methods.task.source import load_task, parse_task
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.terms.goals import Speed

GOOD = """version: 1
objective: energy
phases:
  - name: out
    support: both
    goals:
      - body: left_hand
        position: [0.2, null, left_hip]
  - name: back
"""
LEGS = '{"*_hip_*": 0, "*_knee": 0.5, "*_ankle_*": 0, left_knee: 1.0}'


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("energy", "power", 2, "energy, time, speed"),
        ("support: both", "suport: both", 5, "did you mean support"),
        ("both", "none", 5, "both, left, right"),
        ("both", "left", 5, "needs both feet"),
        ("body: left_hand", "body: left_hnad", 7, "did you mean left_hand"),
        ("left_hip", "belt", 8, "unknown body 'belt'"),
        ("0.2, null", "0,2, null", 8, "[x, y, z]"),
        ("0.2", "200", 8, "metres"),
        ("0.2", ".nan", 8, "a number, a body or null"),
        ("position: [0.2, null, left_hip]", "orientation: [0, 90, 0]", 8, "radians"),
        ("position: [0.2, null, left_hip]", "speed: 1", 7, "speed and direction"),
        ("position: [0.2, null, left_hip]", "direction: [0, 0, 0]", 8, "point somewhere"),
        ("support: both", "duration: [2, 1]", 5, "[least, most]"),
        ("support: both", "grip: left_foot", 5, "left_hand"),
        ("support: both", "landing: {x: 0, y: 0}", 5, "on one foot"),
        ("name: back", "name: out", 9, "twice"),
        ("  - name: back\n", "", 7, "end: free"),
        ("objective: energy", "objective: speed", 2, "no goal has a speed"),
        ("objective: energy", "payload: {head: 1}", 2, "left_hand"),
        ("objective: energy", "payload: {left_hand: -1}", 2, "greater than or equal to 0"),
        ("objective: energy", "fixed_joints: {left_nee: 1}", 2, "left_knee"),
        ("objective: energy", "start: {left_knee: 45}", 2, "goes from"),
        ("objective: energy", "end: sitting", 2, "standing, free"),
        ("objective: energy", f"end: {LEGS}", 2, "misses a footprint"),
    ],
)
def test_a_mistake_is_reported_with_its_line(tmp_path, old, new, line, words):
    (tmp_path / "task.yaml").write_text(GOOD.replace(old, new))
    with pytest.raises(InputError, match=rf"task.yaml, line {line}: .*{re.escape(words)}"):
        task(preset("humanoid30"), tmp_path / "task.yaml")


def test_an_unknown_task_lists_the_shipped_ones():
    with pytest.raises(InputError, match="kick, lift, throw"):
        load_task("dance")


def test_only_a_task_that_names_its_robot_is_scaled():
    robot, text = preset("g1"), load_task("lift").text
    assert 2 < Script.of(robot, load_task("lift")).payload.sum() < 8 * robot.mass / 58
    plain = parse_task(text.replace("written_for: humanoid30\n", ""), "lift")
    assert Script.of(robot, plain).robot.mass == pytest.approx(robot.mass + 8)
    (speed,) = (g for g in Script.of(robot, load_task("throw")).goals if isinstance(g, Speed))
    assert speed.lower[0] == pytest.approx(3 * (robot.com_height / 0.8) ** 0.5, rel=0.01)


def test_the_manuals_tasks_are_valid():
    texts = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "task.md").read_text(), re.DOTALL)
    assert texts
    for text in texts:
        script = Script.of(preset("humanoid30"), parse_task(text, "the manual"))
        assert not first_guess(script, Monitor()).out_of_reach
