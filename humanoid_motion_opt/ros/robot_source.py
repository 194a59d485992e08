"""A node's robot: from a preset or file, with the URDF from `robot_description` if wanted."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from humanoid_motion_opt_interfaces.msg import Outcome
from pydantic import Field
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from humanoid_motion_opt.formats.scene_file import read_scene
from humanoid_motion_opt.options import Options
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.robot.scene import FLOOR
from humanoid_motion_opt.ros.outcomes import RefusedError, text
from humanoid_motion_opt.ros.parameters import OptionParameters


class RobotOptions(Options):
    """Where a node finds its robot, and the robot's surroundings."""

    robot: str = Field(
        "",
        description="A preset, a robot YAML, a URDF or an MJCF. If empty: humanoid30, or what can "
        "be guessed from the robot description.",
    )
    robot_description: str = Field(
        "", description="URDF text to use in place of the file that the robot names."
    )
    robot_description_topic: str = Field(
        "", description="A latched topic to take that text from, such as robot_description."
    )
    sole_size: tuple[float, ...] | None = Field(
        None,
        min_length=2,
        max_length=3,
        description="Sole length, width and optionally ankle height, for a URDF with no foot "
        "shape, m.",
    )
    scene: str = Field(
        "", description="A scene YAML: what there is to stand on and to keep clear of."
    )


class RobotSource:
    """Calls `on_robot` with each robot that it loads; at once, unless it waits for a topic."""

    def __init__(
        self, node: Node, on_robot: Callable[[Robot], None] | None = None, default: str = ""
    ) -> None:
        """`default` is the robot of a node that serves only one kind."""
        self._node, self._default = node, default
        self._on_robot = on_robot
        self._options = OptionParameters(node, RobotOptions, read_only=True).get()
        self._scene = read_scene(self._options.scene) if self._options.scene else FLOOR
        self._robots: Callable[[str], Robot] | None = None
        if topic := self._options.robot_description_topic:
            self._problem = f"no robot description has arrived on {topic}"
            latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            node.create_subscription(String, topic, self._on_description, latched)
        else:
            self._load(self._options.robot_description or None)

    def get(self, user: str = "") -> Robot:
        """The robot. Each `user` gets its own, since one robot must not serve two threads."""
        if (robots := self._robots) is None:
            raise RefusedError(Outcome.NO_ROBOT, self._problem)
        return robots(user)

    def _load(self, urdf: str | None) -> None:
        options = self._options

        @cache
        def robots(user: str) -> Robot:
            robot = load_robot(
                options.robot or self._default or None, urdf=urdf, sole_size=options.sole_size
            )
            return replace(robot, scene=self._scene) if options.scene else robot

        robot = robots("")
        self._node.get_logger().info(f"loaded {robot}")
        for warning in robot.warnings:
            self._node.get_logger().warning(warning)
        if self._on_robot is not None:
            self._on_robot(robot)
        self._robots = robots

    def _on_description(self, message: String) -> None:
        try:
            self._load(message.data)
        except Exception as error:  # the robot before this one is no longer the true one either
            self._problem = text(f"the robot description cannot be used: {error}")
            self._robots = None
            self._node.get_logger().error(self._problem)
