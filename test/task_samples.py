"""Tasks that tests share, each solved once."""

from functools import cache

import yaml
from support import preset

from humanoid_motion_opt.methods.task.method import solve_task
from humanoid_motion_opt.methods.task.source import load_task, parse_task

# The robot leans back further than its heels allow, held by a rail.
RAIL = """
version: 1
phases:
  - name: reach
    duration: 0.8
    goals:
      - {body: left_hand, position: [0.2, 0.3, 0.85]}
  - name: lean
    grip: left_hand
    duration: 0.8
    goals:
      - {body: pelvis, position: [-0.2, null, null]}
      - {body: chest, position: [-0.15, null, null]}
    rest: true
  - name: rise
    grip: left_hand
    duration: 0.8
  - name: release
    duration: 0.7
"""


def changed(name, old="", new="", **keys):
    """A shipped task's text with a part replaced, and with further keys."""
    text = load_task(name).text
    assert old in text
    return text.replace(old, new) + (yaml.safe_dump(keys) if keys else "")


@cache
def solved(task, robot="humanoid30"):
    """The result of a shipped task, or of a task's text."""
    stated = parse_task(task, "task.yaml") if ":" in task else load_task(task)
    return solve_task(preset(robot), stated)
