"""The node `motion_player`: it has the stabilizer play one file, and exits with the verdict."""

import sys
import time
from typing import Any, NoReturn, cast

from humanoid_motion_opt_interfaces.action import Execute
from humanoid_motion_opt_interfaces.msg import ExecutionState, Outcome
from pydantic import Field
from rclpy.action import ActionClient
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from std_srvs.srv import SetBool

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.notices import collect_notices
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.ros.motion_messages import to_motion_message, to_seconds
from humanoid_motion_opt.ros.parameters import OptionParameters
from humanoid_motion_opt.ros.robot_source import RobotSource
from humanoid_motion_opt.ros.running import run_node

# The robot stands for this long on the stabilizer's clock before the motion, and after it, s.
_SETTLING = 1.5


class PlayerOptions(ReadOptions):
    """What is played, and how its file is read."""

    motion: str = Field("", description="The motion file.")
    enable: bool = Field(False, description="Enable the stabilizer, in place of an operator.")
    timeout: float = Field(
        120.0, gt=0, description="Longest wait for the stabilizer to hold the robot, s."
    )


class MotionPlayerNode(Node):
    """Exits with 0 if the motion was played to its end and the robot still stands, and else 1."""

    def __init__(self) -> None:
        super().__init__("motion_player")
        self._options = OptionParameters(self, PlayerOptions, read_only=True).get()
        if not self._options.motion:
            raise InputError("parameter motion must name a file")
        reading = self._options.model_dump(include=set(ReadOptions.model_fields))
        with collect_notices() as notices:
            motion = read_motion(self._options.motion, RobotSource(self).get(), **reading)
        for text in notices:
            self.get_logger().warning(text)
        self._goal = Execute.Goal(motion=to_motion_message(motion))
        self._enable: Any = self.create_client(SetBool, "stabilizer/enable")
        self._action: Any = ActionClient(self, Execute, "stabilizer/execute")
        self._obstacle, self._played = "no stabilizer runs", ""
        self._deadline: float | None = time.monotonic() + self._options.timeout
        self._held_since: float | None = None
        # In a group of its own, a state waits while the one before awaits an answer.
        group = MutuallyExclusiveCallbackGroup()
        self.create_subscription(
            ExecutionState, "stabilizer/state", cast(Any, self._on_state), 1, callback_group=group
        )
        self.create_timer(0.5, self._watch)

    async def _on_state(self, state: ExecutionState) -> None:
        if state.mode == ExecutionState.HOLDING:
            now = to_seconds(state.header.stamp)
            self._held_since = now if self._held_since is None else self._held_since
            if now - self._held_since < _SETTLING:
                return
            if self._played:
                self._end(0, f"{self._played}, and the robot stands")
            if self._action.server_is_ready():
                await self._play()
        elif self._played:
            if state.mode in (ExecutionState.FAULT, ExecutionState.DISABLED):
                self._end(1, f"{self._played}, but then: {state.reason}")
        else:
            self._held_since, self._obstacle = None, state.reason or "it is not enabled"
            wanted = self._options.enable and state.mode == ExecutionState.DISABLED
            if wanted and not state.reason and self._enable.service_is_ready():
                answer: Any = await self._enable.call_async(SetBool.Request(data=True))
                self._obstacle = answer.message

    async def _play(self) -> None:
        self._deadline = None
        goal: Any = await self._action.send_goal_async(self._goal)
        outcome = (await goal.get_result_async()).result.outcome
        for text in outcome.notices:
            self.get_logger().warning(text)
        if outcome.code != Outcome.OK:
            self._end(1, outcome.message)
        self._played, self._held_since = outcome.message, None

    def _watch(self) -> None:
        if self._deadline is not None and time.monotonic() > self._deadline:
            self._end(1, f"the stabilizer does not hold the robot: {self._obstacle}")
        if self._deadline is None and not self.count_publishers(self._state_topic):
            self._end(1, "the stabilizer has ended")

    @property
    def _state_topic(self) -> str:
        return self.resolve_topic_name("stabilizer/state")

    def _end(self, status: int, verdict: str) -> NoReturn:
        print(f"{'failed' if status else 'ok'}: {verdict}", flush=True)
        sys.exit(status)


def main() -> None:
    """Run the node."""
    run_node(MotionPlayerNode)
