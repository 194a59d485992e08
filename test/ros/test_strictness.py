"""The nodes on a robot whose description gives no motor constants, so that voltage is unchecked."""

import signal
import subprocess

from humanoid_motion_opt_interfaces.msg import Outcome
from humanoid_motion_opt_interfaces.srv import CheckMotion, Walk
from ros_support import PATIENCE, Client, running
from support import preset

from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.ros.motion_messages import to_motion_message

ROBOT = preset("pointmass11")
LOGGED = {"stderr": subprocess.PIPE, "text": True}


def test_a_strict_server_fails_what_is_unchecked_whatever_the_request_says():
    arguments = "-r", "__ns:=/strict", "-p", "robot:=pointmass11", "-p", "strict:=true"
    still = Motion([0.0, 0.01], ROBOT.joint_names, [ROBOT.standing[BASE:]] * 2)
    with running("motion_server", *arguments, **LOGGED) as server, Client("strict") as client:
        checked = client.call(CheckMotion, "motion_server/check", motion=to_motion_message(still))
        walked = client.call(Walk, "motion_server/walk", options="{strict: false}", publish=True)
        server.terminate()
        log = server.communicate(timeout=PATIENCE)[1]
    assert checked.outcome.code == Outcome.NOT_CERTIFIED
    assert [each.constraint for each in checked.outcome.certificate.violations] == ["voltage"]
    assert walked.outcome.code == Outcome.INFEASIBLE
    assert not walked.motion.trajectory.points
    assert "every motion will fail" in log


def test_a_node_that_is_not_strict_says_what_it_cannot_check_and_bears_repeated_signals():
    arguments = "-r", "__ns:=/lenient", "-p", "robot:=pointmass11"
    with running("stabilizer", *arguments, **LOGGED) as node, Client("lenient") as client:
        client.until(lambda: client.node.count_publishers("/lenient/stabilizer/command"))
        for _ in range(5):
            node.send_signal(signal.SIGINT)
            client.spin(0.02)
        log = node.communicate(timeout=PATIENCE)[1]
    assert "cannot check voltage" in log
    assert "Traceback" not in log
