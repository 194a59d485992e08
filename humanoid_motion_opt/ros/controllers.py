"""The parameters with which a node is told of several controllers, each with its own joints."""

from typing import TypeVar

from pydantic import Field
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.options import Options
from humanoid_motion_opt.ros.parameters import OptionParameters


class SplitOptions(Options):
    """The controllers that share the robot."""

    controllers: tuple[str, ...] = Field(
        (), description="Controllers that each get their own joints on NAME/joint_trajectory."
    )


class ControllerOptions(Options):
    """One of those controllers."""

    joints: tuple[str, ...] = Field((), description="Exactly the controller's own joints.")


ControllerT = TypeVar("ControllerT", bound=ControllerOptions)


def declare_controllers(node: Node, model: type[ControllerT]) -> dict[str, ControllerT]:
    """Declare `controllers`, and `NAME.FIELD` for each of them. Gives their values by name."""
    controllers = {}
    for name in dict.fromkeys(
        OptionParameters(node, SplitOptions, read_only=True).get().controllers
    ):
        try:
            validate_topic_name(f"{name}/joint_trajectory")
        except InvalidTopicNameException:
            raise InputError(f"'{name}' is not a controller's name") from None
        controllers[name] = OptionParameters(node, model, name, read_only=True).get()
        if not controllers[name].joints:
            raise InputError(f"parameter {name}.joints must list that controller's joints")
    return controllers
