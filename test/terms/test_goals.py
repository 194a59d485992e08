"""The derivatives of a task's own terms, and of the loads where a hand grips the world."""

import numpy as np
from support import assert_jacobian, preset

from humanoid_motion_opt.methods.task import TaskOptions
from humanoid_motion_opt.methods.task.guess import first_guess
from humanoid_motion_opt.methods.task.problem import first_spline, formulate
from humanoid_motion_opt.methods.task.script import Script
from humanoid_motion_opt.methods.task.source import parse_task
from humanoid_motion_opt.monitor import Monitor

EVERYTHING = """
version: 1
objective: speed
end: free
planes: [{body: right_elbow, point: [0, -0.2, 0], normal: [0.2, -1, 0]}]
phases:
  - name: first
    grip: left_hand
    duration: 0.3
    rest: true
  - name: second
    grip: [left_hand]
    duration: [0.2, 0.4]
    goals:
      - {body: right_hand, at: 0.5, speed: 0.5, direction: [1, 1, 1]}
      - {body: right_hand, position: [0.1, null, 0.65], orientation: [0.1, -0.2, 0.1]}
"""
NAMES = {
    *("plane", "speed", "position", "orientation", "grip", "rest", "duration", "ease"),
    *("potential", "friction_loss", "resistive_loss", "joint_torque", "centre_of_pressure"),
}


def test_rows_against_finite_differences():
    script = Script.of(preset("humanoid30"), parse_task(EVERYTHING, "task"))
    formulation = formulate(script, first_guess(script, Monitor()), TaskOptions())
    problem = formulation.problem(first_spline(formulation))
    noise = np.random.default_rng(0).normal(size=problem.start.shape)
    control = problem.start + 0.01 * noise
    control[:, formulation.layout.squeeze] += noise[:, formulation.layout.squeeze]
    point, seen = problem.linearize(control), {}

    def values(x):
        if x.tobytes() not in seen:
            seen[x.tobytes()] = problem.linearize(x).values
        return seen[x.tobytes()]

    blocks = [pair for pair in zip(point.rows, point.parts, strict=True) if pair[0].name in NAMES]
    assert {block.name for block, _ in blocks} == NAMES
    for _, part in blocks:
        assert_jacobian(
            lambda x, part=part: values(x)[part],
            lambda step, part=part: point.apply(step)[part],
            control,
            step=1e-8,
        )
