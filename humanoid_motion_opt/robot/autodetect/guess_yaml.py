"""A guessed robot as a commented robot YAML."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.autodetect.guess import Guess, frame_spec
from humanoid_motion_opt.robot.mirror import find_mirror
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.spec import FrameSpec, Role
from humanoid_motion_opt.robot.tree import BASE

_PLAIN = re.compile(r"[A-Za-z_][\w./-]*", re.ASCII)
_KEYWORDS = ("true", "false", "null", "yes", "no", "on", "off", "y", "n")


def robot_yaml(guess: Guess, urdf_reference: str) -> str:
    """The file's text. `urdf_reference` is how that file names the URDF."""
    robot = guess.robot
    head = [
        *_comment(
            f"{len(robot.joint_names)} joints, {robot.mass:.1f} kg. Written by `hmo robot init`. "
            "Check everything marked GUESS before a motion reaches the robot. Units are SI."
        ),
        *(line for warning in robot.warnings for line in _comment(f"WARNING: {warning}.")),
        "version: 1",
        f"name: {_text(robot.name)}",
        f"urdf: {_text(urdf_reference)}",
    ]
    parts = _soles(guess), _standing(robot), _bodies(robot), _joints(robot), _sensors(robot)
    return "\n\n".join("\n".join(lines) for lines in (head, *parts, _findings(robot))) + "\n"


def limbs(robot: Robot) -> dict[str, list[str]]:
    """The joints of each leg and arm, of the torso and of the head, where the robot has them."""
    ends = {f"{side} leg": ("pelvis", f"{side}_foot") for side in SIDES}
    ends |= {f"{side} arm": ("chest", f"{side}_hand") for side in SIDES}
    ends |= {"torso": ("pelvis", "chest"), "head": ("chest", "head")}
    found = {
        limb: robot.tree.joints_between(robot.bodies[start], robot.bodies[end])
        for limb, (start, end) in ends.items()
        if start in robot.bodies and end in robot.bodies
    }
    return {limb: [robot.joint_names[i] for i in own] for limb, own in found.items() if len(own)}


def _soles(guess: Guess) -> Iterator[str]:
    yield from _comment(
        f"GUESS for each foot, from {guess.sole_basis}. Balance is certified against these "
        "corners, so measure them. The frame lies on the floor, x forward and z up."
    )
    yield "soles:"
    for side in SIDES:
        sole = getattr(guess.robot.spec.soles, side)
        yield f"  {side}:"
        yield from (f"    {entry}" for entry in _entries(sole))
        yield f"    corners: {_numbers(sole.corners)}"
    yield ""
    yield f"friction: {guess.robot.spec.friction}  # GUESS: of the sole on the floor"


def _standing(robot: Robot) -> Iterator[str]:
    yield from _comment(
        "GUESS: knees bent, soles level, arms hanging, and the centre of mass over the soles at a "
        f"height of {robot.com_height:.3f} m. Other joints stand at zero."
    )
    yield "standing:"
    positions = robot.standing[BASE:]
    for index in np.flatnonzero(positions) if positions.any() else [0]:
        yield f"  {_text(robot.joint_names[index])}: {_numbers(positions[index])}"


def _bodies(robot: Robot) -> Iterator[str]:
    yield "# GUESS from the tree and the joint axes. Imitation and tasks address these points."
    yield "bodies:"
    for role in get_args(Role):
        if role in robot.bodies:
            spec = frame_spec(robot.tree, robot.bodies[role]).model_copy(update={"rpy": (0, 0, 0)})
            own = f"{{{', '.join(_entries(spec))}}}" if any(spec.xyz) else _text(spec.link)
            yield f"  {role}: {own}"


def _joints(robot: Robot) -> Iterator[str]:
    yield from _comment(
        "Limits and friction come from the file above, and so do an MJCF's rotors and gains. With "
        "a URDF, torques leave out the rotors' inertia until you add it. Voltage stays unchecked "
        "without motor constants. A key is a joint's name or a glob, and every value is on the "
        "joint's side of the gear."
    )
    yield "# joints:"
    yield '#   "*": {rotor_inertia: 0.01, torque_constant: 2.0, resistance: 0.5, voltage: 48}'
    limits = robot.limits
    columns = {
        "lower": (limits.lower, limits.doubted_range),
        "upper": (limits.upper, limits.doubted_range),
        "speed": (limits.speed, limits.doubted_speed),
        "torque": (limits.torque, limits.doubted_torque),
    }
    for index, name in enumerate(robot.joint_names):
        stated = [
            f"{key}: {f'{values[index]:g}' if np.isfinite(values[index]) else 'null'}"
            for key, (values, doubted) in columns.items()
            if doubted[index]
        ]
        if stated:
            yield f"#   {_text(name)}: {{{', '.join(stated)}}}  # unchecked"


def _sensors(robot: Robot) -> Iterator[str]:
    left, right = (_text(robot.tree.link_name(sole.frame.axis)) for sole in robot.soles)
    yield "# The stabilizer assumes an IMU in the root link, and no force sensors. Otherwise:"
    yield "# sensors:"
    yield f"#   imu: {_text(robot.tree.link_name(BASE - 1))}"
    yield f"#   feet: {{left: {left}, right: {right}}}"


def _findings(robot: Robot) -> Iterator[str]:
    yield "# GUESS: what follows from the above."
    for limb, names in limbs(robot).items():
        yield from _comment(f"{limb}: {', '.join(map(_text, names))}", indent="  ")
    try:
        mirror = find_mirror(robot)
    except InputError as error:
        yield from _comment(f"No mirror pairs: {error}.")
        return
    yield "# Mirror pairs, with the sign that relates them:"
    for index in np.flatnonzero(mirror.matched & (mirror.partner >= np.arange(len(mirror.sign)))):
        own, other = (_text(robot.joint_names[i]) for i in (index, mirror.partner[index]))
        yield f"#   {own} = {'-' if mirror.sign[index] < 0 else '+'}{other}"


def _entries(frame: FrameSpec) -> list[str]:
    offsets = {"xyz": frame.xyz, "rpy": frame.rpy}
    stated = [f"{key}: {_numbers(value)}" for key, value in offsets.items() if any(value)]
    return [f"link: {_text(frame.link)}", *stated]


def _numbers(value: Any) -> str:
    if np.ndim(value):
        return f"[{', '.join(map(_numbers, value))}]"
    return np.format_float_positional(value, trim="-")


def _text(name: str) -> str:
    """A name from the user's file, quoted wherever YAML could read it as anything else."""
    if _PLAIN.fullmatch(name) and name.lower() not in _KEYWORDS:
        return name
    return json.dumps(name, ensure_ascii=not name.isprintable())


def _comment(text: str, indent: str = "") -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    first, later = f"# {indent}", f"# {2 * indent}"
    return textwrap.wrap(printable, 100, initial_indent=first, subsequent_indent=later)
