"""Real sockets, all on loopback."""

import select
from contextlib import closing

import pytest
from capture_wire import Motive, MotiveServer, body, free_port, loopback_socket, xsens_packet

from humanoid_motion_opt.capture.live.options import ListenerOptions
from humanoid_motion_opt.capture.live.udp import NatNetListener, XsensListener
from humanoid_motion_opt.errors import InputError

POSES = body(0.0)


def arrived(*sockets):
    assert select.select(sockets, [], [], 60)[0]


@pytest.fixture
def mvn():
    """Makes a listener; `listener.hear(now, packets)` sends them and gives the frames' numbers."""
    port, opened = free_port(), [loopback_socket()]

    def listen(**options):
        listener = XsensListener(ListenerOptions(port=port, **options))
        opened.append(listener)

        def hear(now, packets, sender=opened[0]):
            listener.poll(now)
            listener.frames = []
            for packet in packets:
                sender.sendto(packet, ("127.0.0.1", port))
                arrived(*listener._sockets)
                listener.frames += listener.poll(now)
            return [frame.number for frame in listener.frames]

        listener.hear = hear
        return listener

    yield listen
    for each in opened:
        each.close()


def sample(number, **header):
    return xsens_packet(POSES, number, 10 * number, **header)


def test_it_binds_to_loopback_and_says_so(mvn):
    listener = mvn()
    assert listener._sockets[0].getsockname()[0] == "127.0.0.1"
    assert "nothing has come to 127.0.0.1" in listener.problem
    with pytest.raises(InputError, match="cannot listen on"):
        mvn()


def test_short_late_repeated_and_foreign_packets_are_left_out(mvn):
    packets = [sample(100), b"", sample(101)[:500], sample(102), sample(101), sample(102)]
    packets += [b"\xff" * 9000, sample(103, character=1), sample(104), sample(2)]
    assert mvn().hear(0.0, packets) == [100, 102, 104, 2]  # the last is a new recording


def test_another_sender_takes_over_only_when_the_first_has_left(mvn):
    listener = mvn()
    with loopback_socket() as other:
        assert listener.hear(0.0, [sample(1)]) == [1]
        assert listener.hear(4.0, [sample(2)], other) == []
        assert "another is followed" in listener.problem
        assert listener.hear(5.5, [sample(3)], other) == [3]


def test_only_the_named_host_and_actor_are_heard(mvn):
    listener = mvn(host="localhost", actor=1)
    with loopback_socket("127.0.0.2") as other:
        assert listener.hear(0.0, [sample(1, character=1)], other) == []
    assert "come from 127.0.0.2" in listener.problem
    assert listener.hear(0.0, [sample(2)]) == [] and "'0' is seen" in listener.problem
    assert listener.hear(0.0, [sample(3, character=1)]) == [3] and not listener.problem


def test_a_clock_that_stands_still_is_not_used(mvn):
    listener = mvn()
    listener.hear(0.0, [xsens_packet(POSES, number, 500) for number in (1, 2, 3)])
    assert [frame.stamp for frame in listener.frames] == [0.5, 0.0, 0.0]


def test_packets_that_waited_long_are_dropped(mvn):
    listener = mvn()
    listener.poll(0.0)
    with loopback_socket() as sender:
        sender.sendto(sample(1), listener._sockets[0].getsockname())
    arrived(*listener._sockets)
    assert listener.poll(3.0) == listener.poll(3.1) == []


def test_motive_is_contacted_only_by_name():
    with pytest.raises(InputError, match="needs the parameter host"):
        NatNetListener(ListenerOptions(system="natnet"))
    assert ListenerOptions(system="tf", host="localhost", actor="a").unused == ["host"]


def test_motive_is_asked_kept_alive_and_asked_again():
    server = MotiveServer(Motive(actors=("Ann", "Bo")))
    options = ListenerOptions(host="127.0.0.1", port=server.port, actor="Bo")
    with server.socket, closing(NatNetListener(options)) as listener:

        def exchange(now):
            """The listener makes a request, and the server answers."""
            listener.poll(now)
            arrived(server.socket)
            server.serve()
            return server.requests[-1]

        assert "does not answer" in listener.problem and exchange(0.0) == 0
        arrived(*listener._sockets)
        assert exchange(0.1) == 4
        arrived(*listener._sockets)
        listener.poll(0.2)
        server.send(server.motive.frame(POSES, 7, 1.0))
        arrived(*listener._sockets)
        assert [(frame.actor, frame.number) for frame in listener.poll(0.3)] == [("Bo", 7)]
        assert exchange(1.1) == 10
        assert exchange(2.2) == 0 and "sends no frames" in listener.problem
