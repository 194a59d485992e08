"""The launch file under `ros2 launch`, where a ROS 2 that has it is sourced."""

import shutil
import signal
import subprocess
from importlib.util import find_spec

import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from ros_support import PATIENCE, Client
from std_srvs.srv import Trigger

pytestmark = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")), reason="ROS 2's wheels have no launch"
)
LAUNCH = ["ros2", "launch", "--noninteractive", "humanoid_motion_opt", "optimize.launch.py"]


def test_arguments_override_the_parameter_file(tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text("/**/motion_server:\n  ros__parameters: {efforts: true, walk: {steps: 3}}\n")
    arguments = [f"params_file:={file}", "namespace:=launched", "efforts:=false"]
    with subprocess.Popen([*LAUNCH, *arguments]) as launch, Client("launched") as client:
        try:
            assert not client.call(Trigger, "motion_server/cancel").success
            names = ["efforts", "walk.steps"]
            values = client.call(GetParameters, "motion_server/get_parameters", names=names).values
        finally:
            launch.send_signal(signal.SIGINT)
    assert [parameter_value_to_python(value) for value in values] == [False, 3]
    assert launch.returncode == 0


def test_a_missing_parameter_file_is_an_error():
    command = [*LAUNCH, "params_file:=absent.yaml"]
    output = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert output.returncode != 0
    assert "there is no file absent.yaml" in output.stdout + output.stderr
