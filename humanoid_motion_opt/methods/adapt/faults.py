"""Where a sampled part of the result falls short: of its certificate, or of what was asked."""

from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array, runs
from humanoid_motion_opt.certificate.certificate import Certificate
from humanoid_motion_opt.certificate.certify import verdict
from humanoid_motion_opt.certificate.evidence import Evidence, gather
from humanoid_motion_opt.certificate.reserves import PROMISED, Reserves
from humanoid_motion_opt.dynamics.momentum import angular_momentum, momentum_unit
from humanoid_motion_opt.errors import Violation
from humanoid_motion_opt.methods.adapt.options import AdaptOptions
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.motion.schedule import Schedule
from humanoid_motion_opt.robot.robot import Robot
from humanoid_motion_opt.terms.ankle_room import cramped


@dataclass(frozen=True, eq=False)
class Review:
    """A motion, and the spans (n, 2) of its time in which it falls short.

    momentum: the greater normalized angular momentum about x or y, at each sample.
    failing: of the certificate or of the bound on angular momentum, as `violations` tell.
    tight: of the reserves, or of the ankles' room.
    short: of the share of them that every result is to keep.
    """

    motion: Motion
    evidence: Evidence
    certificate: Certificate
    violations: tuple[Violation, ...]
    momentum: Array
    failing: Array
    tight: Array
    short: Array

    @classmethod
    def of(
        cls,
        robot: Robot,
        motion: Motion,
        options: AdaptOptions,
        schedule: Schedule,
        rests: tuple[bool, bool] = (True, True),
    ) -> "Review":
        """`rests` says which ends must be at rest."""
        evidence = gather(robot, motion)
        certificate = verdict(evidence, rest_at_start=rests[0], rest_at_end=rests[1])
        time, violations = evidence.samples.time, certificate.violations
        failing = [span for check in certificate.checks for span in check.intervals]
        momentum = angular_momentum(robot, evidence.samples.q, evidence.samples.v)
        momentum = np.abs(momentum[:, :2]).max(axis=1) / momentum_unit(robot, schedule)
        if (bound := options.momentum_bound) is not None:
            failing += _spans(time, momentum > bound)
            if (peak := float(momentum.max())) > bound:
                at = float(time[momentum.argmax()])
                violations += (Violation("angular_momentum", at, peak, bound),)
        tight, short = (
            [span for c in Reserves.of(options).broken(evidence, share) for span in c.intervals]
            for share in (1.0, PROMISED)
        )
        tight += _spans(time, cramped(robot, evidence.samples.q, evidence.samples.contacts))
        spans = (np.reshape(found, (-1, 2)) for found in (failing, tight, short))
        return cls(motion, evidence, certificate, violations, momentum, *spans)

    def source(self, time: Array | float) -> Array:
        """The `source_time` of instants of the motion."""
        assert self.motion.source_time is not None
        return np.asarray(np.interp(time, self.motion.time, self.motion.source_time))


def _spans(time: Array, marked: Array) -> list[tuple[float, float]]:
    return [(float(time[start]), float(time[stop - 1])) for start, stop in runs(marked)]
