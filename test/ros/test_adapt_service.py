import json

import numpy as np
import pytest
from builtin_interfaces.msg import Duration
from humanoid_motion_opt_interfaces.msg import Motion, Outcome
from humanoid_motion_opt_interfaces.srv import Adapt
from ros_support import Client, running
from support import preset
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.motion.motion import concatenate
from humanoid_motion_opt.ros.motion_messages import from_motion_message

LIBRARY = """motions:
  nod: {joints: [neck_pitch], positions: [0.3, 0.0], times_from_start: [2, 4]}
  shake: {joints: [neck_yaw], positions: [0.3], times_from_start: [1]}
"""


def test_keyframes_go_in_as_text_or_as_points_and_segments_come_ahead():
    name, robot = "motion_server/adapt", preset("humanoid30")
    point = JointTrajectoryPoint(positions=[-1.5], time_from_start=Duration(sec=2))
    sparse = Motion(trajectory=JointTrajectory(joint_names=["left_elbow"], points=[point]))
    with running("motion_server"), Client() as client:
        segments = client.listen(Motion, "motion_server/segments")
        reach = client.call(Adapt, name, motion=sparse)
        nod = client.call(Adapt, name, keyframes=LIBRARY, options="{motion: nod}", segments=True)
        assert nod.outcome.code == Outcome.OK, nod.outcome.message
        client.until(lambda: segments and from_motion_message(segments[-1]).time[-1] > 3.99)
        both = client.call(Adapt, name, motion=sparse, keyframes=LIBRARY)
    motion = from_motion_message(reach.motion)
    assert check(robot, motion).ok and motion.duration == pytest.approx(2.0)
    assert motion.positions[-1, robot.joint_index("left_elbow")] == pytest.approx(-1.5)
    assert len(segments) > 1 and len(json.loads(nod.outcome.report)["keyframes"]) == 2
    joined = concatenate([from_motion_message(segment) for segment in segments])
    np.testing.assert_array_equal(joined.positions, from_motion_message(nod.motion).positions)
    assert both.outcome.code == Outcome.INVALID_INPUT
