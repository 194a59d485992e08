from dataclasses import replace

import numpy as np
import pytest
from execution_rig import PERIOD, Rig, bend, gesture, hear_all, short_walk, swings
from support import preset

from humanoid_motion_opt.arrays import smoothstep
from humanoid_motion_opt.control.execution.plan import prepare, prepare_window
from humanoid_motion_opt.control.execution.senses import JOINTS
from humanoid_motion_opt.control.execution.status import Cause, ExecutionError, Mode
from humanoid_motion_opt.control.stabilizer import Stabilizer
from humanoid_motion_opt.motion.motion import select
from humanoid_motion_opt.robot.tree import BASE

CANCEL = ExecutionError(Cause.CANCELLED, "cancelled")


def refusal(call, *arguments):
    with pytest.raises(ExecutionError) as caught:
        call(*arguments)
    return caught.value


def test_nothing_is_commanded_until_enabled_and_then_the_measured_pose_is():
    rig = Rig(enable=False)
    assert not rig.commands
    assert refusal(rig.supervisor.rest).cause is Cause.NOT_ENABLED
    before = rig.plant.truth()
    rig.supervisor.enable()
    rig.run(0.2)
    np.testing.assert_allclose(rig.commands[0].positions, before.positions, atol=1e-3)
    np.testing.assert_allclose(rig.plant.truth().com, before.com, atol=1e-3)
    rig.supervisor.disable()
    count = len(rig.commands)
    rig.run(0.02)
    assert len(rig.commands) == count


@pytest.mark.parametrize(
    ("field", "change", "says"),
    [
        ("velocities", lambda values: values + 1.0, "moves at"),
        ("positions", lambda values: values + 9.0 * (np.arange(len(values)) == 3), "its limit"),
        ("positions", lambda values: values + np.r_[0, 0, -0.3, 0.6, -0.3, [0] * 25], "both feet"),
        ("orientation", lambda _: np.array([1.0, 0, 0, 0]), "sensors.imu"),
        ("orientation", lambda _: np.zeros(4), "no orientation"),
        ("wrenches", lambda _: None, "no message on left_foot/wrench, right_foot/wrench"),
        ("wrenches", lambda values: 0 * values, "lower it onto the floor"),
        ("wrenches", lambda values: -values, "sensors.feet.sign"),
    ],
)
def test_enabling_is_refused_with_the_reason(field, change, says):
    rig = Rig(enable=False)
    rig.sense = lambda senses, reading: hear_all(
        senses, replace(reading, **{field: change(getattr(reading, field))})
    )
    rig.run(0.06)
    assert says in str(refusal(rig.supervisor.enable))
    assert rig.status.mode is Mode.DISABLED


@pytest.mark.parametrize("name", ["humanoid30", "g1"])
def test_a_cancel_in_mid_step_finishes_the_step_and_the_next_walk_starts_from_there(name):
    rig, motion = Rig(name, noise=1, delay=0.004, mass_error=0.05), short_walk(name)
    lift, land = swings(motion)[1]
    _, status = rig.play(motion, (lift + land) / 2, lambda: rig.supervisor.stop(CANCEL))
    assert (status.mode, status.problem) == (Mode.HOLDING, CANCEL)
    assert status.time == pytest.approx(land, abs=0.06)
    rig.assert_rests_on_both_feet()
    feet = rig.plant.truth().soles[:, 0, 3]
    assert np.ptp(feet) > 0.08

    plan, status = rig.play(motion, 0.0, lambda: rig.supervisor.stop(CANCEL))
    assert plan.lead_in > 1
    rig.assert_rests_on_both_feet()
    np.testing.assert_allclose(rig.plant.truth().soles[:, 0, 3], feet.max(), atol=0.02)


def only_joints(senses, reading):
    senses.hear(JOINTS, np.concatenate([reading.positions, reading.velocities]))


def without_feet(senses, reading):
    hear_all(senses, replace(reading, wrenches=None))


def nan_joints(senses, reading):
    hear_all(senses, replace(reading, positions=reading.positions * np.nan))


@pytest.mark.parametrize(
    ("sense", "says"),
    [
        (only_joints, "no message on imu"),
        (without_feet, "no message on left_foot/wrench"),
        (nan_joints, "joint_states holds a value that is NaN"),
    ],
)
def test_a_sensor_that_fails_in_mid_step_leads_to_a_rest_and_a_fault(sense, says):
    rig, motion = Rig(noise=1), short_walk()
    working, (lift, land) = rig.sense, swings(motion)[0]
    _, status = rig.play(motion, (lift + land) / 2, lambda: setattr(rig, "sense", sense))
    assert (status.mode, status.problem.cause) == (Mode.FAULT, Cause.STALE_STATE)
    assert says in str(status.problem)
    assert status.time == pytest.approx(land, abs=0.06)
    rig.assert_rests_on_both_feet()
    assert refusal(rig.supervisor.enable).cause is Cause.STALE_STATE
    rig.sense = working
    rig.run(0.02)
    assert says in str(refusal(rig.supervisor.rest))
    rig.supervisor.enable()
    rig.assert_rests_on_both_feet(0.2)
    assert rig.status.mode is Mode.HOLDING


def test_soft_servos_are_balanced_again_when_the_sensors_soon_return():
    """These ankles are too soft to stand on with no feedback."""
    robot, motion = preset("g1"), short_walk("g1", 2)
    kp = np.where(["ankle" in name for name in robot.joint_names], 40.0, 120.0)
    soft = replace(robot, actuators=replace(robot.actuators, kp=kp, kd=np.full(len(kp), 2.0)))
    rig = Rig(soft, noise=1, mass_error=0.05)

    def fall_silent():
        until = rig.plant.time + 0.12
        rig.sense = lambda senses, reading: reading.time > until and hear_all(senses, reading)

    _, status = rig.play(motion, swings(motion)[0].mean(), fall_silent)
    assert (status.mode, status.problem.cause) == (Mode.FAULT, Cause.STALE_STATE)
    rig.assert_rests_on_both_feet(1.5)


def test_a_fall_freezes_the_command_and_says_so():
    rig = Rig()
    _, status = rig.play(short_walk(), 0.3, lambda: rig.plant.push([rig.robot.weight, 0, 0], 0.3))
    assert (status.mode, status.problem.cause) == (Mode.FAULT, Cause.FALL)
    frozen = rig.commands[-1].positions
    rig.run(0.5)
    assert rig.plant.fallen
    np.testing.assert_array_equal(rig.commands[-1].positions, frozen)
    assert not rig.commands[-1].velocities.any()
    assert refusal(rig.supervisor.enable).cause is Cause.START_MISMATCH


def test_a_stabilizer_that_gives_nan_never_reaches_the_joints(monkeypatch):
    rig = Rig()
    rig.run(0.02)
    broken = replace(rig.commands[-1], efforts=rig.commands[-1].efforts * np.nan)
    monkeypatch.setattr(Stabilizer, "step", lambda *_: broken)
    rig.assert_rests_on_both_feet(0.1)
    assert (rig.status.mode, rig.status.problem.cause) == (Mode.FAULT, Cause.INTERNAL_ERROR)
    assert rig.supervisor.status(estimate=True).zmp is None


def test_a_controller_that_does_not_follow_stops_the_motion():
    rig = Rig()
    rig.plant.send = lambda command: None
    _, status = rig.play(bend(rig.robot, -1.0, 1.5))
    assert status.problem.cause is Cause.NOT_FOLLOWING
    assert "left_elbow" in str(status.problem)


def test_after_a_stall_the_motion_goes_on_from_where_it_was():
    rig = Rig()
    plan = prepare(rig.robot, bend(rig.robot), rig.supervisor.rest())
    rig.supervisor.start(plan.tracks, [], False)
    rig.run(0.2)
    before = rig.status.time
    rig.supervisor.step(rig.plant.time + 1.0)
    assert rig.status.moving
    assert rig.status.time - before == pytest.approx(5 * PERIOD)


def test_a_late_loop_takes_the_next_stop_and_starts_nothing_until_it_has_caught_up():
    rig, motion = Rig(noise=1), short_walk()
    lift, land = swings(motion)[0]
    _, status = rig.play(
        motion, lift - 0.1, lambda: setattr(rig, "stalls", lambda time: time % 0.032 < 0.019)
    )
    assert (status.mode, status.problem.cause) == (Mode.HOLDING, Cause.TIME_LIMIT)
    assert "gaps of up to 24 ms" in str(status.problem)
    assert status.time == pytest.approx(land, abs=0.06)
    rig.assert_rests_on_both_feet()
    for start in rig.supervisor.rest, rig.supervisor.footing:
        assert "ms late" in str(refusal(start))
    rig.stalls = lambda time: False
    rig.run(1.0)
    rig.supervisor.rest()


@pytest.mark.parametrize("drive", ["position", "effort"])
def test_lost_commands_and_a_gap_each_second_do_not_end_a_walk(drive):
    rig = Rig("g1", period=0.002, drive=drive, noise=1, mass_error=0.05, command_loss=0.1)
    rig.stalls, motion = lambda time: time % 1 > 0.98, short_walk("g1", 2)
    _, status = rig.play(motion)
    assert (status.mode, status.problem) == (Mode.HOLDING, None)
    rig.assert_rests_on_both_feet(0.3)
    assert rig.plant.truth().base[0] == pytest.approx(motion.base[-1, 0], abs=0.02)


def test_a_clock_that_is_set_back_in_mid_step_does_not_end_the_walk():
    rig, motion = Rig(), short_walk(steps=2)
    _, status = rig.play(motion, swings(motion)[0].mean(), lambda: setattr(rig, "epoch", -3600.0))
    assert (status.mode, status.problem) == (Mode.HOLDING, None)
    rig.assert_rests_on_both_feet(0.2)


def test_the_robot_never_goes_past_its_last_prepared_stop():
    rig = Rig()
    plan = prepare(rig.robot, short_walk(), rig.supervisor.rest())
    first = next(plan.stops())
    rig.supervisor.start(plan.tracks, [first], True)
    assert refusal(rig.supervisor.rest).cause is Cause.BUSY
    rig.run(plan.lead_in + first.end + 0.01)
    assert (rig.status.mode, rig.status.problem.cause) == (Mode.HOLDING, Cause.TIME_LIMIT)
    assert rig.status.time == first.start


def test_disabling_on_the_move_first_comes_to_rest():
    rig = Rig()
    _, status = rig.play(bend(rig.robot, -0.8, 2.5), 0.3, rig.supervisor.disable)
    assert status.mode is Mode.DISABLED
    assert status.time < 1.0
    assert np.abs(rig.commands[-2].velocities).max() < 0.02


def test_a_robot_that_steps_to_catch_a_push_starts_nothing_and_is_disabled_only_afterwards():
    rig = Rig()
    rig.run(0.2)
    before = rig.plant.truth().soles[:, :2, 3]
    rig.plant.push([0.55 * rig.robot.mass / 0.1, 0, 0], 0.1)
    rig.run(0.3)
    for start in rig.supervisor.rest, rig.supervisor.footing:
        assert "regain its balance" in str(refusal(start))
    rig.supervisor.disable()
    assert rig.status.mode is Mode.STOPPING
    while rig.status.moving and rig.plant.time < 8:
        rig.run(0.1)
    assert rig.status.mode is Mode.DISABLED
    rig.assert_rests_on_both_feet(1.0)
    assert (rig.plant.truth().soles[:, 0, 3] > before[:, 0] + 0.03).all()


def test_a_tare_is_refused_while_enabled():
    rig = Rig()
    assert refusal(rig.supervisor.tare).cause is Cause.BUSY
    rig.supervisor.disable()
    rig.supervisor.tare()


class TestWindows:
    """The elbow's target moves on with each window; each is a sum of smooth steps."""

    robot = preset("humanoid30")
    elbow = robot.joint_index("left_elbow")

    def window(self, start, count):
        def angles(time):
            return -0.1 * sum(smoothstep((time - 0.1 * k) / 0.4) for k in range(count + 1))

        whole = gesture(self.robot, "left_elbow", angles, 0.1 * count + 0.45)
        part = select(whole, slice(10 * count, None))
        return replace(part, time=part.time + start)

    def send(self, rig, window, at_once=False):
        track, _ = prepare_window(rig.robot, window, rig.supervisor.footing())
        rig.supervisor.add_window(track, at_once)

    def test_they_join_and_the_last_one_plays_out(self):
        rig = Rig()
        start = rig.plant.time + 0.03
        for count in range(4):
            self.send(rig, self.window(start, count))
            rig.run(0.1)
            assert rig.status.mode is Mode.STREAMING
        rig.run(0.5)
        assert rig.status.mode is Mode.HOLDING
        angles = np.array([command.positions[self.elbow] for command in rig.commands])
        assert angles[-1] - self.robot.standing[BASE + self.elbow] == pytest.approx(-0.4, abs=1e-3)
        assert np.abs(np.diff(angles, 2)).max() / PERIOD**2 < 10

    def test_one_that_is_late_or_on_another_clock_changes_nothing(self):
        rig = Rig()
        assert "late" in str(refusal(self.send, rig, self.window(rig.plant.time - 0.2, 0)))
        assert "clock" in str(refusal(self.send, rig, self.window(1.7e9, 0)))
        assert "left_elbow" in str(refusal(self.send, rig, self.window(rig.plant.time, 3)))
        assert rig.status.mode is Mode.HOLDING
        self.send(rig, self.window(0.0, 0), at_once=True)
        rig.supervisor.stop(CANCEL)
        assert refusal(self.send, rig, self.window(rig.plant.time, 0)).cause is Cause.BUSY

    @pytest.mark.parametrize("wait", [0.1, 0.6], ids=["on the move", "between windows"])
    def test_a_stopped_stream_stays_stopped_until_it_is_enabled_again(self, wait):
        rig, still = Rig(), bend(self.robot, 0.0, 0.4)
        self.send(rig, still, at_once=True)
        rig.run(wait)
        rig.supervisor.stop(CANCEL)
        rig.run(0.4)
        assert refusal(self.send, rig, still, True).cause is Cause.NOT_ENABLED
        rig.supervisor.enable()
        self.send(rig, still, at_once=True)
        assert rig.status.mode is Mode.STREAMING
