"""The launch files that move a robot, as far as they run without ros2_control and Gazebo."""

import shutil
import signal
import subprocess
from importlib.util import find_spec

import pytest
import rclpy
from execution_rig import bend
from humanoid_motion_opt_interfaces.msg import ExecutionState, Outcome
from humanoid_motion_opt_interfaces.srv import Walk
from nav_msgs.msg import Odometry
from ros_support import PATIENCE, Client
from std_srvs.srv import SetBool
from support import preset

from humanoid_motion_opt.formats.motion_file import write_motion
from humanoid_motion_opt.simulation.gazebo.export import export_gazebo

needs_launch = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")), reason="ROS 2's wheels have no launch"
)
LAUNCH = ["ros2", "launch", "--noninteractive", "humanoid_motion_opt"]


@needs_launch
def test_a_published_walk_is_walked_in_the_simulator(tmp_path):
    file = tmp_path / "slow.yaml"
    file.write_text(
        "/**/simulator:\n  ros__parameters: {rate: 200, patience: 60}\n"
        "/**/stabilizer:\n  ros__parameters: {rate: 200, clock_timeout: 60}\n"
    )
    command = [*LAUNCH, "sim.launch.py", f"params_file:={file}"]
    with subprocess.Popen(command) as launch, Client() as client:
        try:
            states = client.listen(ExecutionState, "/stabilizer/state")
            truths = client.listen(Odometry, "/simulator/ground_truth")
            client.until(lambda: states and not states[-1].reason)
            assert client.call(SetBool, "/stabilizer/enable", data=True).success
            answer = client.call(Walk, "/motion_server/walk", options="{steps: 2}", publish=True)
            assert answer.outcome.code == Outcome.OK, answer.outcome.message
            for mode in ExecutionState.EXECUTING, ExecutionState.HOLDING:
                client.until(lambda: states[-1].mode == mode)  # noqa: B023
        finally:
            launch.send_signal(signal.SIGINT)
    planned = answer.motion.base.points[-1].transforms[0].translation.x
    assert truths[-1].pose.pose.position.x == pytest.approx(planned, abs=0.03)
    assert launch.returncode == 0


@needs_launch
@pytest.mark.parametrize(("seconds", "verdict"), [(1.0, "ok: played"), (0.15, "failed: not cert")])
def test_a_replay_in_a_namespace_ends_with_its_verdict(tmp_path, seconds, verdict):
    write_motion(bend(preset("humanoid30"), -0.9, seconds), tmp_path / "bend.csv")
    command = [*LAUNCH, "sim.launch.py", f"motion:={tmp_path}/bend.csv", "namespace:=r1"]
    output = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert verdict in output.stdout
    assert output.returncode == verdict.startswith("failed")


@needs_launch
def test_a_description_that_names_no_hardware_is_refused():
    urdf = preset("humanoid30").urdf_path
    command = [*LAUNCH, "robot.launch.py", "robot:=humanoid30", f"description:={urdf}"]
    output = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert output.returncode != 0
    assert "no <ros2_control> tag" in output.stdout + output.stderr


def test_ros_reads_the_generated_controller_file(tmp_path):
    files, context = export_gazebo(preset("humanoid30"), tmp_path), rclpy.Context()
    rclpy.init(args=["--ros-args", "--params-file", str(files.controllers)], context=context)
    try:
        node = rclpy.create_node(
            "joint_trajectory_controller",
            context=context,
            automatically_declare_parameters_from_overrides=True,
        )
        assert node.get_parameter("command_interfaces").value == ["effort"]
        gains = [gain.value for gain in node.get_parameters_by_prefix("gains").values()]
        assert len(gains) == 6 * 30
        assert {type(gain) for gain in gains} == {float}
    finally:
        context.try_shutdown()
