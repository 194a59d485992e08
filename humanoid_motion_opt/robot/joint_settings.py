"""Limits and actuators: the URDF's where they can be believed, with the robot YAML's over them."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, listed, unknown_name
from humanoid_motion_opt.robot.actuators import Actuators, Limits
from humanoid_motion_opt.robot.spec import JointSpec
from humanoid_motion_opt.robot.tree import BASE, Tree

_MOTOR = ("torque_constant", "resistance", "voltage")
_ABSURD_SPEED = 100.0  # rad/s or m/s
_ABSURD_TORQUE = 500.0  # N m or N, per kg of the robot
_ABSURD_RANGE = 12.5  # rad or m: two turns
# One round value on nearly every joint is a placeholder from these values on. Below them it may
# be the one servo of a small robot.
_UNIFORM = {"speed": 10.0, "torque": 100.0}


def matching(pattern: str, tree: Tree) -> list[int]:
    """Indices of the actuated joints with this name, or else of those that fit it as a glob."""
    if pattern in tree.joint_names:
        return [tree.joint_names.index(pattern)]
    if found := [i for i, name in enumerate(tree.joint_names) if fnmatchcase(name, pattern)]:
        return found
    if pattern in (axes := list(tree.model.names)[1 + BASE :]):
        leader = tree.joint_names[np.abs(tree.drives[BASE + axes.index(pattern)]).argmax()]
        raise InputError(f"joint '{pattern}' mimics {leader}; name that one")
    raise InputError(unknown_name("joint", pattern, tree.joint_names))


def joint_settings(
    joints: Mapping[str, JointSpec], tree: Tree, urdf: str
) -> tuple[Limits, Actuators, tuple[str, ...]]:
    """Limits, actuators and warnings. A later pattern overrides an earlier one."""
    drives = np.abs(tree.drives)
    settings = {name: np.full(len(tree.joint_names), np.nan) for name in JointSpec.model_fields}
    settings.update(
        _believed_limits(tree),
        dry_friction=tree.model.friction @ drives,
        viscous_friction=tree.model.damping @ drives**2,
        rotor_inertia=np.zeros(len(tree.joint_names)),
    )
    for pattern, joint in joints.items():
        indices = matching(pattern, tree)
        for name, value in joint.model_dump(exclude_none=True).items():
            settings[name][indices] = value
    if crossed := _named(tree, settings["lower"] > settings["upper"]):
        raise InputError(f"the lower limit of {listed(crossed)} lies above the upper one")
    warnings = tuple(_warnings(settings, tree, urdf))
    limits = Limits(**{name: settings.pop(name) for name in Limits.__dataclass_fields__})
    return limits, Actuators(**settings), warnings


def _believed_limits(tree: Tree) -> dict[str, Array]:
    """The URDF's limits, infinite where they are placeholders, and narrowed by mimic joints."""
    model, own = tree.model, tree.joint_axes
    lower, upper = model.lowerPositionLimit.copy(), model.upperPositionLimit.copy()
    speed = _believed(model.velocityLimit, own, _ABSURD_SPEED, _UNIFORM["speed"])
    absurd = _ABSURD_TORQUE * max(tree.masses.sum(), 1.0)
    torque = _believed(model.effortLimit, own, absurd, _UNIFORM["torque"])

    # Among joints with a range, one with a motor and no range is locked on purpose.
    blank = (lower == 0) & (upper == 0)
    unknown = blank & ((model.effortLimit == 0) | (blank[own].mean() > 0.5))
    unknown |= upper - lower >= _ABSURD_RANGE
    unknown |= _is_common(upper - lower, own) & (upper - lower > 6.0)
    lower[unknown], upper[unknown] = -np.inf, np.inf

    for axis, joint in zip(*np.nonzero(tree.drives), strict=True):
        if axis != own[joint] and tree.offset is not None:
            leader, multiplier = own[joint], tree.drives[axis, joint]
            speed[leader] = min(speed[leader], speed[axis] / abs(multiplier))
            ends = (np.array([lower[axis], upper[axis]]) - tree.offset[axis]) / multiplier
            low, high = max(lower[leader], ends.min()), min(upper[leader], ends.max())
            if low < high:
                lower[leader], upper[leader] = low, high
    return {"lower": lower[own], "upper": upper[own], "speed": speed[own], "torque": torque[own]}


def _believed(values: Array, own: Array, absurd: float, uniform: float) -> Array:
    is_round = np.array([value == float(f"{value:.0e}") for value in values])
    filler = _is_common(values, own) & is_round & (values >= uniform)
    return np.where((values <= 0) | (values >= absurd) | filler, np.inf, values)


def _is_common(values: Array, own: Array) -> Array:
    """Which values are those of nine in ten actuated joints."""
    return (values[:, None] == values[own]).mean(axis=1) >= 0.9


def _named(tree: Tree, mask: Array) -> list[str]:
    return [tree.joint_names[index] for index in np.flatnonzero(mask)]


def _warnings(settings: dict[str, Array], tree: Tree, urdf: str) -> Iterator[str]:
    def those(mask: Array) -> str:
        return "every joint" if mask.all() else listed(_named(tree, mask))

    endless = ET.fromstring(urdf).findall("joint[@type='continuous']")
    bounded = ~np.isin(tree.joint_names, [joint.attrib["name"] for joint in endless])
    span = settings["upper"] - settings["lower"]
    for kind, keys, unknown in (
        ("position", "`lower` and `upper`", np.isinf(span) & bounded),
        ("speed", "`speed`", np.isinf(settings["speed"])),
        ("torque", "`torque`", np.isinf(settings["torque"])),
    ):
        if unknown.any():
            yield (
                f"the URDF's {kind} limit of {those(unknown)} is missing or a placeholder, and "
                f"stays unchecked; set {keys} under `joints` in the robot YAML"
            )
    if (locked := span == 0).any():
        yield f"the limits of {those(locked)} leave no range to move in"
    if (stuck := settings["dry_friction"] >= settings["torque"]).any():
        yield f"the dry friction of {those(stuck)} reaches the torque limit; set `dry_friction`"
    given = np.isfinite([settings[name] for name in _MOTOR]).sum(axis=0)
    if np.any(partial := (given > 0) & (given < len(_MOTOR))):
        yield f"the voltage of {those(partial)} stays unchecked; a motor needs {', '.join(_MOTOR)}"
