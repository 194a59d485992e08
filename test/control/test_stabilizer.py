from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import preset
from walks import short_walk

from humanoid_motion_opt.control.balance import Balance
from humanoid_motion_opt.control.estimator import Posture
from humanoid_motion_opt.control.planar import point
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.control.signals import Reading
from humanoid_motion_opt.control.stabilizer import Stabilizer, StabilizerOptions
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.motion.motion import select
from humanoid_motion_opt.robot.spec import PayloadSpec
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.plant import Plant, PlantOptions


def test_inside_the_soles_the_com_moves_by_equation_20():
    balance = Balance(preset("humanoid30"), StabilizerOptions(zmp_gain=1.5, com_gain=4.0))
    com, speed, zmp = 0.004 - 0.002j, 0.01j, -0.003 + 0.001j
    reference = Track.still(preset("humanoid30"), preset("humanoid30").standing).at(0.0)
    posture = Posture([], [], reference.soles, point(reference.com) + com, 0.8, speed, 0.0, 0j)
    for _ in range(5000):
        balance.observe(posture, reference, com, 1j, 0.002)
    balance.advance(0j, zmp - balance.zmp_demand, 0.002)
    assert balance.offset / 0.002 == pytest.approx(1.5 * zmp - 4.0 * com)
    assert balance.lean == 0


def test_a_centre_of_mass_that_is_not_where_the_model_has_it_is_brought_to_the_plan():
    robot = preset("g1")
    loaded = robot.carrying([PayloadSpec(body="chest", mass=2.0, xyz=(0.15, 0.1, 0.0))])
    plant, stabilizer = Plant(loaded), Stabilizer(robot)
    reference = Track.still(robot, robot.standing).at(0.0)
    assert np.linalg.norm((plant.truth().com - reference.com)[:2]) > 0.008
    for _ in range(1200):
        plant.send(stabilizer.step(plant.read(), reference, 0.002))
        plant.step(0.002)
    assert np.linalg.norm((plant.truth().com - reference.com)[:2]) < 0.003


def test_gains_that_cannot_balance_are_refused():
    with pytest.raises(InputError, match="com_gain must be above zmp_gain"):
        Stabilizer(preset("humanoid30"), StabilizerOptions(com_gain=1.0))


def test_a_robot_that_follows_exactly_gets_the_plain_command_with_its_load_transfer_ahead():
    robot = preset("humanoid30")
    track, stabilizer = Track(robot, short_walk("humanoid30")), Stabilizer(robot)
    for time in np.arange(0.7, 1.9, 0.005):
        reference = track.at(time)
        now, soon = (
            Rotation.from_euler("ZXY", (reference.q + dt * reference.v)[3:BASE]) for dt in (0, 1e-6)
        )
        spin = (now.inv() * soon).as_rotvec() / 1e-6
        reading = Reading(time, reference.q[BASE:], reference.v[BASE:], now.as_quat(), spin)
        command = stabilizer.step(reading, reference, 0.005)
        np.testing.assert_allclose(command.positions, reference.q[BASE:], atol=5e-4)
        soon = track.at(time + 0.012)
        shift = np.abs(soon.wrenches - reference.wrenches).max() * robot.com_height / 2
        np.testing.assert_allclose(command.efforts, reference.efforts, atol=0.5 + shift)


def test_commands_do_not_depend_on_where_the_motion_is_placed():
    robot, motion = preset("humanoid30"), select(short_walk("humanoid30"), slice(200, 330))
    turn = Rotation.from_euler("z", 3.1)
    base = np.hstack(
        [
            turn.apply(motion.base[:, :3]) + np.array([50, -20, 0]),
            (turn * Rotation.from_quat(motion.base[:, 3:])).as_quat(),
        ]
    )
    tracks = Track(robot, motion), Track(robot, replace(motion, base=base))
    stabilizers, first = (Stabilizer(robot), Stabilizer(robot)), tracks[0].at(1.0)
    plant = Plant(robot, PlantOptions(noise=1), first.q, first.v)
    plant.push(np.array([150.0, 100.0, 0.0]), 0.1)
    for _ in range(300):
        reading = plant.read()
        here, there = (
            s.step(reading, t.at(1.0 + plant.time), 0.002)
            for s, t in zip(stabilizers, tracks, strict=True)
        )
        np.testing.assert_allclose(there.positions, here.positions, atol=1e-5)
        np.testing.assert_allclose(there.efforts, here.efforts, atol=0.05)
        plant.send(here)
        plant.step(0.002)
    assert np.abs(here.positions - tracks[0].at(1.0 + plant.time).q[BASE:]).max() > 0.03


@pytest.mark.parametrize("name", ["humanoid30", "g1"])
def test_wild_readings_and_periods_keep_the_command_smooth_and_in_its_limits(name):
    robot, rng = preset(name), np.random.default_rng(0)
    limits, joints = robot.limits, len(robot.joint_names)
    track, stabilizer = Track(robot, short_walk(name)), Stabilizer(robot)
    before = np.zeros(joints)
    for time in np.arange(0.5, 2.5, 0.004):
        reading = Reading(
            time,
            *rng.normal(0, 3, (2, joints)),
            rng.normal(size=4),
            rng.normal(0, 9, 3),
            rng.normal(0, 900, (2, 6)),
        )
        dt, reference = rng.choice([0.0, 0.002, 5.0]), track.at(time)
        command = stabilizer.step(reading, reference, dt)
        assert ((command.positions >= limits.lower) & (command.positions <= limits.upper)).all()
        assert (np.abs(command.velocities) <= limits.speed).all()
        assert (np.abs(command.efforts) <= limits.torque).all()
        correction = command.positions - reference.q[BASE:]
        assert (np.abs(correction - before) <= 2 * limits.speed * np.clip(dt, 0.004, 0.05)).all()
        before = correction
    stabilizer.reset()
    assert stabilizer.estimate is None
    assert stabilizer.support.shape == (0, 2)


def test_support_is_the_hull_of_the_soles_that_stand():
    robot = preset("humanoid30")
    stabilizer, reading = Stabilizer(robot), Plant(robot).read()
    for contacts, width in (((True, True), 0.19 + 0.138), ((True, False), 0.138)):
        stabilizer.step(reading, Track.still(robot, robot.standing, contacts).at(0.0), 0.002)
        np.testing.assert_allclose(np.ptp(stabilizer.support, axis=0), [0.217, width], atol=1e-6)
