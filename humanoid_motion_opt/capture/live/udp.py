"""The sockets on which Xsens MVN and OptiTrack's Motive are heard. Nothing here blocks."""

import math
import socket
from abc import ABC, abstractmethod
from collections.abc import Iterator

from humanoid_motion_opt.capture.live.frames import ActorFilter, BodyFrame
from humanoid_motion_opt.capture.live.natnet import Message, NatNetDecoder, request
from humanoid_motion_opt.capture.live.options import ListenerOptions
from humanoid_motion_opt.capture.live.xsens import decode_xsens
from humanoid_motion_opt.errors import InputError

_MOST_PACKETS = 500  # in one poll, so that a flood cannot hold up the robot's windows
_STALE = 0.5  # s; packets that may have waited longer than this for a poll are dropped
_REQUEST_PERIOD = 1.0  # s


class UdpListener(ABC):
    """`problem` says why the last packet gave no frame, or what is awaited."""

    def __init__(self, options: ListenerOptions, own_port: int) -> None:
        self._actors, self._polled = ActorFilter(options.actor), -math.inf
        try:
            self._host = socket.gethostbyname(options.host) if options.host else None
            self._address = options.address or _address_towards(self._host)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the host {options.host}: {error}") from None
        self._sockets = [_bound(self._address, own_port)]
        self.problem = ""

    def poll(self, now: float) -> list[BodyFrame]:
        """The followed actor's frames since the last call. `now` is on a steady clock, s."""
        frames, stale = [], now - self._polled > _STALE
        for data, sender in self._packets():
            try:
                if self._host not in (None, sender[0]):
                    raise InputError(f"packets come from {sender[0]}, and not from {self._host}")
                if decoded := self._decode(data):
                    frames += self._actors.passed(now, decoded, sender)
                    self.problem = self._actors.problem
            except InputError as error:
                self.problem = str(error)
        self._polled = now
        return [] if stale else frames

    def close(self) -> None:
        """Give up the ports."""
        for opened in self._sockets:
            opened.close()

    @abstractmethod
    def _decode(self, data: bytes) -> list[BodyFrame]: ...

    def _packets(self) -> Iterator[tuple[bytes, tuple[str, int]]]:
        for opened in self._sockets:
            for _ in range(_MOST_PACKETS):
                try:
                    packet = opened.recvfrom(65535)
                except OSError:
                    break
                yield packet


class XsensListener(UdpListener):
    """MVN sends to a port of ours. Nothing is sent to it."""

    def __init__(self, options: ListenerOptions) -> None:
        port = options.port or 9763
        super().__init__(options, port)
        self.problem = f"nothing has come to {self._address}, UDP port {port}"

    def _decode(self, data: bytes) -> list[BodyFrame]:
        return [decode_xsens(data)]


class NatNetListener(UdpListener):
    """Asks Motive for its skeletons, and takes the frames by unicast or multicast, as it says."""

    def __init__(self, options: ListenerOptions) -> None:
        if options.host is None:
            raise InputError("natnet needs the parameter host: the computer that runs Motive")
        super().__init__(options, 0)
        self._server, self._decoder = (self._host, options.port or 1510), NatNetDecoder()
        self._motive = "Motive at {}:{}".format(*self._server)
        self.problem = f"{self._motive} does not answer"
        self._joined: tuple[str, int] | None = None
        self._asked, self._silent = -math.inf, True

    def poll(self, now: float) -> list[BodyFrame]:
        """Also keeps the connection alive, and makes it anew when Motive falls silent."""
        known = self._decoder.server
        frames = super().poll(now)
        server, due = self._decoder.server, now - self._asked >= _REQUEST_PERIOD
        try:
            if server and server.multicast != self._joined:
                self._join(server.multicast)
            if server and not self._decoder.described and (due or server is not known):
                self._send(Message.REQUEST_DESCRIPTIONS)
            if due:
                self._asked, silent, self._silent = now, self._silent, True
                if silent and server:
                    self.problem = self._motive + " sends no frames"
                self._send(Message.KEEP_ALIVE if server and not silent else Message.CONNECT)
        except (OSError, InputError) as error:
            self.problem = f"cannot connect to {self._motive}: {error}"
        return frames

    def _decode(self, data: bytes) -> list[BodyFrame]:
        self._silent &= not data.startswith(Message.FRAME.to_bytes(2, "little"))
        return self._decoder.decode(data)

    def _send(self, message: Message) -> None:
        self._sockets[0].sendto(request(message), self._server)

    def _join(self, multicast: tuple[str, int] | None) -> None:
        """The group is joined on the one interface that `address` belongs to."""
        while self._sockets[1:]:
            self._sockets.pop().close()
        if multicast:
            self._sockets.append(_bound(*multicast, shared=True))
            interface = self._sockets[0].getsockname()[0]
            membership = socket.inet_aton(multicast[0]) + socket.inet_aton(interface)
            self._sockets[1].setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        self._joined = multicast


def _address_towards(host: str | None) -> str:
    """Connecting a datagram socket looks the route up, and sends nothing."""
    if host is None:
        return "127.0.0.1"
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((host, 1))
        return str(probe.getsockname()[0])


def _bound(address: str, port: int, *, shared: bool = False) -> socket.socket:
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, shared)
        opened.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        opened.bind((address, port))
    except (OSError, TypeError, ValueError) as error:
        opened.close()
        raise InputError(f"cannot listen on {address}, UDP port {port}: {error}") from None
    opened.setblocking(False)
    return opened
