"""Whether the arms of a standing robot keep clear of its body."""

from collections.abc import Iterable
from itertools import chain

from humanoid_motion_opt.robot.collision.model import NEIGHBOURS, CollisionModel, collision_model
from humanoid_motion_opt.robot.collision.probe import Probe
from humanoid_motion_opt.robot.layout import Layout
from humanoid_motion_opt.robot.robot import SIDES, Robot

_ROOM = 0.04  # share of the centre of mass's height, which leaves the legs room to swing


def with_arms_clear(first: Robot, wider: Iterable[Robot]) -> Robot:
    """Of poses with ever wider arms, the first that leaves room, or else does not touch."""
    if "left_elbow" not in first.bodies or "chest" not in first.bodies:
        return first
    model, tried = collision_model(first), []
    for robot in chain([first], wider):
        if _are_clear(robot, model, _ROOM * robot.com_height):
            return robot
        tried.append(robot)
    return next((robot for robot in tried if _are_clear(robot, model, 0.0)), first)


def _are_clear(robot: Robot, model: CollisionModel, margin: float) -> bool:
    """Forearms and hands keep `margin` (m). `model` may be that of another standing pose."""
    layout = Layout(robot.tree, robot.standing)
    elbows = [robot.bodies[role] for side in SIDES if (role := f"{side}_elbow") in robot.bodies]
    paths = [layout.path(robot.bodies["chest"].axis, elbow.axis) for elbow in elbows]
    arms, forearms = ({part.link for path in paths if path for part in path[at]} for at in (0, -1))
    probe = Probe(robot.tree, robot.standing)
    return not any(
        probe.near(a, b, margin)
        for (first, second), pairs in model.pairs.items()
        if (first in forearms) != (second in forearms)
        and model.joints_apart[first, second] > NEIGHBOURS
        and not {first, second} <= arms
        for a, b in pairs
    )
