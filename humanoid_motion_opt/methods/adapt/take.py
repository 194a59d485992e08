"""The input on an even grid, with its jitter smoothed away."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.dynamics.completion import configurations, sole_corners, sole_poses
from humanoid_motion_opt.monitor import poll
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.planning.footprints import grounded
from humanoid_motion_opt.robot.robot import Robot

STEP = 0.02
"""About the spacing of the grid, s."""

_BLUR = 0.05  # s
_JITTER = 3.0  # rad/s^2 or m/s^2: noise that looks like this acceleration is smoothed in full


@dataclass(frozen=True, eq=False)
class Take:
    """Configurations and sole transforms. `time` is the input's own.

    keyed: it was interpolated from keyframes, so it rests at both ends and every move is meant.
    """

    time: Array
    q: Array
    soles: Array
    keyed: bool

    @classmethod
    def of(cls, robot: Robot, motion: Motion, *, keyed: bool) -> "Take":
        """From a complete motion, at any spacing of its samples."""
        given, q = motion.time, configurations(robot, motion)
        gaps = np.diff(given)
        poll()
        if np.ptp(gaps) > 0.01 * gaps.mean():
            step = max(float(np.median(gaps)), STEP / 10)
            even = np.linspace(given[0], given[-1], round(motion.duration / step) + 1)
            regular = gaps.max() < 2 * step
            given, q = even, (CubicSpline if regular else PchipInterpolator)(given, q)(even)
        time = np.linspace(given[0], given[-1], max(round(motion.duration / STEP), 5) + 1)
        poll()
        q = CubicSpline(given, q if keyed else _steadied(q, given[1] - given[0]))(time)
        return cls(time, q, sole_poses(robot, q), keyed)

    @property
    def step(self) -> float:
        """s."""
        return float(self.time[1] - self.time[0])

    def heights(self, robot: Robot, foot: int) -> Array:
        """Of a sole's corners over the ground under its centre, (n, corners), m."""
        soles = self.soles[:, foot]
        corners = sole_corners(robot, soles, foot)
        if not robot.scene.solids:
            return corners[..., 2]
        ground = grounded(robot, foot, soles)
        return sole_corners(robot, np.linalg.solve(ground, soles), foot)[..., 2]

    def rows(self, start: float, end: float) -> slice:
        """The samples from `start` to `end`, or else the nearest one."""
        first, last = np.rint((np.array([start, end]) - self.time[0]) / self.step).clip(
            0, len(self.time) - 1
        )
        return slice(int(first), int(last) + 1)


def blurred(values: Array, width: float, step: float) -> Array:
    """Samples `step` seconds apart through a Gaussian of `width` seconds, which keeps the ends."""
    return gaussian_filter1d(values, width / step, axis=0, mode="reflect", truncate=5.0)


def _steadied(q: Array, step: float) -> Array:
    """Each coordinate, blurred as far as it is noisy.

    Fourth differences of white noise are sqrt(70) times its size, and those of a motion are tiny.
    """
    if len(q) < 10:
        return q
    noise = np.percentile(np.abs(np.diff(q, 4, axis=0)), 70, axis=0) / np.sqrt(70)
    roughness = noise * np.sqrt(6) / max(step, STEP / 2) ** 2 / _JITTER
    return q + (2 * roughness - 0.2).clip(0.0, 1.0) * (blurred(q, _BLUR, step) - q)
