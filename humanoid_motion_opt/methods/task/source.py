"""A task with the text that it came from, so that a mistake can be shown with its line."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.limits import MAX_SETTINGS_BYTES
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.files.yaml_data import line_of
from humanoid_motion_opt.files.yaml_file import key_text, parse_schema
from humanoid_motion_opt.methods.task.spec import TaskSpec
from humanoid_motion_opt.resources import resource


@dataclass(frozen=True)
class Task:
    """`source` names `text` in messages."""

    spec: TaskSpec
    text: str
    source: str

    def mistake(self, cause: str, *path: str | int) -> InputError:
        """The error about the value at `path`."""
        where = f"{self.source}, line {line_of(self.text, path)}"
        return InputError(f"{where}: {key_text(path)}: {cause}")

    @contextmanager
    def at(self, *path: str | int) -> Iterator[None]:
        """An `InputError` in the block is about the value at `path`."""
        try:
            yield
        except InputError as error:
            raise self.mistake(str(error), *path) from None


def shipped_tasks() -> dict[str, Path]:
    """By name."""
    return {path.stem: path for path in sorted(resource("config", "tasks").glob("*.yaml"))}


def load_task(source: str | Path) -> Task:
    """A shipped task by its name, or a task YAML."""
    name, shipped = str(source), shipped_tasks()
    if name not in shipped and not Path(name).suffix and not os.path.exists(name):
        raise InputError(f"{unknown_name('task', name, shipped)} (or a YAML file)")
    return parse_task(read_text(shipped.get(name, name), MAX_SETTINGS_BYTES), name)


def parse_task(text: str, source: str) -> Task:
    """A task YAML's text. What depends on the robot is checked later."""
    task = Task(parse_schema(text, TaskSpec, source), text, source)
    _check_phases(task)
    _check_goals(task)
    return task


def _check_phases(task: Task) -> None:
    phases = task.spec.phases
    for index, (before, phase) in enumerate(pairwise(phases), 1):
        if phase.name in (earlier.name for earlier in phases[:index]):
            raise task.mistake(f"'{phase.name}' is given twice", "phases", index, "name")
        if {before.support, phase.support} == {"left", "right"}:
            cause = "the load needs a phase with 'support: both' to pass from foot to foot"
            raise task.mistake(cause, "phases", index, "support")
    for index, phase in enumerate(phases):
        following = [later.support for later in phases[index + 1 : index + 2]]
        if phase.landing and (phase.support == "both" or following != ["both"]):
            cause = "only a phase on one foot, before one on both, ends with a landing"
            raise task.mistake(cause, "phases", index, "landing")
    for key, index in (("start", 0), ("end", len(phases) - 1)):
        if getattr(task.spec, key) == "standing" and phases[index].support != "both":
            cause = f"the standing pose needs both feet; add such a phase, or give '{key}: free'"
            raise task.mistake(cause, "phases", index, "support")


def _check_goals(task: Task) -> None:
    spec, fast = task.spec, False
    rests = [True, *(phase.rest for phase in spec.phases[:-1]), True]
    ends = {0: "start", len(spec.phases): "end"}
    for index, phase in enumerate(spec.phases):
        for number, goal in enumerate(phase.goals):
            path = "phases", index, "goals", number
            border = index + round(goal.at) if goal.at in (0, 1) else -1
            fast |= goal.speed is not None
            if goal.speed is not None and border >= 0 and rests[border]:
                raise task.mistake("the robot is at rest then; try 'at: 0.5'", *path, "speed")
            if (key := ends.get(border)) and getattr(spec, key) != "free":
                cause = f"the {key} pose is given; add a phase, move 'at', or give '{key}: free'"
                raise task.mistake(cause, *path)
    if spec.objective == "speed" and not fast:
        raise task.mistake("no goal has a speed and a direction to make greatest", "objective")
