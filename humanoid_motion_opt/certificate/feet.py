"""Stance soles lie still on the floor, and no sole goes through it."""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import runs
from humanoid_motion_opt.certificate.balance import FEET
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.dynamics.completion import sole_corners

TOLERANCE = 1e-3
"""m."""


def checks(evidence: Evidence) -> Iterator[Check]:
    """Slip is the diagonal of the box that a corner has swept since its stance began."""
    samples = evidence.samples
    slip, highest, lowest = np.zeros((3, len(samples.time), 2))
    for foot in (0, 1):
        corners = sole_corners(evidence.robot, samples.soles[:, foot], foot)
        highest[:, foot], lowest[:, foot] = corners[..., 2].max(axis=1), corners[..., 2].min(axis=1)
        for start, stop in runs(samples.contacts[:, foot]):
            stance = corners[start:stop]
            swept = np.maximum.accumulate(stance) - np.minimum.accumulate(stance)
            slip[start:stop, foot] = np.linalg.norm(swept, axis=2).max(axis=1)
    in_stance = np.where(samples.contacts, TOLERANCE, np.inf)
    yield judge("stance_slip", samples.time, slip, upper=in_stance, unit="m", bodies=FEET)
    yield judge("stance_height", samples.time, highest, upper=in_stance, unit="m", bodies=FEET)
    yield judge("floor", samples.time, lowest, lower=-TOLERANCE, unit="m", bodies=FEET)
