"""A payload and a fixed hand stay with a motion, and nothing passes without them."""

from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from support import preset
from task_samples import RAIL, solved

from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.cli.main import main
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.dynamics.completion import configurations
from humanoid_motion_opt.dynamics.hands import holding, with_payload
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.formats.motion_file import read_motion, write_motion
from humanoid_motion_opt.methods.optimize import optimize
from humanoid_motion_opt.robot.tree import BASE

ROBOT = preset("humanoid30")


def failed(motion):
    return {item.constraint for item in check(ROBOT, motion).violations}


def test_a_written_lift_is_checked_with_its_load(tmp_path):
    write_motion(solved("lift").motion, tmp_path / "lift.csv")
    motion = read_motion(tmp_path / "lift.csv", ROBOT)
    assert check(ROBOT, motion).ok
    assert {"stated_effort", "stated_force"} <= failed(replace(motion, payload=None))
    bare = replace(motion, efforts=None, wrenches=None)
    assert "joint_torque" in failed(replace(bare, payload=5 * motion.payload))


def test_a_load_that_the_robot_carries_already_counts_once():
    motion, half = solved("lift").motion, holding(ROBOT, np.array([4.0, 1.0]))
    assert with_payload(half, motion).mass == pytest.approx(ROBOT.mass + 8)
    assert Track(with_payload(half, motion), motion).end == motion.duration


@pytest.mark.parametrize("use", [Track, optimize])
def test_what_cannot_model_a_load_or_a_grip_refuses_it(use):
    with pytest.raises(InputError, match=r"payloads: \[\{body: left_hand, mass: 4\}"):
        use(ROBOT, solved("lift").motion)
    with pytest.raises(InputError, match="fixed to the world"):
        use(ROBOT, solved(RAIL).motion)


def test_a_payload_cannot_change():
    motion = solved("lift").motion
    with pytest.raises(InputError, match="the same in every sample"):
        replace(motion, payload=motion.payload * motion.time[:, None])


def test_a_grip_is_written_and_checked_but_not_simulated(tmp_path, capsys):
    write_motion(solved(RAIL).motion, tmp_path / "rail.csv")
    assert main(["check", str(tmp_path / "rail.csv")]) == 0
    assert "must hold left_hand at (0.200, 0.300, 0.850) m" in capsys.readouterr().out
    assert main(["simulate", str(tmp_path / "rail.csv")]) == 2


def test_the_lean_needs_its_grip():
    assert "zmp" in failed(replace(solved(RAIL).motion, grips=None, efforts=None, wrenches=None))


@pytest.mark.parametrize("every", [1, 10])
def test_a_hand_that_moves_cannot_grip(every):
    motion = solved("throw").motion
    grips = np.zeros((len(motion.time), 2, 6))
    grips[::every, 1, 0] = 1e-3
    assert failed(replace(motion, grips=grips)) == {"grip_slip"}


def test_efforts_and_wrenches_balance_under_pinocchios_own_external_forces():
    motion, model = solved(RAIL).motion, ROBOT.tree.model
    q, row = configurations(ROBOT, motion), np.searchsorted(motion.time, 1.3)
    step = motion.time[1]
    v, a = (
        (q[row + 1] - q[row - 1]) / (2 * step),
        np.diff(q[row - 1 : row + 2], 2, axis=0)[0] / step**2,
    )
    assert np.linalg.norm(motion.grips[row, 0, :3]) > 20
    forces = [pin.Force.Zero() for _ in range(model.njoints)]
    bodies = "left_foot", "right_foot", "left_hand", "right_hand"
    for body, wrench in zip(bodies, [*motion.wrenches[row], *motion.grips[row]], strict=True):
        frame = ROBOT.frame(body)
        forces[frame.axis + 1] = pin.SE3(frame.frame_to_link).act(pin.Force(wrench))
    torques = pin.rnea(model, model.createData(), q[row], v, a, forces)
    torques[BASE:] += ROBOT.actuators.own_torque(v[BASE:], a[BASE:]) - motion.efforts[row]
    np.testing.assert_allclose(torques, 0.0, atol=0.3)
