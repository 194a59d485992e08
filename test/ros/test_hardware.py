"""What robot.launch.py makes of a description and of a controllers file."""

import xml.etree.ElementTree as ET

import pytest
import rclpy
import yaml
from hardware_samples import FEET, IMU, description
from support import preset

from humanoid_motion_opt.control.servo import servo_gains
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.ros.command_topics import StreamOptions, require_cover
from humanoid_motion_opt.ros.hardware.controllers_file import ControllersFile
from humanoid_motion_opt.ros.hardware.description import (
    require_interfaces,
    require_same_robot,
    sensor_names,
    write_torque_limits,
)
from humanoid_motion_opt.simulation.gazebo.controllers import (
    FOOT_TYPE,
    IMU_TYPE,
    TRAJECTORY_TYPE,
    controller_parameters,
)

ROBOT = preset("humanoid30")
LEGS, UPPER = list(ROBOT.joint_names[:12]), list(ROBOT.joint_names[12:])
STREAMING = {"allow_nonzero_velocity_at_trajectory_end": True}


def written(tmp_path, content, namespace=""):
    (tmp_path / "controllers.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return ControllersFile(tmp_path / "controllers.yaml", namespace)


def own_file(tmp_path, **controllers):
    """Each controller is (type, parameters)."""
    nodes = {name: parameters for name, (_, parameters) in controllers.items()}
    nodes["controller_manager"] = {name: {"type": kind} for name, (kind, _) in controllers.items()}
    return written(tmp_path, {name: {"ros__parameters": each} for name, each in nodes.items()})


def covered(wiring):
    parameters = wiring.parameters
    controllers = {name: StreamOptions(**parameters[name]) for name in parameters["controllers"]}
    require_cover(ROBOT, parameters["drive"], controllers)
    return parameters["drive"], {name: own.interfaces for name, own in controllers.items()}


@pytest.mark.parametrize(
    ("interface", "hardware", "drive"),
    [
        ("position", ["position"], "position"),
        ("effort", ["effort"], "impedance"),
        ("impedance", ["position", "velocity", "effort", "kp", "kd"], "impedance"),
    ],
)
def test_the_generated_controllers_claim_the_hardware_once(tmp_path, interface, hardware, drive):
    urdf = ET.fromstring(description(ROBOT, hardware))
    sensors = sensor_names(urdf, ROBOT)
    content = controller_parameters(ROBOT, interface, servo_gains(ROBOT), sensors, namespace="/r1")
    file = written(tmp_path, content, "/r1")
    wiring = file.wiring(ROBOT)
    assert sorted(wiring.claims) == sorted((j, i) for j in ROBOT.joint_names for i in hardware)
    require_interfaces(urdf, wiring.claims)
    assert covered(wiring)[0] == drive
    assert wiring.has_pid == (interface == "effort")
    assert wiring.remappings == [("imu", "imu_sensor_broadcaster/imu")]
    assert set(sensors.values()).isdisjoint(file.types)

    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    arguments = file.parameters("controller_manager")["left_foot_broadcaster.node_options_args"]
    broadcaster = rclpy.create_node(
        "left_foot_broadcaster",
        namespace="r1",
        context=context,
        cli_args=["--ros-args", *arguments],
    )
    assert broadcaster.resolve_topic_name("~/wrench") == "/r1/left_foot/wrench"
    context.try_shutdown()


@pytest.mark.parametrize("namespace", ["", "/r1"])
def test_node_keys_match_as_they_do_in_ros(tmp_path, namespace):
    keys = ["legs", "/legs", "/**/legs", "/*/legs", "/**", "/*", "/r1/legs", "r1/legs", "/r1/**"]
    content = {key: {"ros__parameters": {f"p{k}": {"q": k}}} for k, key in enumerate(keys)}
    content["/r1"] = {"legs": {"ros__parameters": {"nested.q": 1}}}
    content["/**/controller_manager"] = {"ros__parameters": {"legs.type": TRAJECTORY_TYPE}}
    file, context = written(tmp_path, content, namespace), rclpy.Context()
    rclpy.init(args=["--ros-args", "--params-file", str(file.path)], context=context)
    node = rclpy.create_node(
        "legs",
        namespace=namespace,
        context=context,
        automatically_declare_parameters_from_overrides=True,
    )
    theirs = {name for name in node.get_parameters_by_prefix("") if name.endswith(".q")}
    context.try_shutdown()
    assert set(file.parameters("legs")) == theirs
    assert file.types == {"legs": TRAJECTORY_TYPE}


def test_a_controller_for_each_limb_with_sensors_of_other_names(tmp_path):
    wiring = own_file(
        tmp_path,
        legs=(TRAJECTORY_TYPE, {"joints": LEGS, "command_interfaces": ["effort"], **STREAMING}),
        upper=("position_controllers/JointGroupPositionController", {"joints": UPPER}),
        gripper=(TRAJECTORY_TYPE, {"joints": ["finger"], "command_interfaces": ["position"]}),
        torso_imu=(IMU_TYPE, {"sensor_name": "imu"}),
        left_wrist_ft=(FOOT_TYPE, {"sensor_name": "a"}),
        left_ankle_ft=(FOOT_TYPE, {"sensor_name": "b"}),
        other_ft=(FOOT_TYPE, {"sensor_name": "c", "frame_id": ROBOT.spec.sensors.feet.right.link}),
    ).wiring(ROBOT)
    interfaces = {"legs": ("position", "velocity", "effort"), "upper": ("position",)}
    assert covered(wiring) == ("impedance", interfaces)
    assert dict(wiring.remappings) == {
        "imu": "torso_imu/imu",
        "left_foot/wrench": "left_ankle_ft/wrench",
        "right_foot/wrench": "other_ft/wrench",
    }


def test_efforts_that_are_only_forwarded_make_an_effort_drive(tmp_path):
    kind = "effort_controllers/JointGroupEffortController"
    wiring = own_file(tmp_path, all=(kind, {"joints": LEGS + UPPER})).wiring(ROBOT)
    assert covered(wiring) == ("effort", {"all": ("effort",)})


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"allow_nonzero_velocity_at_trajectory_end": False}, "rejects every command"),
        ({"cmd_timeout": 0.5}, "no cmd_timeout"),
        ({"sensor_name": "legs"}, "chain it to itself"),
        ({"joints": "left_knee"}, "must be a list"),
        ({"joints": ["finger"]}, "no controller for the joints"),
    ],
)
def test_a_controller_that_would_fail_in_silence_is_refused(tmp_path, settings, says):
    settings = {"joints": LEGS, "command_interfaces": ["effort"], **STREAMING} | settings
    with pytest.raises(InputError, match=says):
        own_file(tmp_path, legs=(TRAJECTORY_TYPE, settings)).wiring(ROBOT)


@pytest.mark.parametrize("feet", [("ft_l", "ft_r"), ("LeftAnkleFT", "RightAnkleFT")])
def test_sensors_are_found_by_their_interfaces_and_sides(feet):
    sensors = {"xsens": IMU, "left_wrist_ft": FEET, **dict.fromkeys(feet[::-1], FEET)}
    urdf = ET.fromstring(description(ROBOT, ["position"], sensors))
    assert sensor_names(urdf, ROBOT) == {"imu": "xsens", "left": feet[0], "right": feet[1]}


@pytest.mark.parametrize(
    ("sensors", "says"),
    [
        ({}, "no <sensor> with orientation.x"),
        ({"imu": IMU, "a": FEET, "b": FEET}, "which of the sensors a.* is the left foot"),
        ({"imu": IMU, "left_foot": FEET}, "for both feet"),
    ],
)
def test_sensors_are_never_guessed(sensors, says):
    with pytest.raises(InputError, match=says):
        sensor_names(ET.fromstring(description(ROBOT, ["position"], sensors)), ROBOT)


@pytest.mark.parametrize(
    ("path", "attribute", "value", "says"),
    [
        ("joint[@name='left_elbow']/origin", "xyz", "0 0 -0.2", "another place or axis"),
        ("joint[@name='neck_pitch']/axis", "xyz", "0 -1 0", "another place or axis"),
        ("joint[@name='left_knee']/limit", "effort", "90", "torque limit of left_knee is 90"),
        ("link/inertial/mass", "value", "3", "weighs 3 kg there"),
        ("link/inertial/origin", "xyz", "0.05 0 0", "centre of mass"),
    ],
)
def test_a_description_of_another_robot_is_refused(path, attribute, value, says):
    urdf = ET.fromstring(description(ROBOT, ["position"]))
    urdf[:] = urdf[::-1]
    require_same_robot(ROBOT, load_robot("humanoid30", urdf=ET.tostring(urdf, "unicode")))
    urdf.find(path).set(attribute, value)
    with pytest.raises(InputError, match=says):
        require_same_robot(ROBOT, load_robot("humanoid30", urdf=ET.tostring(urdf, "unicode")))


def test_the_manager_is_given_the_robots_torque_limits_and_lacking_interfaces_are_named():
    urdf = ET.fromstring(description(ROBOT, ["position"]))
    limit = urdf.find("joint[@name='left_knee']/limit")
    limit.set("effort", "1e4")
    write_torque_limits(urdf, ROBOT)
    assert float(limit.get("effort")) == ROBOT.limits.torque[ROBOT.joint_index("left_knee")]
    with pytest.raises(InputError, match="no command interface effort; it has: position"):
        require_interfaces(urdf, [("left_knee", "effort")])
