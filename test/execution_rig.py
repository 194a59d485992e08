"""The supervisor on the MuJoCo plant, in one process. Every command is checked as it passes."""

import threading
from functools import cache

import numpy as np
from support import preset

from humanoid_motion_opt.arrays import smoothstep
from humanoid_motion_opt.control.execution.guard import RISE_TIME
from humanoid_motion_opt.control.execution.loading import loaded, sample_times
from humanoid_motion_opt.control.execution.plan import prepare
from humanoid_motion_opt.control.execution.run import run_plan
from humanoid_motion_opt.control.execution.senses import FEET, IMU, JOINTS
from humanoid_motion_opt.control.execution.supervisor import Supervisor, SupervisorOptions
from humanoid_motion_opt.control.gains import StabilizerOptions
from humanoid_motion_opt.methods.walk import WalkOptions, walk
from humanoid_motion_opt.robot.tree import BASE
from humanoid_motion_opt.simulation.plant import Plant, PlantOptions

PERIOD = 0.004


@cache
def short_walk(name="humanoid30", steps=4):
    return walk(preset(name), WalkOptions(steps=steps, rate=100)).motion


def swings(motion):
    """(lift-off, touchdown) of each step."""
    edges = np.flatnonzero(np.diff(motion.contacts.all(axis=1).astype(int)))
    return motion.time[edges + 1].reshape(-1, 2)


def gesture(robot, joint, angles, duration, start=None):
    """On planted feet, one joint moves by `angles(time)` from `start` or the standing pose."""
    time = sample_times(duration)
    q = np.tile(robot.standing if start is None else start, (len(time), 1))
    q[:, BASE + robot.joint_index(joint)] += angles(time)
    return loaded(robot, time, q, np.ones((len(time), 2), bool))


def bend(robot, angle=-0.3, duration=0.6, joint="left_elbow"):
    return gesture(robot, joint, lambda time: angle * smoothstep(time / duration), duration)


def hear_all(senses, reading):
    senses.hear(JOINTS, np.concatenate([reading.positions, reading.velocities]))
    senses.hear(IMU, np.concatenate([reading.orientation, reading.angular_velocity]))
    if reading.wrenches is not None:
        for sensor, wrench in zip(FEET, reading.wrenches, strict=True):
            senses.hear(sensor, wrench)


class Rig:
    """`sense(senses, reading)` stands between the plant's sensors and the supervisor.

    The supervisor makes no step while `stalls(time)`.
    """

    def __init__(self, name="humanoid30", q=None, *, enable=True, period=PERIOD, **plant):
        self.robot = preset(name) if isinstance(name, str) else name
        self.plant = Plant(self.robot, PlantOptions(**plant), q)
        self.period, self.drive = period, self.plant.options.drive
        gains = StabilizerOptions(drive=self.drive)
        self.supervisor = Supervisor(self.robot, SupervisorOptions(rate=1 / period), gains)
        self.stalls = lambda time: False
        self.sense = hear_all
        self.commands, self.epoch, self._sent_at = [], 0.0, 0.0
        self.run(0.05)
        if enable:
            self.supervisor.enable()

    @property
    def status(self):
        return self.supervisor.status()

    def run(self, seconds):
        for _ in range(round(seconds / self.period)):
            if self.stalls(self.plant.time):
                self.plant.step(self.period)
                continue
            self.sense(self.supervisor.senses, self.plant.read())
            if (command := self.supervisor.step(self.epoch + self.plant.time)) is not None:
                self._check(command)
                self.commands.append(command)
                self.plant.send(command)
            self.plant.step(self.period)

    def _check(self, command):
        limits, last = self.robot.limits, self.commands[-1] if self.commands else command
        assert ((limits.lower <= command.positions) & (command.positions <= limits.upper)).all()
        assert (np.abs(command.velocities) <= limits.speed).all()
        assert (np.abs(command.efforts) <= limits.torque).all()
        gap, self._sent_at = 1.001 * (self.plant.time - self._sent_at), self.plant.time
        if self.drive == "impedance":
            assert (np.abs(command.positions - last.positions) <= limits.speed * gap).all()
            assert (np.abs(command.efforts - last.efforts) <= limits.torque * gap / RISE_TIME).all()

    def play(self, motion, at=np.inf, then=None):
        """Execute a motion, calling `then()` at its time `at`. Gives the plan and the status."""
        plan, pending = prepare(self.robot, motion, self.supervisor.rest()), [then]

        def wait():
            self.run(0.02)
            if pending and self.status.time >= at:
                pending.pop()()

        return plan, run_plan(self.supervisor, plan, threading.Event(), wait)

    def assert_rests_on_both_feet(self, settle=0.5):
        self.run(settle)
        truth = self.plant.truth()
        assert not self.plant.fallen
        assert (truth.wrenches[:, 2] > 0.15 * self.robot.weight).all()
        assert np.abs(truth.base_twist[:3]).max() < 0.05
