import json

import numpy as np
from action_msgs.msg import GoalStatus
from humanoid_motion_opt_interfaces import action, srv
from humanoid_motion_opt_interfaces.msg import Outcome
from rclpy.action import ActionClient
from ros_support import Client, running
from support import ROOT
from task_samples import RAIL, changed, solved

from humanoid_motion_opt.ros.motion_messages import from_motion_message, to_motion_message

NAME = "motion_server/plan_task"


def test_a_task_goes_in_by_name_or_as_text_and_can_be_cancelled():
    with running("motion_server"), Client() as client:
        lift = client.call(srv.PlanTask, NAME, task="lift")
        assert lift.outcome.code == Outcome.OK, lift.outcome.message
        assert json.loads(lift.outcome.report)["phases"][1]["name"] == "lift"
        assert (lift.motion.payload_left, lift.motion.payload_right) == (4, 4)
        checked = client.call(srv.CheckMotion, "motion_server/check", motion=lift.motion)
        assert checked.outcome.code == Outcome.OK, checked.outcome.message

        wrong = client.call(srv.PlanTask, NAME, task=changed("kick", "support: left", "support: 1"))
        assert wrong.outcome.code == Outcome.INVALID_INPUT and "line 9" in wrong.outcome.message
        by_path = client.call(srv.PlanTask, NAME, task=str(ROOT / "config/tasks/kick.yaml"))
        assert by_path.outcome.code == Outcome.INVALID_INPUT

        actions, feedback = ActionClient(client.node, action.PlanTask, NAME), []
        client.until(actions.server_is_ready)
        slow = action.PlanTask.Goal(task=changed("throw", objective="speed"))
        goal = client.result(actions.send_goal_async(slow, feedback.append))
        client.until(lambda: feedback)
        client.result(goal.cancel_goal_async())
        answer = client.result(goal.get_result_async())
        assert answer.status == GoalStatus.STATUS_CANCELED
        assert answer.result.outcome.code == Outcome.CANCELLED
        actions.destroy()


def test_a_message_keeps_the_grips():
    motion = solved(RAIL).motion
    np.testing.assert_array_equal(
        from_motion_message(to_motion_message(motion)).grips, motion.grips
    )
