"""The topics `rt/lowstate` and `rt/lowcmd`, over Cyclone DDS on one network interface."""

import socket
import time
from typing import Any
from xml.sax.saxutils import quoteattr

from cyclonedds import core
from cyclonedds.builtin import BuiltinDataReader, BuiltinTopicDcpsPublication
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.idl import types
from cyclonedds.pub import DataWriter
from cyclonedds.qos import Policy, Qos
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.ros.unitree.dds_types import message_types
from humanoid_motion_opt.ros.unitree.messages import State, pack_command

_STATES, _COMMANDS = "rt/lowstate", "rt/lowcmd"


class Link:
    """Its DDS domain is apart from that of ROS, and takes no settings from the environment."""

    def __init__(self, interface: str, domain: int, multicast: bool) -> None:
        names = [name for _, name in socket.if_nameindex()]
        if interface not in names:
            raise InputError(unknown_name("network interface", interface, names))
        try:
            self._domain = Domain(domain, _configuration(interface, multicast))
            self._participant = DomainParticipant(domain)
        except core.DDSException as error:
            raise InputError(
                f"cannot open DDS domain {domain} on {interface}: {error}; is the interface up, "
                "and has it an address?"
            ) from None
        self._publications = BuiltinDataReader(self._participant, BuiltinTopicDcpsPublication)
        self._arrival: core.WaitSet | None = None

    def receive(self, timeout: float) -> State | None:
        """The newest state, if one comes within `timeout`, s. Nothing else works before one has."""
        if self._arrival is None:
            time.sleep(timeout)
            for publication in self._publications.take(1000):
                if getattr(publication, "topic_name", "") == _STATES and self._arrival is None:
                    self._open(*_types_for(publication.type_id))
            return None
        self._arrival.wait(int(1e9 * timeout))
        return next((each for each in self._states.take() if isinstance(each, State)), None)

    def send(self, machine: int, targets: Array) -> None:
        """One command, as `pack_command` takes it."""
        self._commands.write(self._commands.data_type.packed(pack_command(machine, targets)))

    def has_other_commander(self, seconds: float) -> bool:
        """Whether another program sends a command within this time, for which it waits."""
        self._others.take()
        time.sleep(seconds)
        return any(each.sample_info.valid_data for each in self._others.take())

    def _open(self, command_type: Any, state_type: Any) -> None:
        participant = self._participant
        commands = Topic(participant, _COMMANDS, command_type)
        self._commands = DataWriter(participant, commands)
        self._others = DataReader(participant, commands, Qos(Policy.IgnoreLocal.Participant))
        self._states = DataReader(participant, Topic(participant, _STATES, state_type))
        any_sample = core.SampleState.Any | core.ViewState.Any | core.InstanceState.Any
        self._arrival = core.WaitSet(participant)
        self._arrival.attach(core.ReadCondition(self._states, any_sample))


def _types_for(type_id: Any) -> tuple[Any, Any]:
    """The types that match a publisher of states.

    Unitree's programs run Cyclone DDS 0.10.2, which knows only IDL's `octet`, and crashes when it
    is told of a `uint8`. Its Python SDK on Cyclone DDS 11 declares `uint8`, and matches no `octet`.
    """
    newer = message_types(types.uint8)
    if type_id == newer[1].__idl__.get_type_id():
        return newer
    return message_types(getattr(types, "byte", types.uint8))  # 0.10.2 calls the octet uint8


def _configuration(interface: str, multicast: bool) -> str:
    """On loopback, Cyclone DDS 0.10.2 looks for its peers at 127.0.0.1, and 11 by multicast."""
    local = interface == "lo" or not multicast
    capable = "false" if not multicast else "true" if local else "default"
    peers = '<ParticipantIndex>auto</ParticipantIndex><Peers><Peer address="127.0.0.1"/></Peers>'
    return (
        '<CycloneDDS><Domain Id="any"><General><Interfaces>'
        f'<NetworkInterface name={quoteattr(interface)} multicast="{capable}"/>'
        f"</Interfaces></General><Discovery>{peers * local}</Discovery></Domain></CycloneDDS>"
    )
