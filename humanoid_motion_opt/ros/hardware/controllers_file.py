"""A controller manager's parameter file, and how the stabilizer is wired to its controllers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from humanoid_motion_opt.control.execution.senses import FEET, IMU
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.text import read_text
from humanoid_motion_opt.files.yaml_file import parse_yaml
from humanoid_motion_opt.robot.robot import SIDES, Robot
from humanoid_motion_opt.simulation.gazebo.controllers import (
    FOOT_TOPICS,
    FOOT_TYPE,
    FORWARD_TYPE,
    IMU_TYPE,
    MANAGER,
    TRAJECTORY_TYPE,
)

_STREAMED = ("position", "velocity", "effort")
# Forward controllers whose type names their interface.
_GROUPS = {f"{name}_controllers/JointGroup{name.title()}Controller": name for name in _STREAMED}


@dataclass(frozen=True)
class Wiring:
    """parameters, remappings: the stabilizer's. claims: each (joint, command interface) in use.

    has_pid: a trajectory controller computes torques, which the manager must then bound.
    """

    parameters: dict[str, Any]
    remappings: list[tuple[str, str]]
    claims: list[tuple[str, str]]
    has_pid: bool


class ControllersFile:
    """`types` has the type of each controller. `namespace` is empty, or an absolute one."""

    def __init__(self, path: Path, namespace: str = "") -> None:
        self.path, self._namespace = path, namespace
        self._sections = list(_sections(parse_yaml(read_text(path), str(path)), ""))
        self.types = {
            key.removesuffix(".type"): kind
            for key, kind in self.parameters(MANAGER).items()
            if re.fullmatch(r"\w+\.type", key)
        }
        if not self.types:
            raise InputError(f"{path} gives {namespace}/{MANAGER} no controller with a type")

    def parameters(self, node: str) -> dict[str, Any]:
        """One node's, by their dotted names, from every key that matches it as ROS matches keys."""
        values: dict[str, Any] = {}
        for key, section in self._sections:
            parts = [part for part in key.split("/") if part]
            wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
            pattern = "".join(wildcards.get(part, "/" + re.escape(part)) for part in parts)
            if re.fullmatch(pattern, f"{self._namespace}/{node}"):
                values.update(_dotted(section, ""))
        return values

    def wiring(self, robot: Robot) -> Wiring:
        """For the controllers that have any of the robot's joints."""
        parameters: dict[str, Any] = {"controllers": []}
        claims, taken, has_pid = [], set(), False
        for name, kind in self.types.items():
            own, forward = self.parameters(name), kind != TRAJECTORY_TYPE
            joints = self._names(name, "joints")
            if kind not in (TRAJECTORY_TYPE, FORWARD_TYPE, *_GROUPS):
                continue
            if joints and set(joints).isdisjoint(robot.joint_names):
                continue
            interfaces = (
                [_GROUPS.get(kind) or str(own.get("interface_name", ""))]
                if forward
                else self._names(name, "command_interfaces")
            )
            if not joints or not any(interfaces):
                raise InputError(f"{self.path} gives {name} no joints, or no command interface")
            claims += [(joint, interface) for joint in joints for interface in interfaces]
            if not forward:
                has_pid |= interfaces == ["effort"]
                interfaces = self._streamed(name, interfaces)
            taken.update(interfaces)
            parameters["controllers"].append(name)
            parameters[name] = {"joints": joints, "interfaces": interfaces, "forward": forward}
        if not claims:
            raise InputError(f"{self.path} has no controller for the joints of '{robot.name}'")
        streamed = [name for name in _STREAMED if name in taken]
        parameters["drive"] = streamed[0] if streamed in (["position"], ["effort"]) else "impedance"
        return Wiring(parameters, list(self._sensor_topics(robot)), claims, has_pid)

    def _names(self, node: str, parameter: str) -> list[str]:
        names = self.parameters(node).get(parameter, [])
        if not isinstance(names, list):
            raise InputError(f"{self.path}: {parameter} of {node} must be a list")
        return list(map(str, names))

    def _streamed(self, name: str, interfaces: list[str]) -> list[str]:
        """What a trajectory controller makes use of. Without a position interface, it has a PID."""
        own = self.parameters(name)
        if interfaces == ["effort"]:
            streamed = list(_STREAMED)
        else:
            streamed = [each for each in _STREAMED if each in interfaces or each == "position"]
        if "velocity" in streamed and not own.get("allow_nonzero_velocity_at_trajectory_end"):
            raise InputError(
                f"{self.path}: {name} needs allow_nonzero_velocity_at_trajectory_end: true, or it "
                "rejects every command of a robot that moves"
            )
        if own.get("cmd_timeout"):
            raise InputError(
                f"{self.path}: {name} must have no cmd_timeout, after which it would drop the "
                "torque that bears the weight"
            )
        return streamed

    def _sensor_topics(self, robot: Robot) -> Iterator[tuple[str, str]]:
        """A sensor with no broadcaster here keeps its topic, for a driver of its own."""
        imu, feet = robot.spec.sensors.imu, robot.spec.sensors.feet
        for name in self.types:
            if (sensor := self.parameters(name).get("sensor_name")) in self.types:
                raise InputError(
                    f"{self.path}: the controller {sensor} has a sensor's name, so the manager "
                    "would chain it to itself; rename the controller"
                )
        if name := self._broadcaster(IMU_TYPE, imu.link if imu else "", "^imu_sensor_broadcaster$"):
            yield IMU, f"{name}/imu"
        for side, topic in zip(SIDES, FEET if feet else (), strict=False):
            hint = rf"^(?!.*(wrist|hand)).*(^|_){side}"
            if name := self._broadcaster(FOOT_TYPE, getattr(feet, side).link, hint):
                remapped = f"{name}.node_options_args" in self.parameters(MANAGER)
                if not (remapped and name in FOOT_TOPICS):
                    yield topic, f"{name}/wrench"

    def _broadcaster(self, kind: str, link: str, hint: str) -> str:
        """By its frame, else by its name, else the only IMU's."""
        names = [name for name in self.types if self.types[name] == kind]
        for found in (
            [name for name in names if self.parameters(name).get("frame_id") == link],
            [name for name in names if re.search(hint, name)],
            names if kind == IMU_TYPE else [],
        ):
            if len(found) == 1:
                return found[0]
        return ""


def _sections(tree: Any, key: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each `ros__parameters`, with the keys above it joined into a node's name."""
    for name, child in tree.items() if isinstance(tree, dict) else ():
        if name != "ros__parameters":
            yield from _sections(child, f"{key}/{name}")
        elif isinstance(child, dict):
            yield key, child


def _dotted(tree: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, child in tree.items():
        if isinstance(child, dict):
            yield from _dotted(child, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", child
