"""OpenHRP's own patterns, on the URDFs of their robots."""

import numpy as np
import pinocchio as pin
import pytest
from support import data_file

from humanoid_motion_opt.certificate.evidence import gather
from humanoid_motion_opt.dynamics.completion import complete
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.formats.motion_file import read_motion
from humanoid_motion_opt.methods.optimize import optimize
from humanoid_motion_opt.robot.load import load_robot


def stated_order(first_joint):
    lines = data_file("README.md").read_text().splitlines()
    return next(line for line in lines if line.startswith(first_joint)).split()


def test_the_sr1_step_has_the_zmp_of_its_own_file_but_for_a_static_offset():
    urdf = data_file("robots/sr1.urdf")
    robot = load_robot(urdf)
    motion = read_motion(data_file("patterns/sr1/samplerobot-gopos000.pos"), robot)
    assert list(motion.joint_names) == stated_order("RLEG_HIP_R")
    model = pin.buildModelFromUrdf(str(urdf), pin.JointModelFreeFlyer())
    columns = [motion.joint_names.index(name) for name in list(model.names)[2:]]
    at_rest = np.r_[motion.base[0], motion.positions[0, columns]]
    offset = pin.centerOfMass(model, model.createData(), at_rest)[:2] - motion.zmp[0]
    evidence = gather(robot, motion, search=False)
    error = evidence.zmp[evidence.samples.own] - motion.zmp - offset
    assert np.abs(error.mean(axis=0)).max() < 0.001
    assert error.std(axis=0).max() < 0.01


def test_hrp4c_walks_two_metres_and_needs_its_joint_order():
    robot = load_robot(data_file("robots/hrp4c.urdf"), sole_size=(0.245, 0.11))
    path = data_file("patterns/hrp4c/walk2m.pos")
    motion = complete(robot, read_motion(path, robot, joint_order=stated_order("R_HIP_Y")))
    np.testing.assert_allclose(motion.base[-1, :3] - motion.base[0, :3], [2, 0, 0], atol=0.01)
    with pytest.raises(InputError, match=r"44 joint columns.*42 joints.*--joint-order"):
        read_motion(path, robot)


@pytest.mark.parametrize("pattern", ["sr1/samplerobot-gopos000", "hrp4c/walk2m", "hrp4c/bow"])
def test_a_real_pattern_is_certified_with_less_torque_and_the_same_way(pattern):
    name = pattern.split("/")[0]
    hrp4c = name == "hrp4c"
    robot = load_robot(data_file(f"robots/{name}.urdf"), sole_size=(0.245, 0.11) if hrp4c else None)
    order = stated_order("R_HIP_Y") if hrp4c else None
    motion = read_motion(data_file(f"patterns/{pattern}.pos"), robot, joint_order=order)
    result = optimize(robot, motion)
    ends = complete(robot, motion).base[[0, -1], :2]
    np.testing.assert_allclose(result.motion.base[[0, -1], :2], ends, atol=1e-3)
    assert result.report["after"]["squared_torque"] < result.report["before"]["squared_torque"]
