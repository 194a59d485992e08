"""Limits and actuators: the URDF's, with the robot YAML's over them."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, listed, unknown_name
from humanoid_motion_opt.robot.actuators import Actuators, Limits, SafetyController
from humanoid_motion_opt.robot.command_limits import narrower_commands
from humanoid_motion_opt.robot.doubt import Doubt
from humanoid_motion_opt.robot.spec import JointSpec
from humanoid_motion_opt.robot.tree import BASE, Tree
from humanoid_motion_opt.robot.urdf_limits import ABSURD_RANGE, ABSURD_SPEED, stated_limits
from humanoid_motion_opt.robot.urdf_xml import number

_MOTOR = ("torque_constant", "resistance", "voltage")
_RMS_WINDOW, _LONGEST_WINDOW = 5.0, 1000.0  # s

# A value for each actuated joint, by the name of its setting.
Settings = dict[str, Array]


def matching(pattern: str, tree: Tree) -> list[int]:
    """Indices of the actuated joints with this name, or else of those that fit it as a glob."""
    if pattern in tree.joint_names:
        return [tree.joint_names.index(pattern)]
    if found := [i for i, name in enumerate(tree.joint_names) if fnmatchcase(name, pattern)]:
        return found
    if (axis := _mimic_axis(pattern, tree)) is not None:
        leader = tree.joint_names[np.abs(tree.drives[axis]).argmax()]
        raise InputError(f"joint '{pattern}' mimics {leader}; name that one")
    raise InputError(unknown_name("joint", pattern, tree.joint_names))


def joint_settings(
    joints: Mapping[str, JointSpec], tree: Tree, urdf: str, standing: Array | float = 0.0
) -> tuple[Limits, Actuators, tuple[str, ...]]:
    """Limits, actuators and warnings. A later pattern overrides an earlier one.

    A joint whose speed or torque limit is zero is locked at its `standing` position.
    """
    stated, own, drives = stated_limits(tree, urdf), tree.joint_axes, np.abs(tree.drives)
    robot = ET.fromstring(urdf)
    rotors, kp, kd = _stated_actuators(robot, tree)
    given, unvouched, mimic_torque = _given(joints, tree)
    urdf_values = {key: values[own] for key, values in stated.values.items()}
    believed = {k: np.where(stated.doubted[k][own], np.nan, v) for k, v in urdf_values.items()}
    _check_units(unvouched, urdf_values, believed, tree)
    defaults = urdf_values | {
        "continuous_torque": np.inf,
        "rms_window": _RMS_WINDOW,
        "dry_friction": tree.model.friction @ drives,
        "viscous_friction": tree.model.damping @ drives**2,
        "rotor_inertia": rotors @ drives**2,
        "kp": np.where(kp > 0, kp, np.nan)[own],
        "kd": np.where(kd > 0, kd, np.nan)[own],
    }
    settings = {k: np.where(np.isnan(v), defaults.get(k, np.nan), v) for k, v in given.items()}
    doubted = {key: np.isnan(believed[key]) & np.isnan(given[key]) for key in believed}
    lower, upper, speed, torque = (settings[key] for key in ("lower", "upper", "speed", "torque"))
    if crossed := _named(tree, lower > upper):
        raise InputError(f"the lower limit of {listed(crossed)} lies above the upper one")
    held = (speed == 0) | (torque == 0)
    lower[held] = upper[held] = np.clip(standing, lower, upper)[held]
    mimic_torque = np.where(np.isnan(mimic_torque), stated.values["torque"], mimic_torque)
    mimic_torque[:BASE] = mimic_torque[own] = np.inf
    limits = Limits(
        lower=lower,
        upper=upper,
        speed=np.where(speed == 0, np.inf, speed),
        torque=np.where(torque == 0, np.inf, torque),
        doubted_range=(doubted["lower"] | doubted["upper"]) & (lower < upper),
        doubted_speed=doubted["speed"] & (lower < upper),
        doubted_torque=doubted["torque"] | (torque == 0),
        continuous_torque=settings["continuous_torque"],
        rms_window=settings["rms_window"],
        mimic_torque=mimic_torque,
        safety=SafetyController(
            np.minimum(stated.safety.lower[own], lower),
            np.maximum(stated.safety.upper[own], upper),
            stated.safety.k_position[own],
            stated.safety.k_velocity[own],
        ),
    )
    actuators = Actuators(**{key: settings[key] for key in Actuators.__dataclass_fields__})
    warnings = (
        *stated.doubts,
        *_widenings(unvouched, believed, tree, robot.get("hmo_format", "URDF")),
        *narrower_commands(robot, tree, limits),
        *_warnings(limits, actuators, tree, robot),
        *_idle_ratings(given, limits, tree),
    )
    return limits, actuators, warnings


def _stated_actuators(robot: ET.Element, tree: Tree) -> Array:
    """Rotor inertia, kp and kd of each axis, where an MJCF has given them, or else zero."""
    values = np.zeros((3, tree.model.nv))
    for joint in robot.findall("joint[hmo_actuator]"):
        own = [number(joint, "hmo_actuator", key) for key in ("rotor_inertia", "kp", "kd")]
        values[:, tree.model.getJointId(joint.attrib["name"]) - 1] = np.maximum(own, 0.0)
    return values


def _mimic_axis(name: str, tree: Tree) -> int | None:
    axes = list(tree.model.names)[1 + BASE :]
    return BASE + axes.index(name) if name in axes and name not in tree.joint_names else None


def _given(joints: Mapping[str, JointSpec], tree: Tree) -> tuple[Settings, Settings, Array]:
    """The YAML's settings; those whose own entry has no `beyond_urdf`; and its torque limits of
    mimic joints, by axis. Each is NaN where there is none.
    """
    given = {name: np.full(len(tree.joint_names), np.nan) for name in JointSpec.model_fields}
    unvouched = {name: values.copy() for name, values in given.items()}
    mimic_torque = np.full(tree.model.nv, np.nan)
    for pattern, joint in joints.items():
        values = joint.model_dump(exclude_none=True, exclude={"beyond_urdf"})
        if values.keys() == {"torque"} and (axis := _mimic_axis(pattern, tree)) is not None:
            mimic_torque[axis] = joint.torque
            continue
        indices = matching(pattern, tree)
        for name, value in values.items():
            given[name][indices] = value
            unvouched[name][indices] = np.nan if joint.beyond_urdf else value
    return given, unvouched, mimic_torque


def _check_units(given: Settings, stated: Settings, believed: Settings, tree: Tree) -> None:
    """Refuse ranges and speeds that only degrees explain. One that repeats the URDF's is none."""
    reach = np.abs([stated["lower"], stated["upper"]]).max(axis=0).clip(min=2 * np.pi + 0.1)
    reach = np.where(np.isnan(believed["lower"]), reach.clip(max=ABSURD_RANGE + 0.1), reach)
    fastest = np.fmin(np.maximum(10 * believed["speed"], 20.0), ABSURD_SPEED)
    for key, most, unit in (("lower", reach, ""), ("upper", reach, ""), ("speed", fastest, "/s")):
        odd = (np.abs(given[key]) > most) & ~np.isclose(given[key], stated[key], rtol=1e-4)
        for joint in np.flatnonzero(odd):
            value, slides = given[key][joint], tree.screws[tree.joint_axes[joint], :3].any()
            wrong, right = ("millimetres", "m") if slides else ("degrees", "rad")
            meant = value / 1000 if slides else np.radians(value)
            raise InputError(
                f"`{key}: {value:g}` of {tree.joint_names[joint]} looks like {wrong}; it is in "
                f"{right}{unit}, which would be {meant:.4g}. If it is meant as it stands, add "
                "`beyond_urdf: true` to the entry"
            )


def _widenings(given: Settings, believed: Settings, tree: Tree, kind: str) -> Iterator[str]:
    """Limits that the YAML puts past real ones of the URDF, by more than rounding."""
    for key, sign in (("lower", -1), ("upper", 1), ("speed", 1), ("torque", 1)):
        wider = sign * (given[key] - believed[key]) > 1e-3 * np.maximum(abs(believed[key]), 1.0)
        if wider.any():
            changes = (
                f"{tree.joint_names[joint]} from {believed[key][joint]:g} to {given[key][joint]:g}"
                for joint in np.flatnonzero(wider)
            )
            yield Doubt(
                f"the robot YAML widens the {kind}'s limit `{key}` of {listed(changes)}; if the "
                "robot really has that, add `beyond_urdf: true` to the entry"
            )


def _named(tree: Tree, mask: Array) -> list[str]:
    return [tree.joint_names[index] for index in np.flatnonzero(mask)]


def _warnings(limits: Limits, actuators: Actuators, tree: Tree, robot: ET.Element) -> Iterator[str]:
    def those(mask: Array) -> str:
        return "every joint" if mask.all() else listed(_named(tree, mask))

    endless = robot.findall("joint[@type='continuous']")
    bounded = ~np.isin(tree.joint_names, [joint.attrib["name"] for joint in endless])
    source = robot.get("hmo_format", "URDF")
    span, free = limits.upper - limits.lower, ~limits.locked
    for kind, keys, values, doubted in (
        ("position", "`lower` and `upper`", span, limits.doubted_range & bounded),
        ("speed", "`speed`", limits.speed, limits.doubted_speed),
        ("torque", "`torque`", limits.torque, limits.doubted_torque & free),
    ):
        if doubted.any():
            fate = "is missing, and stays unchecked"
            if np.isfinite(values[doubted]).any():
                fate = "looks like a placeholder: it is enforced, but the check stays unchecked"
            yield (
                f"the {source}'s {kind} limit of {those(doubted)} {fate}; set {keys} under "
                "`joints` in the robot YAML"
            )
    if limits.locked.any():
        yield (
            f"a range, speed or torque limit of zero locks {those(limits.locked)}; to free a "
            "joint, set that limit and `beyond_urdf: true` under `joints` in the robot YAML"
        )
    if (stuck := actuators.dry_friction >= limits.torque).any():
        yield f"the dry friction of {those(stuck)} reaches the torque limit; set `dry_friction`"
    given = np.isfinite([getattr(actuators, name) for name in _MOTOR]).sum(axis=0)
    if np.any(partial := (given > 0) & (given < len(_MOTOR))):
        yield f"the voltage of {those(partial)} stays unchecked; a motor needs {', '.join(_MOTOR)}"


def _idle_ratings(given: Settings, limits: Limits, tree: Tree) -> Iterator[str]:
    """Settings of the continuous torque that check less than they seem to."""
    if long := _named(tree, given["rms_window"] >= _LONGEST_WINDOW):
        yield Doubt(f"the `rms_window` of {listed(long)} looks like milliseconds; it is in seconds")
    if high := _named(tree, given["continuous_torque"] > limits.torque):
        yield f"the `continuous_torque` of {listed(high)} is above the peak, and has no effect"
    if alone := _named(tree, np.isfinite(given["rms_window"]) & np.isinf(limits.continuous_torque)):
        yield f"the `rms_window` of {listed(alone)} has no effect without a `continuous_torque`"
