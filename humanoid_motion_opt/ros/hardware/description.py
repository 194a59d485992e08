"""The URDF that names the hardware, held against the robot YAML."""

import re
import xml.etree.ElementTree as ET

import numpy as np

from humanoid_motion_opt.dynamics.kinematics import Kinematics
from humanoid_motion_opt.errors import InputError, listed
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.robot.tree import BASE

# Two descriptions are of one robot if they agree this well: in m and rad, and as a share.
_PLACE, _SHARE = 1e-3, 0.01


def require_same_robot(robot: Robot, described: Robot) -> None:
    """Raise unless motions that are certified for `robot` hold for `described` too."""
    if difference := _difference(robot, described):
        raise InputError(
            f"the description differs from the URDF of robot '{robot.name}', on which motions are "
            f"certified: {difference}; make the robot YAML's `urdf` name the same model"
        )


def _difference(robot: Robot, other: Robot) -> str:
    names, theirs = (list(each.tree.model.names)[1:] for each in (robot, other))
    if odd := sorted(set(names) ^ set(theirs) | set(robot.joint_names) ^ set(other.joint_names)):
        return f"only one of them moves {listed(odd)}"
    axes, joints = list(map(theirs.index, names)), list(map(other.joint_index, robot.joint_names))
    # Away from zero, a joint's axis shows in the pose of its link.
    q = np.r_[np.zeros(BASE), np.full(len(joints), 0.5)][None]
    apart = np.abs(Kinematics(robot, q).links - Kinematics(other, q).links[axes])
    for axis in range(BASE - 1, len(names)):
        link = robot.tree.link_name(axis)
        if apart[axis].max() > _PLACE:
            return f"{link} has another place or axis"
        own, its = robot.tree.model.inertias[axis + 1], other.tree.model.inertias[axes[axis] + 1]
        if abs(own.mass - its.mass) > _SHARE * own.mass:
            return f"{link} weighs {its.mass:.4g} kg there, and {own.mass:.4g} kg here"
        spread = np.abs(own.inertia - its.inertia).max() > _SHARE * np.abs(own.inertia).max()
        if spread or np.abs(own.lever - its.lever).max() > _PLACE:
            return f"{link} has another centre of mass or inertia"
    for limit in "lower", "upper", "speed", "torque":
        own, its = getattr(robot.limits, limit), getattr(other.limits, limit)[joints]
        for j in np.flatnonzero(~np.isclose(own, its, rtol=_PLACE, atol=_PLACE)):
            name = robot.joint_names[j]
            return f"the {limit} limit of {name} is {its[j]:g} there, and {own[j]:g} here"
    return ""


def sensor_names(urdf: ET.Element, robot: Robot) -> dict[str, str]:
    """The hardware's names for `imu`, and for `left` and `right` if the robot has foot sensors."""
    imu, feet = robot.spec.sensors.imu, robot.spec.sensors.feet
    names = {"imu": _sensor(urdf, "orientation.x", "the IMU", imu.link if imu else "", ["^imu$"])}
    for side in SIDES if feet else ():
        of_side = rf"(^|_)({side}|{side[0]}(_|$|leg|foot))"
        hints = [rf"(?=.*({of_side})).*(foot|ankle|sole|leg)", rf"^(?!.*(wrist|hand)).*({of_side})"]
        names[side] = _sensor(urdf, "force.z", f"the {side} foot", getattr(feet, side).link, hints)
    if len(set(names.values())) < len(names):
        raise InputError(f"the description has one sensor, {names['left']}, for both feet")
    return names


def _sensor(urdf: ET.Element, interface: str, role: str, link: str, hints: list[str]) -> str:
    """The sensor with that interface: by its frame, else by its name, else the only one."""
    frames = {
        sensor.get("name", ""): (sensor.findtext("param[@name='frame_id']") or "").strip()
        for sensor in urdf.findall("ros2_control/sensor")
        if sensor.find(f"state_interface[@name='{interface}']") is not None
    }
    for found in (
        [name for name, frame in frames.items() if link and link in (name, frame)],
        *([name for name in frames if re.search(hint, _words(name))] for hint in hints),
        list(frames),
    ):
        if len(found) == 1:
            return found[0]
    if not frames:
        raise InputError(f"the description has no <sensor> with {interface}, for {role}")
    raise InputError(
        f"which of the sensors {listed(list(frames))} is {role}? Give it "
        f'<param name="frame_id">{link}</param>, or give your own controllers file'
    )


def _words(name: str) -> str:
    """In lower case, with underscores between its words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|\W", "_", name).lower()


def require_interfaces(urdf: ET.Element, claims: list[tuple[str, str]]) -> None:
    """Raise unless the hardware has each (joint, command interface)."""
    offered: dict[str, list[str]] = {}
    for joint in urdf.findall("ros2_control/joint"):
        interfaces = [each.get("name", "") for each in joint.findall("command_interface")]
        offered.setdefault(joint.get("name", ""), []).extend(interfaces)
    for name, interface in claims:
        if interface not in offered.get(name, ()):
            has = ", ".join(offered.get(name, ())) or "none"
            raise InputError(
                f"the description gives {name} no command interface {interface}; it has: {has}"
            )


def write_torque_limits(urdf: ET.Element, robot: Robot) -> None:
    """Put the robot's torque limits where the controller manager reads the ones it enforces."""
    torques = dict(zip(robot.joint_names, robot.limits.torque.tolist(), strict=True))
    for joint in urdf.findall("joint"):
        if np.isfinite(torque := torques.get(joint.get("name", ""), np.inf)):
            if (limit := joint.find("limit")) is None:
                limit = ET.SubElement(joint, "limit", velocity="1e6")
            limit.set("effort", repr(torque))
