"""What the control loop tells the stabilizer's clients once the node itself is gone."""

from typing import Any

from action_msgs.msg import GoalStatus
from humanoid_motion_opt_interfaces.action import Execute
from humanoid_motion_opt_interfaces.msg import ExecutionState, Outcome
from rclpy.node import Node

from humanoid_motion_opt.control.execution.status import ExecutionError, Status
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.ros.status_topics import state_message


class Standby:
    """A second publisher of the state, and a second server of the action's results.

    Both are silent while the node lives. Every server of a name gets each request, so a client's
    request for its result waits here too, and can be answered when the node no longer does.
    `goal` is the id of the goal under way; empty if there is none.
    """

    def __init__(self, node: Node, robot: Robot, state_topic: str, action: str) -> None:
        self.goal, self._robot = b"", robot
        self._state = node.create_publisher(ExecutionState, state_topic, 1)
        self._results: Any = node.create_service(
            Execute.Impl.GetResultService, f"{action}/_action/get_result", lambda _, reply: reply
        )

    def report(self, status: Status, now: float) -> None:
        """Publish the state."""
        self._state.publish(state_message(self._robot, status, now))

    def abort_goal(self, why: ExecutionError, reached: float) -> None:
        """Answer those who have asked for the result of the goal under way."""
        service, kind = self._results, self._results.srv_type
        outcome = Outcome(code=getattr(Outcome, why.cause.name), message=str(why))
        result = Execute.Result(outcome=outcome, reached=reached)
        while True:
            request, header = service.handle.service_take_request(kind.Request)
            if request is None:
                return
            if bytes(request.goal_id.uuid) == self.goal:
                reply = kind.Response(status=GoalStatus.STATUS_ABORTED, result=result)
                service.send_response(reply, header)
