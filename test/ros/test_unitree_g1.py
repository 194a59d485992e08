"""The node against the types and the CRC of Unitree's own SDK, over Cyclone DDS on loopback."""

import os
import subprocess
import threading
from contextlib import contextmanager

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from ros_support import PATIENCE, Client, running
from sensor_msgs.msg import Imu, JointState
from std_srvs.srv import Trigger
from support import preset
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from humanoid_motion_opt.control.servo import servo_gains
from humanoid_motion_opt.robot.tree import BASE

pytest.importorskip("unitree_sdk2py")

from cyclonedds.idl._support import Endianness
from cyclonedds.idl.types import byte
from unitree_sdk2py.core import channel
from unitree_sdk2py.idl import default
from unitree_sdk2py.idl.unitree_hg.msg.dds_ import LowCmd_, LowState_
from unitree_sdk2py.utils.crc import CRC

from humanoid_motion_opt.ros.unitree.dds_types import message_types
from humanoid_motion_opt.ros.unitree.link import _types_for
from humanoid_motion_opt.ros.unitree.messages import MOTORS, pack_command

ROBOT = preset("g1")
STANDING = ROBOT.standing[BASE:]
# Like the ROS domain that this process holds, it is no other test's.
DOMAIN = int(os.environ["ROS_DOMAIN_ID"]) - 50
LOOPBACK = """<CycloneDDS><Domain Id="any"><General><Interfaces>
<NetworkInterface name="lo" multicast="false"/></Interfaces></General></Domain></CycloneDDS>"""


def targets_of(command):
    return np.array([[m.q, m.dq, m.tau, m.kp, m.kd] for m in command.motor_cmd[:29]]).T


def state_with(positions, velocities=0 * STANDING):
    state = default.unitree_hg_msg_dds__LowState_()
    state.mode_machine, state.imu_state.quaternion = 5, [0.8, 0.0, 0.0, 0.6]
    state.imu_state.gyroscope = [0.25, 0.5, 0.75]
    for motor, q, dq in zip(state.motor_state, positions, velocities, strict=False):
        motor.mode, motor.q, motor.dq, motor.vol = 1, float(q), float(dq), 48.0
    return state


@pytest.mark.parametrize("seed", range(5))
def test_the_sdk_reads_a_command_and_agrees_with_its_crc(seed):
    targets = np.random.default_rng(seed).normal(0, 50, (5, 29))
    command = LowCmd_.deserialize(pack_command(seed, targets))
    assert command.crc == CRC().Crc(command)
    assert (command.mode_pr, command.mode_machine) == (0, seed)
    assert [motor.mode for motor in command.motor_cmd] == [1] * 29 + [0] * 6
    np.testing.assert_array_equal(targets_of(command), targets.astype(np.float32))


@pytest.mark.parametrize(
    "encoding", [{}, {"use_version_2": True}, {"endianness": Endianness.Big}], ids=str
)
def test_the_sdks_state_is_read_in_any_encoding(encoding):
    positions, velocities = np.random.default_rng(0).normal(size=(2, 29)).astype(np.float32)
    theirs = state_with(positions, velocities)
    theirs.tick, theirs.motor_state[28].motorstate = 123456, 0x40
    ours = message_types(byte)[1].deserialize(theirs.serialize(**encoding))
    assert (ours.tick, ours.machine, ours.faults.tolist()) == (123456, 5, [0] * 28 + [0x40])
    np.testing.assert_array_equal([ours.positions, ours.velocities], [positions, velocities])
    np.testing.assert_allclose(ours.orientation, [0, 0, 0.6, 0.8], rtol=1e-6)
    assert ours.angular_velocity.tolist() == [0.25, 0.5, 0.75]


def test_a_robot_of_unknown_type_is_told_of_no_uint8():
    """Cyclone DDS 0.10.2, which the robot runs, crashes on that type."""

    def members(kind):
        pairs = kind.__idl__.get_type_mapping().identifier_object_pair_minimal
        structs = [pair.type_object.minimal.struct_type for pair in pairs]
        return {m.common.member_type_id.discriminator for each in structs for m in each.member_seq}

    tk_byte, tk_uint8 = 0x02, 0x0D  # of the XTypes standard
    for kind in _types_for(None):
        assert tk_byte in members(kind) and tk_uint8 not in members(kind)


def test_the_motors_are_in_the_order_of_unitrees_urdf():
    assert ROBOT.joint_names == MOTORS


class Peer:
    """The robot's end of the link, with the SDK's types. It repeats one state."""

    def __init__(self):
        self._domain = channel.Domain(DOMAIN, LOOPBACK)
        self._participant = participant = channel.DomainParticipant(DOMAIN)
        commands = channel.Topic(participant, "rt/lowcmd", LowCmd_)
        self._commands = channel.DataReader(participant, commands)
        self.rival = channel.DataWriter(participant, commands)
        self._states = channel.DataWriter(
            participant, channel.Topic(participant, "rt/lowstate", LowState_)
        )
        self.state, self.commanding = state_with(STANDING - 0.05), False
        self.ended = threading.Event()

    def run(self):
        while not self.ended.wait(0.02):
            self.state.tick += 20
            self._states.write(self.state)
            if self.commanding:
                self.rival.write(default.unitree_hg_msg_dds__LowCmd_())

    def latest(self):
        """The targets of the node's newest command, if there is one that has not been read."""
        for command in self._commands.take():
            if isinstance(command, LowCmd_) and command.mode_machine == 5:
                assert command.crc == CRC().Crc(command)
                return targets_of(command)
        return None


@contextmanager
def robot_end():
    peer = Peer()
    thread = threading.Thread(target=peer.run)
    thread.start()
    try:
        yield peer
    finally:
        peer.ended.set()
        thread.join()


def test_from_silence_through_the_ramp_and_the_commands_to_the_safe_state():
    kp, kd = servo_gains(ROBOT)
    settings = "interface:=lo", f"domain:={DOMAIN}", "ramp_time:=1.0", "timeout:=1.5"
    settings += ("multicast:=false",)
    arguments = ["-r", "__ns:=/g1", *(word for each in settings for word in ("-p", each))]
    with robot_end() as peer, running("unitree_g1", *arguments) as node, Client("g1") as client:

        def until_sent(*expected):
            client.until(
                lambda: (
                    (sent := peer.latest()) is not None
                    and np.allclose(sent, np.broadcast_arrays(*expected), rtol=1e-6, atol=1e-6)
                )
            )

        joints, imu = client.listen(JointState, "joint_states"), client.listen(Imu, "imu")
        client.until(lambda: joints and imu)
        np.testing.assert_allclose(joints[-1].position, STANDING - 0.05, atol=1e-6)
        assert (imu[-1].orientation.z, imu[-1].orientation.w) == pytest.approx((0.6, 0.8))
        assert peer.latest() is None

        peer.commanding = True
        client.until(lambda: peer.rival.get_publication_matched_status().current_count == 2)
        assert "another program" in client.call(Trigger, "unitree_g1/stand").message
        assert peer.latest() is None
        peer.commanding = False
        client.until(lambda: client.call(Trigger, "unitree_g1/stand").success)
        until_sent(STANDING, 0, 0, kp, kd)

        speeds, torques = np.linspace(-1, 1, 29), np.linspace(-3, 3, 29)
        point = JointTrajectoryPoint(
            positions=(STANDING + 0.02)[::-1], velocities=speeds[::-1], effort=torques[::-1]
        )
        command = JointTrajectory(joint_names=MOTORS[::-1], points=[point])
        publisher = client.publisher(JointTrajectory, "unitree_g1/command")
        timer = client.node.create_timer(0.02, lambda: publisher.publish(command))
        until_sent(STANDING + 0.02, speeds, torques, kp, kd)
        timer.cancel()
        until_sent(STANDING + 0.02, 0, torques, kp, kd)
        reports = client.listen(DiagnosticArray, "/diagnostics")
        peer.state.motor_state[3].motorstate = 8
        summary = "holding: commands have stopped; left_knee_joint has error 0x8"
        client.until(lambda: summary in [each.status[0].message for each in reports])

        node.terminate()
        until_sent(0, 0, 0, 0, kd)
        assert node.wait(PATIENCE) == 0


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ([], "parameter interface must name"),
        (["-p", "interface:=lo", "-p", "robot:=biped12"], "exactly the 29 joints"),
    ],
)
def test_the_node_ends_before_it_opens_a_link_that_it_cannot_use(settings, says):
    with running("unitree_g1", *settings, stderr=subprocess.PIPE, text=True) as node:
        log = node.communicate(timeout=PATIENCE)[1]
    assert node.returncode == 2
    assert says in log
