"""Each capture system's own wire format, over loopback, moves the simulated robot."""

import subprocess
import time
from contextlib import ExitStack
from itertools import count

import numpy as np
import pytest
from capture_samples import actor
from capture_wire import (
    Motive,
    MotiveServer,
    body,
    free_port,
    loopback_socket,
    rep155_transforms,
    xsens_packet,
)
from humanoid_motion_opt_interfaces.msg import ExecutionState
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from ros_support import PATIENCE, Client, running
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool, Trigger
from support import preset

from humanoid_motion_opt.methods.stream.goal import Retargeter
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros.inbox import polled, unread
from humanoid_motion_opt.ros.mocap_messages import to_bodies_message
from humanoid_motion_opt.ros.sensor_topics import to_stamp

ROBOT = preset("humanoid30")
SIM_TIME = "-p", "use_sim_time:=true"
WAVING = int(actor().middle("wrist")[:, 2].argmax())  # the frame in which an arm is highest
POSES = body(actor().time[WAVING])


def xsens(stack, client):
    """The imitator's parameters, and a function that sends a frame."""
    port, sender = free_port(), stack.enter_context(loopback_socket())

    def send(poses, number, stamp):
        packet = xsens_packet(poses, number, round(1000 * stamp))
        for data in packet, packet[:99], b"foreign", xsens_packet(body(0), max(number - 3, 0), 0):
            sender.sendto(data, ("127.0.0.1", port))

    return [f"port:={port}"], send


def natnet(stack, client):
    server = MotiveServer(Motive(local=True))
    stack.enter_context(server.socket)

    def send(poses, number, stamp):
        server.serve()
        packet = server.motive.frame(poses, number, stamp)
        for data in packet, packet[:99], b"foreign", packet:
            server.send(data)

    return ["host:=127.0.0.1", f"port:={server.port}"], send


def tf(stack, client):
    message = pytest.importorskip("tf2_msgs.msg", reason="ROS 2's wheels have no TF").TFMessage
    from geometry_msgs.msg import TransformStamped

    def publish(publisher, poses, stamp, static):
        rows = [row for row in rep155_transforms(poses, "a3f9c") if row[3] == static]
        transforms = to_bodies_message(0.0, [], np.array([row[2] for row in rows])).transforms
        items = [
            TransformStamped(child_frame_id=row[0], transform=transform)
            for row, transform in zip(rows, transforms, strict=True)
        ]
        for item, row in zip(items, rows, strict=True):
            item.header.frame_id, item.header.stamp = row[1], to_stamp(stamp)
        publisher.publish(message(transforms=items))

    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publish(client.node.create_publisher(message, "/tf_static", latched), POSES, 0.0, True)
    moving = client.node.create_publisher(message, "/tf", 100)
    return [], lambda poses, number, stamp: publish(moving, poses, stamp, False)


@pytest.fixture(scope="module")
def simulation():
    with ExitStack() as stack:
        slow = "-p", "patience:=60", "-p", "real_time_factor:=0.4"
        stack.enter_context(running("simulator", "-r", "~/command:=/stabilizer/command", *slow))
        stack.enter_context(running("stabilizer", *SIM_TIME, "-p", "clock_timeout:=60"))
        client = stack.enter_context(Client())
        states = client.listen(ExecutionState, "/stabilizer/state")
        client.until(lambda: states and not states[-1].reason)
        assert client.call(SetBool, "/stabilizer/enable", data=True).success
        yield client, states


@pytest.mark.parametrize("system", [xsens, natnet, tf])
def test_the_simulated_robot_raises_the_actors_arm(simulation, system):
    client, states = simulation
    retargeter, pose = Retargeter(ROBOT), actor().select(slice(WAVING, WAVING + 1))
    wanted = [retargeter.of_actor(pose) for _ in range(6)][-1][0, BASE:]
    arms = [i for i, name in enumerate(ROBOT.joint_names) if "shoulder" in name or "elbow" in name]
    assert np.abs(wanted - ROBOT.standing[BASE:])[arms].max() > 1.0
    measured = polled(client.node, JointState, "/joint_states", qos_profile_sensor_data)

    def is_at(angles):
        for state in unread(measured):
            positions = [state.position[state.name.index(name)] for name in ROBOT.joint_names]
            return np.abs(positions - angles)[arms].max() < 0.15
        return False

    with ExitStack() as stack:
        parameters, send = system(stack, client)
        parameters += [f"system:={system.__name__}", "blend_time:=0.3"]
        flags = [word for parameter in parameters for word in ("-p", parameter)]
        stack.enter_context(running("mocap_imitator", *SIM_TIME, *flags))
        numbers, began = count(100), time.monotonic() - 1
        timer = client.node.create_timer(
            0.05, lambda: send(POSES, next(numbers), time.monotonic() - began)
        )
        stack.callback(client.node.destroy_timer, timer)
        client.until(lambda: is_at(ROBOT.standing[BASE:]))
        assert client.call(Trigger, "/mocap_imitator/engage").success
        client.until(lambda: is_at(wanted))
        assert client.call(Trigger, "/mocap_imitator/release").success
        client.until(lambda: is_at(ROBOT.standing[BASE:]))
    client.until(lambda: states[-1].mode == ExecutionState.HOLDING)


def test_motive_must_be_named():
    with running("mocap_imitator", "-p", "system:=natnet", stderr=subprocess.PIPE) as node:
        assert b"needs the parameter host" in node.communicate(timeout=PATIENCE)[1]
    assert node.returncode == 2
