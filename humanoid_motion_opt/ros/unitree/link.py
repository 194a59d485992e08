"""The topics `rt/lowstate` and `rt/lowcmd`, over Cyclone DDS on one network interface."""

import socket
import time
from xml.sax.saxutils import quoteattr

from cyclonedds.core import (
    DDSException,
    InstanceState,
    ReadCondition,
    SampleState,
    ViewState,
    WaitSet,
)
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.pub import DataWriter
from cyclonedds.qos import Policy, Qos
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.ros.unitree.messages import LowCmd, LowState, State

_CONFIGURATION = """<CycloneDDS><Domain Id="any"><General><Interfaces>
<NetworkInterface name={}/></Interfaces></General></Domain></CycloneDDS>"""


class Link:
    """Its DDS domain is apart from that of ROS, and takes no settings from the environment."""

    def __init__(self, interface: str, domain: int) -> None:
        names = [name for _, name in socket.if_nameindex()]
        if interface not in names:
            raise InputError(unknown_name("network interface", interface, names))
        try:
            self._domain = Domain(domain, _CONFIGURATION.format(quoteattr(interface)))
            participant = DomainParticipant(domain)
        except DDSException as error:
            raise InputError(
                f"cannot open DDS domain {domain} on {interface}: {error}; is the interface up, "
                "and has it an address?"
            ) from None
        commands = Topic(participant, "rt/lowcmd", LowCmd)
        self._commands = DataWriter(participant, commands)
        self._others = DataReader(participant, commands, Qos(Policy.IgnoreLocal.Participant))
        self._states = DataReader(participant, Topic(participant, "rt/lowstate", LowState))
        self._unread = ReadCondition(
            self._states, SampleState.Any | ViewState.Any | InstanceState.Any
        )
        self._arrival = WaitSet(participant)
        self._arrival.attach(self._unread)

    def receive(self, timeout: float) -> State | None:
        """The newest state, if one comes within `timeout`, s."""
        self._arrival.wait(int(1e9 * timeout))
        return next((each for each in self._states.take() if isinstance(each, State)), None)

    def send(self, machine: int, targets: Array) -> None:
        """One command, as `LowCmd.packed` takes it."""
        self._commands.write(LowCmd.packed(machine, targets))

    def has_other_commander(self, seconds: float) -> bool:
        """Whether another program sends a command within this time, for which it waits."""
        self._others.take()
        time.sleep(seconds)
        return any(isinstance(each, LowCmd) for each in self._others.take())
