"""A capture streamed at 120 Hz through the imitator. The last line is JSON.

The stream's clock is charged with the CPU time of every solve and of the stabilizer's certificate,
so the figures are those of one free core, and a window that would be late there is lost here.
`--minutes 10` loops the capture for that long and measures memory.

The lag of a two-second stretch is the delay at which the reference is most like the actor in it,
and `lag_ms` is the median over all stretches.
"""

import argparse
import gc
import json
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import DATA

from humanoid_motion_opt.capture.actor import Actor
from humanoid_motion_opt.capture.load import read_capture
from humanoid_motion_opt.capture.playback import Playback
from humanoid_motion_opt.certificate.certify import check
from humanoid_motion_opt.control.execution.entry import require_join
from humanoid_motion_opt.control.execution.plan import NotCertifiedError, prepare_window
from humanoid_motion_opt.control.execution.status import ExecutionError
from humanoid_motion_opt.control.reference import Track
from humanoid_motion_opt.methods.imitate.fidelity import fidelity
from humanoid_motion_opt.methods.stream.horizon import Window
from humanoid_motion_opt.methods.stream.imitator import Imitator
from humanoid_motion_opt.methods.stream.options import StreamOptions
from humanoid_motion_opt.methods.stream.recording import stitched
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.retarget.correspondence import Correspondence
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot

BOXING = DATA / "mocap" / "cmu" / "13_17.amc"
FRAME = 1 / 120
TRANSPORT = 0.004  # s, to pack a window, send it and unpack it
STRETCH = 2.0  # s
LAGS = np.arange(0.05, 0.6, 0.005)


class Stream:
    """Frames arrive on time, and wait while the imitator computes."""

    def __init__(self, robot: Robot, playback: Playback) -> None:
        self.robot, self.playback, self.options = robot, playback, StreamOptions()
        self.now, self._since, self._frame = 0.0, None, 0
        self.imitator = Imitator(robot, self.options, self.clock)
        self.imitator.engage()
        self._track = Track.still(robot, robot.standing)
        self.solve, self.certify, self.uncertified = 0.0, 0.0, 0

    def clock(self) -> float:
        return self.now + (0.0 if self._since is None else time.process_time() - self._since)

    def turn(self) -> Window | None:
        """Hear what has come, and step. `solve` is zero if no window was due."""
        playback, imitator = self.playback, self.imitator
        self.now = max(self.now, self._frame * FRAME)
        while (stamp := self._frame * FRAME) <= self.now:
            poses = playback.at(stamp % (playback.duration + FRAME))
            imitator.source.hear_bodies(self.now, stamp, playback.names, poses)
            self._frame += 1
        before, self._since = sum(imitator.counts.values()), time.process_time()
        window = imitator.step()
        spent, self._since = self.clock() - self.now, None
        self.solve = spent if window or sum(imitator.counts.values()) > before else 0.0
        self.now += spent
        return window

    def deliver(self, window: Window) -> bool:
        """What the stabilizer does with a window."""
        began = time.process_time()
        try:
            motion = replace(window.motion, time=window.motion.time + window.start)
            try:
                track, _ = prepare_window(self.robot, motion, self._track.at(np.inf))
            finally:
                self.certify = time.process_time() - began
                self.now += self.certify + TRANSPORT
            joined = max(self.now, window.start)
            require_join(self.robot, self._track.at(joined), track.at(joined))
        except (NotCertifiedError, ExecutionError) as error:
            self.uncertified += isinstance(error, NotCertifiedError)
            self.imitator.answer(str(error), unsafe=isinstance(error, NotCertifiedError))
            return False
        self._track = track
        self.imitator.answer()
        return True


def likeness_figures(robot: Robot, actor: Actor, reference: Motion, skipped: float) -> dict:
    """Of the actor's frames after the first `skipped` seconds, in which the robot blends in."""
    actor = replace(actor, time=actor.time - actor.time[0])
    correspondence, end = Correspondence(robot), min(reference.time[-1] - LAGS[-1], actor.duration)

    def error(start: float, stop: float, lag: float) -> float:
        shown = actor.select(np.flatnonzero((actor.time >= start) & (actor.time < stop))[::2])
        figures = fidelity(correspondence, shown, reference.time - lag, reference.positions)
        return float(np.degrees(figures["limb_direction"]["mean"]))

    def best_lag(start: float) -> float:
        coarse = min(LAGS[::6], key=lambda lag: error(start, start + STRETCH, lag))
        near = LAGS[np.abs(LAGS - coarse) < 0.026]
        return min(near, key=lambda lag: error(start, start + STRETCH, lag))

    lag = float(np.median([best_lag(t) for t in np.arange(skipped, end - STRETCH, STRETCH)]))
    return {"lag_ms": round(1e3 * lag, 1), "limb_error_deg": round(error(skipped, end, lag), 2)}


def follow(robot: Robot, actor: Actor, seconds: float) -> dict:
    stream = Stream(robot, Playback(actor))
    gc.freeze()
    windows, solves, certificates = [], [], []
    while stream.now < seconds:
        window = stream.turn()
        solves += [stream.solve] if stream.solve else []
        if window:
            windows += [window] if stream.deliver(window) else []
            certificates.append(stream.certify)
    starts = [window.start for window in windows]
    reference = stitched(starts, [window.motion for window in windows])
    return {
        **likeness_figures(robot, actor, reference, stream.options.blend_time + 0.5),
        "solve_median_ms": round(1e3 * np.median(solves), 1),
        "solve_p99_ms": round(1e3 * np.percentile(solves, 99), 1),
        "period_ms": 1e3 * stream.options.period,
        "between_windows_median_ms": round(1e3 * np.median(np.diff(starts)), 1),
        "certificate_median_ms": round(1e3 * np.median(certificates), 1),
        "windows": {**stream.imitator.counts, "uncertified": stream.uncertified},
        "reference_violations": list(map(str, check(robot, reference).violations)),
    }


def memory(robot: Robot, actor: Actor, minutes: int) -> dict:
    """The resident set after each minute. Every window is taken as it comes."""
    stream, sizes = Stream(robot, Playback(actor)), []
    for minute in range(1, minutes + 1):
        while stream.now < 60 * minute:
            if stream.turn():
                stream.imitator.answer()
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        sizes.append(round(pages * resource.getpagesize() / 2**20, 1))
        print(f"minute {minute}: {sizes[-1]} MB", flush=True)
    growth = round(sizes[-1] - sizes[0], 1)
    return {"resident_mb": sizes, "growth_mb": growth, "windows": stream.imitator.counts}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robot", default="g1")
    parser.add_argument("--capture", type=Path, default=BOXING)
    parser.add_argument("--seconds", type=float, default=np.inf, help="Of the capture.")
    parser.add_argument("--minutes", type=int, default=0)
    args = parser.parse_args()
    robot, actor = load_robot(args.robot), read_capture(args.capture)
    seconds = min(args.seconds, actor.duration)
    figures = memory(robot, actor, args.minutes) if args.minutes else follow(robot, actor, seconds)
    print(json.dumps({"robot": robot.name, "capture": args.capture.name, **figures}))


if __name__ == "__main__":
    main()
