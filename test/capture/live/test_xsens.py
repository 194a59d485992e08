import numpy as np
import pytest
from capture_wire import body, xsens_packet

from humanoid_motion_opt.capture.live.xsens import decode_xsens
from humanoid_motion_opt.capture.names import roles_from_names
from humanoid_motion_opt.errors import InputError

PACKET = xsens_packet(body(2.0), 120, 2000)


@pytest.mark.parametrize("extra", [0, 40])
def test_each_role_gets_its_pose(extra):
    frame = decode_xsens(xsens_packet(body(5.7), 342, 5700, character=3, extra=extra))
    assert (frame.actor, frame.stamp, frame.number) == ("3", 5.7, 342)
    roles = roles_from_names(frame.names)
    assert len(roles) == 15
    for role, row in roles.items():
        np.testing.assert_allclose(frame.poses[row], body(5.7)[role], atol=1e-6, err_msg=role)


def test_the_first_part_of_a_split_sample_holds_the_body():
    assert len(decode_xsens(PACKET[:10] + b"\x00" + PACKET[11:]).poses) == 23


@pytest.mark.parametrize(
    ("packet", "cause"),
    [
        (b"", "not MVN's"),
        (b"GET / HTTP/1.1\r\n" * 9, "not MVN's"),
        (PACKET[:-1], "cut off after 759 bytes"),
        (b"MXTP01" + PACKET[6:], r"Position \+ Orientation \(Quaternion\)"),
        (PACKET[:10] + b"\x81" + PACKET[11:], "23 segments"),
        (PACKET[:11] + b"\x01" + PACKET[12:56], "23 segments"),  # a tracked object
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_packets_name_their_fault(packet, cause):
    with pytest.raises(InputError, match=cause):
        decode_xsens(packet)
