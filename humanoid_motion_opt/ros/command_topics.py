"""The stabilizer's command, for one controller or shared among several.

A joint's drive is to give tau = tau_ff + kp (q_d - q) + kd (v_d - v). Where no controller carries
its v_d or its tau_ff, that part is folded into the position: q_d + (kd v_d + tau_ff) / kp.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from pydantic import Field
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from humanoid_motion_opt.control.drive import Drive
from humanoid_motion_opt.control.gains import StabilizerOptions
from humanoid_motion_opt.control.signals import Command
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.ros.controllers import ControllerOptions
from humanoid_motion_opt.ros.serialized import Template, placeholders

COMMAND = "~/command"
# The interfaces that change with each command, and their fields in a trajectory's point.
_FIELDS = {"position": "positions", "velocity": "velocities", "effort": "effort"}
# The gains go out this often in the loop's time, for a controller that starts late, s.
_GAINS_PERIOD = 0.5


class StreamOptions(ControllerOptions):
    """A controller that is sent one point each period."""

    interfaces: tuple[Literal["position", "velocity", "effort", "kp", "kd"], ...] = Field(
        ("position", "velocity", "effort"),
        min_length=1,
        description="What this controller passes on to the drives.",
    )
    forward: bool = Field(
        False,
        description="It is a forward_command_controller for one interface, and listens to "
        "NAME/commands.",
    )

    def topic(self, name: str) -> str:
        """The one that the controller of that name listens to."""
        return f"{name}/{'commands' if self.forward else 'joint_trajectory'}"


def drive_interfaces(drive: str, efforts: bool) -> tuple[str, ...]:
    """What `~/command` carries for a kind of drive."""
    return tuple(_FIELDS)[: 3 if efforts else 2] if drive == "impedance" else (drive,)


def lacks_gains(robot: Robot) -> bool:
    """Whether any servo gain is derived, and so may not be that of the real drive."""
    return bool(np.isnan([robot.actuators.kp, robot.actuators.kd]).any())


def require_cover(robot: Robot, drive: str, controllers: Mapping[str, StreamOptions]) -> None:
    """Raise unless each joint gets what its drive needs, and no interface twice."""
    needed = "effort" if drive == "effort" else "position"
    for name, own in controllers.items():
        for joint in own.joints:
            if joint not in robot.joint_names:
                raise InputError(f"{name}: {unknown_name('joint', joint, robot.joint_names)}")
        if own.forward and len(own.interfaces) > 1:
            raise InputError(f"{name}: a forward controller has exactly one interface")
        if not own.forward and not {"position"} <= set(own.interfaces) <= set(_FIELDS):
            raise InputError(
                f"{name}: a trajectory controller takes position, and may take velocity and effort"
            )
        if drive != "impedance" and (other := set(own.interfaces) & set(_FIELDS) - {needed}):
            raise InputError(f"{name}: {drive} drives take no {min(other)}")
    claims: Counter[tuple[str, str]] = Counter(
        (joint, interface)
        for own in controllers.values()
        for joint in own.joints
        for interface in own.interfaces
    )
    for (joint, interface), count in claims.items():
        if count > 1:
            raise InputError(f"the {interface} of {joint} is given twice among the controllers")
    for joint in robot.joint_names if controllers else ():
        if not claims[joint, needed]:
            raise InputError(f"no controller takes the {needed} of {joint}")


class _Outlet:
    """One topic. `rows` says which of (position, velocity, effort, kp, kd) its fields hold."""

    def __init__(self, node: Node, topic: str, robot: Robot, own: StreamOptions) -> None:
        self.joints = np.array([robot.joint_index(name) for name in own.joints])
        self.rows = [[*_FIELDS, "kp", "kd"].index(interface) for interface in own.interfaces]
        marks = placeholders(*[len(own.joints)] * len(own.interfaces))
        message: Any = Float64MultiArray(data=marks[0])
        if not own.forward:
            # Stamp and time_from_start are zero: the controller takes the point at once.
            fields = {_FIELDS[name]: mark for name, mark in zip(own.interfaces, marks, strict=True)}
            point = JointTrajectoryPoint(**fields)
            message = JointTrajectory(joint_names=list(own.joints), points=[point])
        self._template = Template(message, marks)
        self.publisher = node.create_publisher(type(message), topic, 1)

    def publish(self, values: Sequence[Any]) -> None:
        for field, row in zip(self._template.fields, self.rows, strict=True):
            field[:] = values[row][self.joints]
        self.publisher.publish(bytes(self._template))


class CommandTopics:
    """`~/command`, and a topic for each controller. `topics` gives their full names."""

    def __init__(
        self,
        node: Node,
        topics: Mapping[str, str],
        robot: Robot,
        gains: StabilizerOptions,
        whole: tuple[str, ...],
        controllers: Mapping[str, StreamOptions],
    ) -> None:
        everything = StreamOptions(joints=robot.joint_names, interfaces=whole)
        self._whole = _Outlet(node, topics[COMMAND], robot, everything)
        outlets = [
            _Outlet(node, topics[own.topic(name)], robot, own) for name, own in controllers.items()
        ]
        self._streams = [outlet for outlet in outlets if outlet.rows[0] < len(_FIELDS)]
        self._constants = [outlet for outlet in outlets if outlet not in self._streams]
        self._absent = np.ones((len(_FIELDS), len(robot.joint_names)))
        for outlet in self._streams:
            self._absent[np.array(outlet.rows)[:, None], outlet.joints] = 0.0
        self._servo, self._gains_due = Drive(robot, gains).servo, -np.inf
        self._folding = None
        if gains.drive == "impedance" and controllers and self._absent.any():
            self._folding = Drive(robot, gains.model_copy(update={"drive": "position"}))
        # An effort drive's servo runs here, so the drive's own must add nothing.
        self._gains = np.array([self._servo.kp, self._servo.kd]) * (gains.drive != "effort")

    def publish(self, command: Command) -> None:
        """Send a command, which `Drive.output` has made."""
        values = [command.positions, command.velocities, command.efforts]
        if not self._streams or self._whole.publisher.get_subscription_count():
            self._whole.publish(values)
        if self._folding is not None:
            rest = Command(values[0], values[1] * self._absent[1], values[2] * self._absent[2])
            values[0] = self._folding.output(rest, None).positions
        for outlet in self._streams:
            outlet.publish(values)

    def publish_gains(self, now: float) -> None:
        """Send kp and kd to the controllers that take them, if that is due."""
        if self._constants and not self._gains_due - _GAINS_PERIOD <= now < self._gains_due:
            self._gains_due = now + _GAINS_PERIOD
            for outlet in self._constants:
                outlet.publish([None, None, None, *self._gains])

    def unheard(self) -> list[str]:
        """The controllers' topics that nothing listens to."""
        publishers = [outlet.publisher for outlet in (*self._streams, *self._constants)]
        return [each.topic_name for each in publishers if not each.get_subscription_count()]
