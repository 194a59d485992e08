"""The stabilizer and the simulator as processes. Simulated time waits, so load changes nothing."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from execution_rig import bend, short_walk, swings
from geometry_msgs.msg import Vector3
from humanoid_motion_opt_interfaces.action import Execute
from humanoid_motion_opt_interfaces.msg import ExecutionState, Motion, Outcome, WindowResult
from humanoid_motion_opt_interfaces.srv import Push, Walk
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from ros_support import Client, running
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger
from support import ROOT, preset
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import MarkerArray

from humanoid_motion_opt.formats.motion_file import write_motion
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros.motion_messages import to_motion_message, to_seconds

ROBOT = preset("humanoid30")
RATE = ["-p", "rate:=200"]  # the demo and the benchmark run the default
SIMULATOR = ["-r", "~/command:=/stabilizer/command", "-p", "noise:=1", *RATE]

# The real node, on a robot whose IMU dies once a foot has been unloaded for 0.3 s: in mid-step.
IMU_DIES = """
from humanoid_motion_opt.ros import sensor_topics, simulator
class Failing(sensor_topics.SensorPublisher):
    loaded_at = 0.0
    def publish(self, reading, stamp):
        if reading.wrenches[:, 2].min() > 30:
            self.loaded_at = reading.time
        if reading.time > self.loaded_at + 0.3:
            self._topics.pop("imu", None)
        super().publish(reading, stamp)
simulator.SensorPublisher = Failing
simulator.main()
"""


class Bench:
    """A client of both nodes."""

    def __init__(self, client, simulator, stabilizer):
        self.client, self.simulator, self.stabilizer = client, simulator, stabilizer
        # Made early: a server drops its answer to a client that it has not found yet.
        self.action = ActionClient(client.node, Execute, "/stabilizer/execute")
        self.states = client.listen(ExecutionState, "/stabilizer/state")
        self.truths = client.listen(Odometry, "/simulator/ground_truth")
        client.until(lambda: self.states and not self.states[-1].reason and self.truths)
        client.until(self.action.server_is_ready)

    def enable(self):
        answer = self.client.call(SetBool, "/stabilizer/enable", data=True)
        assert answer.success, answer.message

    def start(self, motion, until=None):
        """Send a goal, and wait for feedback from the motion's time `until`."""
        feedback = []
        goal = Execute.Goal(motion=to_motion_message(motion))
        handle = self.client.result(self.action.send_goal_async(goal, feedback.append))
        if until is not None:
            self.client.until(lambda: feedback and feedback[-1].feedback.time >= until)
        return handle

    def finish(self, handle):
        return self.client.result(handle.get_result_async())

    def latest(self, kind, topic):
        messages = []
        subscription = self.client.node.create_subscription(kind, topic, messages.append, 1)
        self.client.until(lambda: messages)
        self.client.node.destroy_subscription(subscription)
        return messages[-1]

    def let_pass(self, seconds):
        """Of simulated time."""
        end = to_seconds(self.latest(JointState, "/joint_states").header.stamp) + seconds
        self.client.until(lambda: to_seconds(self.truths[-1].header.stamp) >= end)

    def assert_stands_still(self):
        self.let_pass(0.6)
        truth = self.truths[-1]
        speed = truth.twist.twist.linear
        assert truth.pose.pose.position.z > 0.9 * ROBOT.standing[2]
        assert np.linalg.norm([speed.x, speed.y, speed.z]) < 0.08

    @property
    def loop_pid(self):
        pid = self.stabilizer.pid
        (child,) = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return int(child)


@contextmanager
def nodes(*, patience=60, clock_timeout=60, simulator_code=None, shared=()):
    """The timeouts are long unless a test is about them."""
    arguments = [*SIMULATOR, "-p", f"patience:={patience}", *shared]
    stabilizer_arguments = ["-p", "use_sim_time:=true", "-p", f"clock_timeout:={clock_timeout}"]
    stabilizer_arguments += ["-r", "~/motion:=/motion_server/motion", *RATE, *shared]
    with ExitStack() as stack:
        if simulator_code:
            command = [sys.executable, "-c", simulator_code, "--ros-args", *arguments]
            simulator = stack.enter_context(subprocess.Popen(command))
            stack.callback(simulator.kill)
        else:
            simulator = stack.enter_context(running("simulator", *arguments))
        stabilizer = stack.enter_context(running("stabilizer", *stabilizer_arguments))
        yield Bench(stack.enter_context(Client()), simulator, stabilizer)


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def test_refusals_then_a_cancel_in_mid_step_then_a_fall():
    with nodes() as bench:
        client, walk = bench.client, short_walk(steps=6)
        assert bench.finish(bench.start(bend(ROBOT))).result.outcome.code == Outcome.NOT_ENABLED
        assert client.call(Trigger, "/stabilizer/tare").success
        bench.enable()
        outcome = bench.finish(bench.start(bend(ROBOT, -1.0, 0.15))).result.outcome
        assert outcome.code == Outcome.NOT_CERTIFIED
        assert outcome.certificate.violations
        empty = client.result(bench.action.send_goal_async(Execute.Goal()))
        assert bench.finish(empty).result.outcome.code == Outcome.INVALID_INPUT

        command = bench.latest(JointTrajectory, "/stabilizer/command")
        (point,) = command.points
        assert to_seconds(command.header.stamp) == 0
        assert len(point.velocities) == len(point.effort) == len(command.joint_names) == 30
        markers = {m.ns: m for m in bench.latest(MarkerArray, "/stabilizer/markers").markers}
        assert markers.keys() == {"com", "zmp", "support"}
        assert markers["zmp"].points[0].z == pytest.approx(-ROBOT.standing[2], abs=0.01)

        handle = bench.start(walk, until=swings(walk)[0].mean())
        handle.cancel_goal_async()
        answer = bench.finish(handle)
        assert answer.status == GoalStatus.STATUS_CANCELED
        assert answer.result.outcome.code == Outcome.CANCELLED
        assert np.abs(swings(walk)[:-1, 1] - answer.result.reached).min() < 0.06
        bench.assert_stands_still()

        handle = bench.start(walk, until=-10)
        assert bench.finish(bench.start(bend(ROBOT))).result.outcome.code == Outcome.BUSY
        diagnostics = client.listen(DiagnosticArray, "/diagnostics", 100)
        assert not client.call(Push, "/simulator/push", duration=float("nan")).success
        client.call(Push, "/simulator/push", force=Vector3(x=ROBOT.weight), duration=0.4)
        assert bench.finish(handle).result.outcome.code == Outcome.FALL
        errors = lambda: {  # noqa: E731
            each.status[0].name
            for each in diagnostics
            if each.status[0].level == DiagnosticStatus.ERROR
        }
        client.until(lambda: errors() == {"/stabilizer", "/simulator"})


def test_a_window_is_followed_and_then_a_silent_sensor_stops_a_walk():
    with nodes(simulator_code=IMU_DIES) as bench:
        client, walk = bench.client, short_walk()
        bench.enable()
        results = client.listen(WindowResult, "/stabilizer/reference_result")
        windows = client.publisher(Motion, "/stabilizer/reference")
        for count, code in enumerate((Outcome.OK, Outcome.START_MISMATCH), start=1):
            windows.publish(to_motion_message(bend(ROBOT)))
            client.until(lambda: len(results) == count)  # noqa: B023
            assert results[-1].outcome.code == code, results[-1].outcome.message
            bench.let_pass(0.7)
        elbow = ROBOT.joint_index("left_elbow")
        measured = bench.latest(JointState, "/joint_states").position[elbow]
        assert measured == pytest.approx(ROBOT.standing[BASE + elbow] - 0.3, abs=0.02)

        result = bench.finish(bench.start(walk)).result
        assert result.lead_in > 0
        assert result.outcome.code == Outcome.STALE_STATE
        assert "no message on imu" in result.outcome.message
        assert result.reached == pytest.approx(swings(walk)[0, 1], abs=0.06)
        bench.assert_stands_still()
        assert bench.latest(ExecutionState, "/stabilizer/state").mode == ExecutionState.FAULT


def test_a_published_walk_outlives_the_server_and_a_killed_simulator_ends_the_next_goal():
    with running("motion_server") as server, nodes(clock_timeout=5) as bench:
        client = bench.client
        client.until(lambda: client.node.count_publishers("/motion_server/motion"))
        request = {"options": "{steps: 2}", "publish": True}
        outcome = client.call(Walk, "/motion_server/walk", **request).outcome
        assert outcome.code == Outcome.NOT_ENABLED
        assert "did not publish it: the stabilizer refuses it" in outcome.message
        bench.enable()
        bench.finish(bench.start(bend(ROBOT)))  # away from the walk's start, so it needs a lead-in
        answer = client.call(Walk, "/motion_server/walk", **request)
        assert answer.outcome.code == Outcome.OK, answer.outcome.message
        client.until(lambda: bench.states[-1].mode == ExecutionState.EXECUTING)
        server.kill()
        client.until(lambda: bench.states[-1].mode == ExecutionState.HOLDING)
        bench.assert_stands_still()
        planned = answer.motion.base.points[-1].transforms[0].translation.x
        assert bench.truths[-1].pose.pose.position.x == pytest.approx(planned, abs=0.03)

        handle = bench.start(short_walk(), until=0.0)
        bench.simulator.kill()
        outcome = bench.finish(handle).result.outcome
        assert outcome.code == Outcome.STALE_STATE
        assert "/clock" in outcome.message
        assert not client.call(SetBool, "/stabilizer/enable", data=True).success


def test_a_file_is_played_on_soft_servos_and_the_player_exits_with_the_verdict(tmp_path):
    """Left to its servos until it is enabled, this robot would have fallen by then."""
    text = (ROOT / "config" / "robots" / "g1.yaml").read_text()
    soft = '  "*_joint": {kp: 150, kd: 3}\n  "*_ankle_*_joint": {kp: 40, kd: 2}\n\nsensors:'
    (tmp_path / "soft.yaml").write_text(text.replace("\nsensors:", soft))
    walk, robot = short_walk("g1", 1), ["-p", f"robot:={tmp_path}/soft.yaml"]
    write_motion(walk, tmp_path / "walk.csv")
    settings = "-p", f"motion:={tmp_path}/walk.csv", "-p", "enable:=true", *robot
    with (
        nodes(shared=robot) as bench,
        running("motion_player", *settings, stdout=subprocess.PIPE, text=True) as player,
    ):
        bench.client.until(lambda: player.poll() is not None)
        assert (player.returncode, player.stdout.read()[:10]) == (0, "ok: played")
    assert bench.truths[-1].pose.pose.position.x == pytest.approx(walk.base[-1, 0], abs=0.01)


def test_a_stabilizer_killed_in_mid_step_leaves_the_robot_at_rest_and_its_client_informed():
    with nodes(patience=5) as bench:
        walk, loop = short_walk(steps=6), bench.loop_pid
        bench.enable()
        ended = bench.start(walk, until=swings(walk)[0, 0] - 0.1).get_result_async()
        bench.let_pass(0.2)
        bench.stabilizer.kill()
        answer = bench.client.result(ended)
        assert answer.status == GoalStatus.STATUS_ABORTED
        assert "has ended" in answer.result.outcome.message
        assert np.abs(swings(walk)[:, 1] - answer.result.reached).min() < 0.06
        bench.client.until(lambda: bench.states[-1].mode == ExecutionState.DISABLED)
        assert ExecutionState.STOPPING in [state.mode for state in bench.states]
        bench.client.until(lambda: has_ended(loop))
        bench.assert_stands_still()
        assert 0.02 < bench.truths[-1].pose.pose.position.x < walk.base[-1, 0] - 0.05


def test_when_the_control_loop_is_killed_the_controller_holds_its_last_position():
    with nodes(patience=2, shared=["-p", "drive:=position"]) as bench:
        bench.enable()
        (point,) = bench.latest(JointTrajectory, "/stabilizer/command").points
        assert point.positions and not point.velocities and not point.effort
        handle = bench.start(bend(ROBOT, -1.0, 6.0), until=1.5)
        os.kill(bench.loop_pid, signal.SIGKILL)
        assert bench.finish(handle).result.outcome.code == Outcome.INTERNAL_ERROR
        bench.client.until(lambda: "control loop has ended" in bench.states[-1].reason)
        assert bench.states[-1].mode == ExecutionState.FAULT
        bench.assert_stands_still()
        before = np.array(bench.latest(JointState, "/joint_states").position)
        bench.let_pass(0.5)
        np.testing.assert_allclose(
            bench.latest(JointState, "/joint_states").position, before, atol=0.01
        )
        assert (before - ROBOT.standing[BASE:])[ROBOT.joint_index("left_elbow")] < -0.05
