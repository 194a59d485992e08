"""The parameter `strict`, and what a node says at start-up about checks that it cannot make."""

from pydantic import Field
from rclpy.node import Node

from humanoid_motion_opt.certificate.certify import uncheckable
from humanoid_motion_opt.options import Options
from humanoid_motion_opt.robot.robot import Robot


class StrictOptions(Options):
    """How a node judges a check that it cannot make."""

    strict: bool = Field(
        False, description="A check that cannot be made fails, whatever a request asks for."
    )


def log_unchecked(node: Node, robot: Robot, strict: bool) -> None:
    """Log each check that the robot's description allows for no motion."""
    for check in uncheckable(robot):
        if strict:
            node.get_logger().error(
                f"every motion will fail: the node is strict, and cannot check {check.name}: "
                f"{check.note}"
            )
        else:
            node.get_logger().warning(
                f"cannot check {check.name}, and passes motions without it: {check.note}"
            )
