"""The limits that a URDF states, and which of them look like placeholders."""

import xml.etree.ElementTree as ET
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.actuators import SafetyController
from humanoid_motion_opt.robot.doubt import Doubt
from humanoid_motion_opt.robot.tree import BASE, Tree
from humanoid_motion_opt.robot.urdf_cleaning import NO_LIMIT
from humanoid_motion_opt.robot.urdf_xml import numbers

ABSURD_SPEED = 100.0  # rad/s or m/s
ABSURD_RANGE = 12.5  # rad or m: two turns
_ABSURD_TORQUE = 500.0  # N m or N, per kg of the robot


@dataclass(frozen=True, eq=False)
class StatedLimits:
    """`lower`, `upper`, `speed` and `torque`, each with one entry per axis of the tree.

    `values` are infinite where nothing is stated. A zero stays a zero only among real limits; it is
    otherwise an exporter's blank. `doubted` marks what is absent or looks like a placeholder.
    A leader's range, speed and braking keep those of its mimic joints.
    """

    values: dict[str, Array]
    doubted: dict[str, Array]
    safety: SafetyController
    doubts: tuple[Doubt, ...]


def stated_limits(tree: Tree, urdf: str) -> StatedLimits:
    """The `<limit>` of each joint, narrowed by the soft limits of its `<safety_controller>`."""
    model, own = tree.model, tree.joint_axes
    # One round value on nearly every joint is a placeholder from 10 rad/s and 100 N m on. Below
    # that it may be the one servo of a small robot.
    speed, odd_speed = _ratings(model.velocityLimit, own, ABSURD_SPEED, uniform=10.0)
    absurd = _ABSURD_TORQUE * max(tree.masses.sum(), 1.0)
    torque, odd_torque = _ratings(model.effortLimit, own, absurd, uniform=100.0)
    safety = _safety_controllers(tree, ET.fromstring(urdf))
    lower, upper, odd_range = _ranges(tree, safety)

    doubts = []
    for axis, joint in zip(*np.nonzero(tree.drives), strict=True):
        if axis == (leader := own[joint]) or tree.offset is None:
            continue
        multiplier, offset = tree.drives[axis, joint], tree.offset[axis]
        speed[leader] = min(speed[leader], speed[axis] / abs(multiplier))
        if _narrow(lower, upper, leader, axis, multiplier, offset):
            if np.isfinite(safety.k_position[axis]):
                _narrow(safety.lower, safety.upper, leader, axis, multiplier, offset)
                safety.k_position[leader] = safety.k_position[[leader, axis]].min()
        elif lower[leader] < upper[leader]:
            doubts.append(
                Doubt(
                    f"the range of {model.names[int(axis) + 1]} leaves no room to "
                    f"{tree.joint_names[joint]}, which it mimics, and is not checked; correct the "
                    "range, or the <mimic>'s multiplier or offset"
                )
            )
    return StatedLimits(
        {"lower": lower, "upper": upper, "speed": speed, "torque": torque},
        {"lower": odd_range, "upper": odd_range.copy(), "speed": odd_speed, "torque": odd_torque},
        safety,
        tuple(doubts),
    )


def _narrow(
    lower: Array, upper: Array, leader: int, follower: int, multiplier: float, offset: float
) -> bool:
    """Cut a leader's range down to its follower's, in place, if that leaves any room."""
    ends = (np.array([lower[follower], upper[follower]]) - offset) / multiplier
    low, high = max(lower[leader], ends.min()), min(upper[leader], ends.max())
    if low < high:
        lower[leader], upper[leader] = low, high
    return bool(low < high)


def _ratings(stated: Array, own: Array, absurd: float, uniform: float) -> tuple[Array, Array]:
    """Speed or torque limits, and which of them are doubted."""
    is_round = np.array([value == float(f"{value:.0e}") for value in stated])
    odd = (stated >= absurd) | (_is_common(stated, own) & is_round & (stated >= uniform))
    blank = _blanks(stated == 0, odd, own) | (stated >= NO_LIMIT)
    return np.where(blank, np.inf, stated), odd | blank


def _safety_controllers(tree: Tree, robot: ET.Element) -> SafetyController:
    """By axis. Soft limits of 0 to 0 and gains of 0 are the defaults of an unfilled element."""
    joints = {joint.attrib["name"]: joint for joint in robot.findall("joint")}
    keys = ("soft_lower_limit", "soft_upper_limit", "k_position", "k_velocity")
    values = np.tile([-np.inf, np.inf, np.inf, np.inf], (tree.model.nv, 1))
    for axis, name in enumerate(list(tree.model.names)[1 + BASE :], start=BASE):
        joint, row = joints[name], values[axis]
        for index, key in enumerate(keys):
            (row[index],) = numbers(joint, "safety_controller", key, str(row[index]), huge=True)
        if row[0] == row[1] == 0 or joint.get("type") == "continuous":
            row[:2] = -np.inf, np.inf
    values[:, 2:][values[:, 2:] <= 0] = np.inf
    return SafetyController(*values.T)


def _ranges(tree: Tree, safety: SafetyController) -> tuple[Array, Array, Array]:
    """Lower and upper position limits, and which ranges are doubted."""
    model, own = tree.model, tree.joint_axes
    lower, upper = model.lowerPositionLimit.copy(), model.upperPositionLimit.copy()
    span = upper - lower
    filler = _is_common(span, own) & (span > 6.0)
    blank = _blanks((lower == 0) & (upper == 0), filler | (span >= ABSURD_RANGE), own)
    lower[blank | (lower <= -NO_LIMIT)], upper[blank | (upper >= NO_LIMIT)] = -np.inf, np.inf
    free = lower < upper
    low, high = np.maximum(lower, safety.lower), np.minimum(upper, safety.upper)
    for axis in np.flatnonzero(free & (low > high)).tolist():
        raise InputError(
            f"the <safety_controller> of {model.names[axis + 1]} allows {safety.lower[axis]:g} to "
            f"{safety.upper[axis]:g}, which leaves nothing of its range {lower[axis]:g} to "
            f"{upper[axis]:g}; correct the URDF"
        )
    lower[free], upper[free] = low[free], high[free]
    return lower, upper, (upper - lower >= ABSURD_RANGE) | (filler & (upper - lower > 6.0))


def _blanks(zero: Array, odd: Array, own: Array) -> Array:
    """Zeros that say nothing: a mimic joint's, and all if most joints have no real limit."""
    meant = np.zeros(len(zero), dtype=bool)
    meant[own] = (zero | odd)[own].mean() <= 0.5
    return zero & ~meant


def _is_common(values: Array, own: Array) -> Array:
    """Which values are those of nine in ten actuated joints."""
    return (values[:, None] == values[own]).mean(axis=1) >= 0.9
