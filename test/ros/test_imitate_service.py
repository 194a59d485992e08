import json

import pytest
from capture_samples import GREETING
from humanoid_motion_opt_interfaces.msg import Outcome
from humanoid_motion_opt_interfaces.srv import Imitate
from ros_support import Client, running
from support import preset

from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.ros.motion_messages import from_motion_message


def test_a_capture_goes_in_as_text_and_a_certified_motion_comes_out():
    name = "motion_server/imitate"
    with running("motion_server", "-p", "imitate.start:=3.0"), Client() as client:
        answer = client.call(Imitate, name, capture=GREETING.read_text(), options="{end: 3.5}")
        by_path = client.call(Imitate, name, capture=str(GREETING))
    assert answer.outcome.code == Outcome.OK, answer.outcome.message
    motion = from_motion_message(answer.motion)
    assert check(preset("humanoid30"), motion).ok
    assert motion.source_time[[0, -1]] == pytest.approx([3.0, 3.5])
    assert json.loads(answer.outcome.report)["feet"] == "planted"
    assert by_path.outcome.code == Outcome.INVALID_INPUT
