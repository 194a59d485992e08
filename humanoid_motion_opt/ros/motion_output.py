"""Send a certified motion to the robot, in the form that joint_trajectory_controller accepts."""

import threading
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from humanoid_motion_opt_interfaces.msg import Motion as MotionMessage
from humanoid_motion_opt_interfaces.msg import Outcome
from pydantic import Field
from rclpy.clock import Clock, ClockType
from rclpy.node import Node, NodeNameNonExistentError
from trajectory_msgs.msg import JointTrajectory

from humanoid_motion_opt.errors import CancelledError, InputError, unknown_name
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.options import Options
from humanoid_motion_opt.ros.controllers import ControllerOptions, declare_controllers
from humanoid_motion_opt.ros.delivery import Delivery
from humanoid_motion_opt.ros.motion_messages import to_trajectory
from humanoid_motion_opt.ros.outcomes import RefusedError
from humanoid_motion_opt.ros.parameters import OptionParameters
from humanoid_motion_opt.ros.polled_clock import PolledClock
from humanoid_motion_opt.ros.sensor_topics import to_stamp
from humanoid_motion_opt.ros.start_check import StartCheck

_STABILIZER_SERVICE = "humanoid_motion_opt_interfaces/action/Execute_SendGoal"
_STILL = 1e-4  # rad or m: a joint that travels less needs no controller


class OutputOptions(Options):
    """What is sent to the joints."""

    command_joints: bool = Field(
        True,
        description="Publish joint trajectories. Whatever its value, none is published while a "
        "stabilizer runs in this namespace.",
    )
    efforts: bool = Field(
        True,
        description="Include feed-forward torques. A controller with no effort interface rejects "
        "a trajectory that has them.",
    )
    start_delay: float = Field(
        0.5, ge=0, le=60, description="From publishing to the controllers' common start, s."
    )


class TrajectoryOptions(ControllerOptions):
    """A controller that is sent whole trajectories."""

    efforts: bool | None = Field(None, description="Overrides `efforts` for this controller.")


@dataclass(frozen=True)
class _Controller:
    options: TrajectoryOptions
    publisher: Any


class MotionOutput:
    """The topics `~/motion`, `~/joint_trajectory` and one for each controller."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = OptionParameters(node, OutputOptions)
        self._start = StartCheck(node)
        self._now = PolledClock(node)
        # The node's ended goals expire by its clock, which must not stand still.
        node.create_timer(1.0, self._now.update, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._delivery = Delivery(node)
        self._whole = node.create_publisher(JointTrajectory, "~/joint_trajectory", 1)
        self._controllers = [
            _Controller(own, node.create_publisher(JointTrajectory, f"{name}/joint_trajectory", 1))
            for name, own in declare_controllers(node, TrajectoryOptions).items()
        ]
        self._joints = [joint for item in self._controllers for joint in item.options.joints]
        if twice := [joint for joint, count in Counter(self._joints).items() if count > 1]:
            raise InputError(f"joint '{twice[0]}' is given twice among the controllers")

    def publish(self, motion: Motion, message: MotionMessage, cancel: threading.Event) -> None:
        """Send all of it or nothing. `motion` is certified from rest to rest; `message` shows it.

        A stabilizer that plays `~/motion` leads into the motion from where the robot is. Otherwise
        the start is verified, after the slow conversions, so that the measurement is fresh.
        """
        if motion.grips is not None and motion.grips.any():
            raise RefusedError(
                Outcome.INVALID_INPUT,
                "it is certified only while a hand is fixed to the world, and no controller "
                "makes sure of that",
            )
        if self._delivery.has_player and not cancel.is_set():
            self._delivery.play(message, cancel)
            return
        options = self._parameters.get()
        commands = self._commands(motion, options) if options.command_joints else []
        self._start.verify(motion, self._joints if commands[1:] else motion.joint_names)
        if commands and (stabilizer := self._stabilizer()):
            notice(f"{stabilizer} commands the joints, so only ~/motion was published")
            commands = []
        if commands:
            self._require_listeners()
        if cancel.is_set():
            raise CancelledError("cancelled")
        if commands[1:]:  # a zero stamp means "on arrival", which differs between controllers
            start = to_stamp(self._now() + options.start_delay)
            for _, trajectory in commands:
                trajectory.header.stamp = start
        for publisher, trajectory in commands:
            publisher.publish(trajectory)
        self._delivery.publish(message)

    def _commands(
        self, motion: Motion, options: OutputOptions
    ) -> list[tuple[Any, JointTrajectory]]:
        """Each controller's trajectory with its publisher, and then the whole one."""
        self._require_cover(motion)
        motion = _for_controller(motion)
        commands = []
        for controller in self._controllers:
            own = controller.options
            efforts = options.efforts if own.efforts is None else own.efforts
            trajectory = to_trajectory(motion, own.joints, efforts=efforts)
            commands.append((controller.publisher, trajectory))
        return [*commands, (self._whole, to_trajectory(motion, efforts=options.efforts))]

    def _require_cover(self, motion: Motion) -> None:
        """The certificate holds only if every joint that moves is driven."""
        for joint in self._joints:
            if joint not in motion.joint_names:
                cause = unknown_name("joint", joint, motion.joint_names)
                raise RefusedError(Outcome.NO_CONTROLLER, f"the controllers list an {cause}")
        for joint, travel in zip(motion.joint_names, np.ptp(motion.positions, axis=0), strict=True):
            if self._controllers and joint not in self._joints and travel > _STILL:
                raise RefusedError(
                    Outcome.NO_CONTROLLER, f"{joint} moves, and belongs to no controller"
                )

    def _require_listeners(self) -> None:
        """One leg must not walk without the other."""
        for controller in self._controllers:
            if not controller.publisher.get_subscription_count():
                raise RefusedError(
                    Outcome.NO_CONTROLLER, f"nothing listens to {controller.publisher.topic_name}"
                )

    def _stabilizer(self) -> str | None:
        """The name of a node in this namespace that serves the `Execute` action."""
        for name, namespace in self._node.get_node_names_and_namespaces():
            if namespace != self._node.get_namespace():
                continue
            try:
                services = self._node.get_service_names_and_types_by_node(name, namespace)
            except NodeNameNonExistentError:
                continue
            if any(_STABILIZER_SERVICE in types for _, types in services):
                return name
        return None


def _for_controller(motion: Motion) -> Motion:
    """Time from zero, and a last speed of exactly zero: a controller allows 1.2e-7 at most."""
    velocities = None
    if motion.velocities is not None:
        velocities = motion.velocities.copy()
        velocities[-1] = 0.0
    return replace(motion, time=motion.time - motion.time[0], velocities=velocities)
