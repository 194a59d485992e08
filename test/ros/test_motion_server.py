"""The real node in its own process, over DDS."""

import json
import subprocess
import sys

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from humanoid_motion_opt_interfaces import action
from humanoid_motion_opt_interfaces.msg import Motion, Outcome, Progress
from humanoid_motion_opt_interfaces.srv import CheckMotion, Optimize, Walk
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from ros_support import PATIENCE, Client, running
from std_msgs.msg import String
from std_srvs.srv import Trigger
from support import ROOT, preset
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.motion.motion import Motion as Samples
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros.motion_messages import from_motion_message, to_motion_message

STEP = "{steps: 1, step_length: 0.1}"


@pytest.fixture(scope="module")
def client():
    parameters = str(ROOT / "config" / "motion_server.yaml")
    with running("motion_server", "--params-file", parameters) as server, Client() as client:
        yield client
        assert server.poll() is None
    assert server.returncode == 0


@pytest.fixture(scope="module")
def plan(client):
    response = client.call(Walk, "motion_server/walk", options=STEP)
    assert response.outcome.code == Outcome.OK, response.outcome.message
    return response.motion


@pytest.fixture(scope="module")
def slow(client):
    """The fields of a request that takes far longer than anything that a test does meanwhile."""
    plan = client.call(Walk, "motion_server/walk", options="{steps: 8, step_length: 0.1}").motion
    return {"motion": plan, "options": "{solver: auglag, free: all}"}


def joints_only(motion):
    points = [
        JointTrajectoryPoint(positions=point.positions, time_from_start=point.time_from_start)
        for point in motion.trajectory.points
    ]
    return JointTrajectory(joint_names=motion.trajectory.joint_names, points=points)


def standing(robot):
    positions = np.tile(robot.standing[BASE:], (21, 1))
    return to_motion_message(Samples(np.arange(21) / 100, robot.joint_names, positions))


def test_a_planned_trajectory_comes_back_certified_on_the_topics(client, plan):
    trajectories = client.listen(JointTrajectory, "motion_server/joint_trajectory")
    motions = client.listen(Motion, "motion_server/motion")
    outcomes = client.listen(Outcome, "motion_server/outcome")
    planner = client.publisher(JointTrajectory, "motion_server/planned_trajectory")

    returned = client.call(Optimize, "motion_server/optimize", motion=plan)
    assert returned.outcome.code == Outcome.OK, returned.outcome.message
    report = json.loads(returned.outcome.report)
    assert report["after"]["squared_torque"] < report["before"]["squared_torque"]
    assert returned.outcome.certificate.ok
    assert returned.outcome.solve_seconds > 0
    client.spin(0.2)
    assert not trajectories, "a call that does not ask to publish moves nothing"

    planner.publish(joints_only(plan))
    client.until(lambda: outcomes)
    assert outcomes[0].code == Outcome.OK, outcomes[0].message
    client.until(lambda: trajectories and motions)
    whole, sent = from_motion_message(motions[0]), from_motion_message(trajectories[0])
    assert check(preset("humanoid30"), whole).ok
    np.testing.assert_array_equal(sent.positions, whole.positions)
    np.testing.assert_array_equal(sent.efforts, whole.efforts)

    planner.publish(JointTrajectory())
    client.until(lambda: len(outcomes) == 2)
    assert outcomes[1].code == Outcome.INVALID_INPUT
    assert len(trajectories) == 1


def test_check_names_the_joint_and_its_value(client, plan):
    assert client.call(CheckMotion, "motion_server/check", motion=plan).outcome.code == Outcome.OK
    spoiled = standing(preset("humanoid30"))
    for point in spoiled.trajectory.points:
        point.positions[spoiled.trajectory.joint_names.index("neck_yaw")] = 2.0
    outcome = client.call(CheckMotion, "motion_server/check", motion=spoiled).outcome
    assert (outcome.code, outcome.certificate.ok) == (Outcome.NOT_CERTIFIED, False)
    assert ("neck_yaw", pytest.approx(2.0)) in [
        (v.joint, v.value) for v in outcome.certificate.violations
    ]


@pytest.mark.parametrize(
    ("options", "code", "cause"),
    [
        ("{stepz: 2}", Outcome.INVALID_INPUT, "did you mean steps"),
        ("{step_time: -1}", Outcome.INVALID_INPUT, "step_time"),
        ("{step_length: .nan}", Outcome.INVALID_INPUT, "step_length"),
        ("{steps: 1000000000}", Outcome.INVALID_INPUT, ""),
        ("{footsteps: steps.yaml}", Outcome.INVALID_INPUT, "cannot name a file"),
        ("[1, 2]", Outcome.INVALID_INPUT, "mapping"),
        ("{steps: ", Outcome.INVALID_INPUT, "options"),
        ('{"\\ud800\\0": 1}', Outcome.INVALID_INPUT, ""),
        ("{self: 1}", Outcome.INVALID_INPUT, "unknown option"),
        ("{steps: 1, time_limit: 1e-9}", Outcome.TIME_LIMIT, "time limit"),
    ],
)
def test_a_bad_request_gets_its_code_and_cause(client, options, code, cause):
    response = client.call(Walk, "motion_server/walk", options=options, publish=True)
    assert response.outcome.code == code, response.outcome.message
    assert cause in response.outcome.message
    assert not response.motion.trajectory.points


def test_an_unknown_joint_is_named(client):
    motion = standing(preset("humanoid30"))
    motion.trajectory.joint_names[3] = "left_kne"
    outcome = client.call(Optimize, "motion_server/optimize", motion=motion).outcome
    assert outcome.code == Outcome.INVALID_INPUT
    assert "left_knee" in outcome.message


def test_parameters_are_described_validated_and_used(client, plan):
    def set_parameter(name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        response = client.call(SetParameters, "motion_server/set_parameters", parameters=parameters)
        return response.results[0]

    names = ["optimize.objective"]
    described = client.call(DescribeParameters, "motion_server/describe_parameters", names=names)
    assert "torque, work, energy" in described.descriptors[0].additional_constraints
    assert described.descriptors[0].description

    assert "sole_reserve" in set_parameter("walk.sole_reserve", 2.0).reason
    assert not set_parameter("robot", "talos").successful

    assert set_parameter("walk.rate", 100).successful
    for options, period in ((STEP, 0.01), ("{steps: 1, step_length: 0.1, rate: 125}", 0.008)):
        motion = client.call(Walk, "motion_server/walk", options=options).motion
        assert np.median(np.diff(from_motion_message(motion).time)) == pytest.approx(period, 0.01)
    assert set_parameter("walk.rate", 200.0).successful

    assert set_parameter("max_points", 10).successful
    outcome = client.call(CheckMotion, "motion_server/check", motion=plan).outcome
    assert set_parameter("max_points", 100_000).successful
    assert outcome.code == Outcome.INVALID_INPUT
    assert "max_points" in outcome.message


def test_during_a_solve_it_answers_and_can_be_cancelled(client, slow):
    assert not client.call(Trigger, "motion_server/cancel").success
    progress = client.listen(Progress, "motion_server/progress")
    solve = client.send(Optimize, "motion_server/optimize", **slow)
    client.until(lambda: progress)

    assert client.call(Walk, "motion_server/walk").outcome.code == Outcome.BUSY
    still = standing(preset("humanoid30"))
    assert client.call(CheckMotion, "motion_server/check", motion=still).outcome.code == Outcome.OK
    assert client.call(Trigger, "motion_server/cancel").success
    assert client.result(solve).outcome.code == Outcome.CANCELLED
    assert client.call(Walk, "motion_server/walk", options=STEP).outcome.code == Outcome.OK


def test_an_action_gives_feedback_and_ends_in_each_way(client, plan, slow):
    actions = ActionClient(client.node, action.Optimize, "motion_server/optimize")
    client.until(actions.server_is_ready)
    feedback = []

    def send(**fields):
        goal = action.Optimize.Goal(**fields)
        return client.result(actions.send_goal_async(goal, feedback.append))

    def end(goal):
        answer = client.result(goal.get_result_async())
        return answer.status, answer.result.outcome.code, bool(answer.result.motion.com)

    goal = send(**slow)
    client.until(lambda: feedback)
    assert feedback[0].feedback.progress.stage
    assert end(send(motion=plan)) == (GoalStatus.STATUS_ABORTED, Outcome.BUSY, False)
    client.result(goal.cancel_goal_async())
    assert end(goal) == (GoalStatus.STATUS_CANCELED, Outcome.CANCELLED, False)
    assert end(send()) == (GoalStatus.STATUS_ABORTED, Outcome.INVALID_INPUT, False)
    still = standing(preset("humanoid30"))
    assert end(send(motion=still)) == (GoalStatus.STATUS_SUCCEEDED, Outcome.OK, True)
    actions.destroy()


def test_the_example_client_runs(client):
    command = [sys.executable, ROOT / "examples" / "planner_client.py"]
    output = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert output.returncode == 0, output.stderr
    assert "squared_torque" in output.stdout


def test_the_robot_may_come_from_a_topic():
    robot = preset("humanoid30")
    arguments = ("-r", "__ns:=/described", "-p", "robot:=humanoid30")
    topic = ("-p", "robot_description_topic:=robot_description")
    with running("motion_server", *arguments, *topic), Client("described") as client:

        def checked():
            return client.call(CheckMotion, "motion_server/check", motion=standing(robot)).outcome

        assert checked().code == Outcome.NO_ROBOT
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        publisher = client.publisher(String, "robot_description", latched)
        publisher.publish(String(data=robot.urdf))
        client.until(lambda: checked().code == Outcome.OK)
        publisher.publish(String(data="<robot"))
        client.until(lambda: "cannot be used" in checked().message)


def test_a_misspelt_parameter_stops_the_start_with_a_message():
    arguments = ("-r", "__ns:=/misspelt", "-p", "walk.stepz:=3")
    with running("motion_server", *arguments, stderr=subprocess.PIPE, text=True) as server:
        error = server.communicate(timeout=PATIENCE)[1]
    assert server.returncode == 2
    assert "did you mean walk.steps" in error
    assert "Traceback" not in error


def test_a_signal_in_mid_solve_ends_it_cleanly(slow):
    arguments = ("-r", "__ns:=/stopped", "-p", "effort:=false")
    with (
        running("motion_server", *arguments, stderr=subprocess.PIPE, text=True) as server,
        Client("stopped") as client,
    ):
        progress = client.listen(Progress, "motion_server/progress")
        client.send(Optimize, "motion_server/optimize", **slow)
        client.until(lambda: progress)
        server.terminate()
        log = server.communicate(timeout=PATIENCE)[1]
    assert server.returncode == 0
    assert "Traceback" not in log
    assert "did you mean efforts" in log
