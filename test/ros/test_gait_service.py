import json

from action_msgs.msg import GoalStatus
from humanoid_motion_opt_interfaces import action, srv
from humanoid_motion_opt_interfaces.msg import Outcome
from rclpy.action import ActionClient
from ros_support import Client, running
from support import preset

from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.ros.motion_messages import from_motion_message

NAME = "motion_server/generate_gait"


def test_a_cancelled_search_is_resumed_by_the_next_request(tmp_path):
    parameters = (
        "robot:=biped12",
        "generate_gait.workers:=2",
        f"generate_gait.checkpoint:={tmp_path}",
    )
    arguments = [part for parameter in parameters for part in ("-p", parameter)]
    with running("motion_server", *arguments), Client() as client:
        actions, feedback = ActionClient(client.node, action.GenerateGait, NAME), []
        client.until(actions.server_is_ready)
        long = action.GenerateGait.Goal(options="{starts: 5000}")
        goal = client.result(actions.send_goal_async(long, lambda m: feedback.append(m.feedback)))
        client.until(lambda: feedback and list(tmp_path.glob("*/000000.json")))
        client.result(goal.cancel_goal_async())
        end = client.result(goal.get_result_async())
        actions.destroy()
        answer = client.call(srv.GenerateGait, NAME, options="{starts: 1, steps: 2}")
        refused = client.call(srv.GenerateGait, NAME, options=f"{{checkpoint: {tmp_path}/mine}}")

    assert (end.status, end.result.outcome.code) == (GoalStatus.STATUS_CANCELED, Outcome.CANCELLED)
    assert feedback[0].progress.stage == "search"
    assert answer.outcome.code == Outcome.OK, answer.outcome.message
    assert check(preset("biped12"), from_motion_message(answer.motion)).ok
    assert json.loads(answer.outcome.report)["search"]["resumed"] == 1
    assert refused.outcome.code == Outcome.INVALID_INPUT
    assert not (tmp_path / "mine").exists()
