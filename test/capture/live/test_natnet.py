import numpy as np
import pytest
from capture_wire import MOTIVE, Motive, body, turned

from humanoid_motion_opt.capture.live.natnet import NatNetDecoder
from humanoid_motion_opt.capture.names import roles_from_names
from humanoid_motion_opt.errors import InputError

VERSIONS = [(3, 0), (3, 1), (4, 0), (4, 1), (4, 2)]


def connected(motive):
    decoder = NatNetDecoder()
    assert decoder.decode(motive.frame(body(0.0), 1, 1.0)) == []
    assert decoder.decode(motive.server_info()) == decoder.decode(motive.descriptions()) == []
    return decoder


@pytest.mark.parametrize("version", VERSIONS)
def test_another_decoder_reads_the_tests_packets_alike(version):
    natnet = pytest.importorskip("natnet")
    from natnet.packet_buffer import PacketBuffer

    motive, protocol = Motive(version), natnet.Version(*version)
    packet = motive.frame(body(2.0), 240, 12.5)
    described = natnet.DataDescriptions.read_from_buffer(
        PacketBuffer(motive.descriptions()[4:]), protocol
    )
    theirs = natnet.DataFrame.read_from_buffer(PacketBuffer(packet[4:]), protocol)
    (ours,) = connected(motive).decode(packet)
    assert ours.names == [bone.name for bone in described.skeletons[0].rigid_body_descriptions]
    assert ours.poses.tolist() == [[*b.pos, *b.rot] for b in theirs.skeletons[0].rigid_bodies]
    assert (ours.number, ours.stamp) == (theirs.prefix.frame_number, theirs.suffix.timestamp)


@pytest.mark.parametrize("local", [False, True])
def test_bones_in_the_world_or_in_their_parents(local):
    motive = Motive(actors=("Ann", "Bo"), local=local)
    ann, bo = connected(motive).decode(motive.frame(body(5.7), 9, 5.7))
    assert (ann.actor, bo.actor, bo.poses[0, 0] - ann.poses[0, 0]) == (
        "Ann",
        "Bo",
        pytest.approx(1),
    )
    roles, expected = roles_from_names(ann.names), turned(body(5.7))
    assert len(roles) == 15
    for role, row in roles.items():
        np.testing.assert_allclose(ann.poses[row, :3], expected[role][:3], atol=1e-5, err_msg=role)
        assert abs(ann.poses[row, 3:] @ expected[role][3:]) == pytest.approx(1, abs=1e-5)


def test_an_untracked_bone_is_hidden_unless_no_bone_has_the_flag():
    motive = Motive()
    for untracked, hidden in (["LHand"], ["Ann_LHand"]), ([bone for bone, *_ in MOTIVE], []):
        (frame,) = connected(motive).decode(motive.frame(body(0), 1, 1, untracked=untracked))
        assert np.array(frame.names)[np.isnan(frame.poses[:, 0])].tolist() == hidden


def test_rigid_bodies_stand_in_for_a_skeleton():
    motive = Motive(actors=())
    (frame,) = connected(motive).decode(motive.frame(body(0), 1, 1))
    assert (frame.names, frame.poses.tolist()) == (["Wand"], [[1, 2, 3, 0, 0, 0, 1]])


def test_a_changed_scene_needs_new_descriptions():
    for later in Motive().frame(body(0), 1, 1, flags=2), Motive(actors="AB").frame(body(0), 1, 1):
        decoder = connected(Motive())
        assert decoder.described and decoder.decode(later) and not decoder.described


def test_the_server_says_how_it_streams():
    assert connected(Motive(group="239.255.42.99")).server.multicast == ("239.255.42.99", 1511)
    assert connected(Motive(group="127.0.0.9")).server.multicast is None
    with pytest.raises(InputError, match=r"NatNet 2\.9"):
        connected(Motive((2, 9)))
