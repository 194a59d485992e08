"""Player, imitator, stabilizer and simulator as processes, on slowed simulated time."""

import shutil
import signal
import subprocess
from contextlib import ExitStack
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from humanoid_motion_opt_interfaces.msg import ExecutionState, Motion, Outcome, WindowResult
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from ros_support import PATIENCE, Client, running
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger
from support import ROOT, preset

from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.methods.stream.recording import stitched
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros.motion_messages import from_motion_message, to_seconds

ROBOT = preset("humanoid30")
GREETING = ROOT / "config" / "captures" / "greeting.bvh"
SIM_TIME = "-p", "use_sim_time:=true"


def report(client, reports, **wanted):
    """The values of the imitator's next diagnostics that have the wanted ones."""

    def found():
        statuses = [r.status[0] for r in reports if r.status[0].name == "/mocap_imitator"]
        values = [{"summary": s.message} | {v.key: v.value for v in s.values} for s in statuses]
        return next((v for v in values if all(wanted[key] in v[key] for key in wanted)), None)

    reports.clear()
    return client.until(found)


def test_engage_follow_stop_and_release():
    with ExitStack() as stack:
        slow = "-p", "patience:=60", "-p", "real_time_factor:=0.3"
        stack.enter_context(running("simulator", "-r", "~/command:=/stabilizer/command", *slow))
        stack.enter_context(running("stabilizer", *SIM_TIME, "-p", "clock_timeout:=60"))
        stack.enter_context(running("mocap_imitator", *SIM_TIME, "-p", "blend_time:=0.5"))
        client = stack.enter_context(Client())
        states = client.listen(ExecutionState, "/stabilizer/state")
        truths = client.listen(Odometry, "/simulator/ground_truth")
        windows = client.listen(Motion, "/stabilizer/reference")
        results = client.listen(WindowResult, "/stabilizer/reference_result")
        reports = client.listen(DiagnosticArray, "/diagnostics")
        client.until(lambda: states and not states[-1].reason)
        refusal = client.call(Trigger, "/mocap_imitator/engage")
        assert (refusal.success, "disabled" in refusal.message) == (False, True)
        assert client.call(SetBool, "/stabilizer/enable", data=True).success
        assert client.call(Trigger, "/mocap_imitator/engage").message == "waiting"

        topic = "/mocap_imitator/mocap_joints"
        angles = client.publisher(JointState, topic, qos_profile_sensor_data)
        message = JointState(name=["left_elbo"], position=[-1.0])
        timer = client.node.create_timer(0.05, lambda: angles.publish(message))
        report(client, reports, summary="waiting: unknown joint 'left_elbo'")
        message.name = ["left_elbow"]
        report(client, reports, mode="following")
        client.until(lambda: sum(result.outcome.code == Outcome.OK for result in results) > 3)
        assert client.call(Trigger, "/stabilizer/stop").success
        report(client, reports, summary="released: the stabilizer")
        timer.cancel()
        client.until(lambda: states[-1].mode == ExecutionState.HOLDING)
        elbow = ROBOT.joint_index("left_elbow")
        assert states[-1].rest_positions[elbow] < ROBOT.standing[BASE + elbow] - 0.05

        remap = "-r", "~/mocap:=/mocap_imitator/mocap"
        stack.enter_context(
            running(
                "mocap_player",
                *SIM_TIME,
                *remap,
                "-p",
                f"capture:={GREETING}",
                "-p",
                "loop:=true",
                "-p",
                "rate:=120",
            )
        )
        report(client, reports, stream="no frames")
        report(client, reports, stream="live")
        windows.clear()
        assert client.call(SetBool, "/stabilizer/enable", data=True).success
        assert client.call(Trigger, "/mocap_imitator/engage").success
        client.until(lambda: len(windows) > 12)
        assert 80 <= float(report(client, reports, mode="following")["lag_ms"]) < 1400
        assert client.call(Trigger, "/mocap_imitator/release").message == "releasing"
        report(client, reports, mode="released")
        client.until(lambda: states[-1].mode == ExecutionState.HOLDING)

    taken = [to_seconds(result.stamp) for result in results if result.outcome.code == Outcome.OK]
    assert not [result for result in results if result.outcome.code == Outcome.NOT_CERTIFIED]
    sent = {to_seconds(window.trajectory.header.stamp): window for window in windows}
    starts = [start for start in sent if start in taken]
    reference = stitched(starts, [from_motion_message(sent[start]) for start in starts])
    assert check(ROBOT, replace(reference, time=reference.time - starts[0])).ok
    np.testing.assert_allclose(states[-1].rest_positions, ROBOT.standing[BASE:], atol=0.02)
    assert min(truth.pose.pose.position.z for truth in truths) > 0.8 * ROBOT.standing[2]


def test_the_player_names_a_capture_that_is_missing():
    with running("mocap_player", "-p", "capture:=absent.bvh", stderr=subprocess.PIPE) as player:
        assert b"absent.bvh" in player.communicate(timeout=PATIENCE)[1]
    assert player.returncode == 2


@pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")), reason="ROS 2's wheels have no launch"
)
def test_the_launch_file_plays_a_capture_to_the_simulated_robot(tmp_path):
    command = ["ros2", "launch", "--noninteractive", "humanoid_motion_opt", "imitate.launch.py"]
    command += [f"capture:={GREETING}", "namespace:=lab"]
    with (
        open(tmp_path / "log", "w") as log,
        subprocess.Popen(command, stdout=log, stderr=log) as launch,
        Client("lab") as client,
    ):
        try:
            results = client.listen(WindowResult, "stabilizer/reference_result")
            client.until(lambda: client.call(SetBool, "stabilizer/enable", data=True).success)
            assert client.call(Trigger, "mocap_imitator/engage").success
            client.until(lambda: any(result.outcome.code == Outcome.OK for result in results))
        finally:
            launch.send_signal(signal.SIGINT)
    assert launch.returncode == 0
    assert "unknown parameter" not in (tmp_path / "log").read_text()
