"""The imitator on a clock of its own, with an actor whose poses are known in closed form."""

from dataclasses import replace

import numpy as np
from support import preset

from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.methods.stream.imitator import Imitator
from humanoid_motion_opt.methods.stream.options import StreamOptions
from humanoid_motion_opt.methods.stream.recording import stitched

PARTS = ("UpLeg", "Leg", "Foot", "Arm", "ForeArm", "Hand")
NAMES = [f"{side}{part}" for side in ("Left", "Right") for part in PARTS]
WRIST, ELBOW = NAMES.index("LeftHand"), NAMES.index("LeftForeArm")


def pose(raised=0.0, squat=0.0):
    """Forearms level, with the left arm swung forward by `raised` and both shanks by `squat`."""
    points = []
    for side, angle in ((1, raised), (-1, 0.0)):
        hip = np.array([1.0, 0.1 * side, 0.08 + 0.86 * np.cos(squat)])
        knee = hip + 0.43 * np.array([np.sin(squat), 0, -np.cos(squat)])
        shoulder = hip + np.array([0, 0.1 * side, 0.5])
        elbow = shoulder + 0.3 * np.array([np.sin(angle), 0.4 * side, -np.cos(angle)])
        wrist = elbow + 0.26 * np.array([np.cos(angle), 0.1 * side, np.sin(angle)])
        points += [hip, knee, [1.0, 0.1 * side, 0.08], shoulder, elbow, wrist]
    return np.hstack([points, np.tile([0, 0, 0, 1.0], (len(points), 1))])


def waving(time):
    return pose(0.5 - 0.5 * np.cos(5 * time))


def frames(start, end, actor=waving, rate=120):
    """(arrival, stamp, poses) of a faultless stream."""
    return [(time, time, actor(time)) for time in np.arange(start, end, 1 / rate)]


class Rig:
    """Solves take `solve_times` on the clock, and the stabilizer answers with `refusal`."""

    def __init__(self, robot="humanoid30", **options):
        self.robot = preset(robot) if isinstance(robot, str) else robot
        self.now, self.solve_times, self.refusal, self.windows = 0.0, iter(()), "", []
        options = StreamOptions(**{"blend_time": 0.4} | options)
        self.imitator = Imitator(self.robot, options, lambda: self.now)
        self.imitator.engage()

    def turn(self):
        """The clock moves while the goal is computed, as it does in a real solve."""
        source = self.imitator.source

        def slowly(now):
            goal = type(source).goal(source, now)
            self.now += next(self.solve_times, 0.0) if goal else 0.0
            return goal

        source.goal = slowly
        if window := self.imitator.step():
            self.imitator.answer(self.refusal)
            self.windows += [] if self.refusal else [window]

    def play(self, stream, names=NAMES):
        """Frames that arrive during a solve wait for its end."""
        source = self.imitator.source
        for (arrival, stamp, values), following in zip(stream, [*stream[1:], None], strict=True):
            self.now = max(self.now, arrival)
            hear = source.hear_bodies if values.ndim == 2 else source.hear_joints
            hear(self.now, stamp, names, values)
            if following is None or following[0] > self.now:
                self.turn()
        return self

    def wait(self, seconds):
        for self.now in self.now + np.arange(0, seconds, 0.02):  # noqa: B020
            self.turn()

    def reference(self):
        return stitched([w.start for w in self.windows], [w.motion for w in self.windows])

    def joint(self, name, time):
        motion = self.reference()
        return np.interp(time, motion.time, motion.positions[:, self.robot.joint_index(name)])

    def assert_certified(self):
        """From rest to rest, joins and pauses included."""
        motion = self.reference()
        certificate = check(self.robot, replace(motion, time=motion.time - motion.time[0]))
        assert certificate.ok, certificate.violations
