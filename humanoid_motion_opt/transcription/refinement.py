"""What a formulation gains when its samples have failed the certificate between its nodes."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.certificate import Certificate
from humanoid_motion_opt.certificate.continuity import JUMP, torque_scale
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.terms.even_torque import EvenTorque
from humanoid_motion_opt.terms.jerk import Jerk
from humanoid_motion_opt.terms.self_collision import SelfCollision
from humanoid_motion_opt.terms.state import Term
from humanoid_motion_opt.transcription.formulation import Formulation

_NODES_PER_SPAN = 8
_NEARLY = 0.7  # of a jump
_EVENNESS = 0.03  # of a torque limit, at the first try


def on_spline(spline: BSpline, motion: Motion, time: Array) -> Array:
    """The spline's parameter at instants of the motion that was sampled from it."""
    if motion.source_time is None:
        return time + spline.t[0]
    return np.interp(time, motion.time, motion.source_time)


def calmed(
    formulation: Formulation,
    spline: BSpline,
    evidence: Evidence,
    certificate: Certificate,
    failing: Array,
    tried: int,
) -> Formulation:
    """With more nodes, a cost on jerk near the intervals `failing`, and one on jumps of torque.

    `evidence` and `certificate` are those of the spline's samples. The costs rise with each try.
    The formulation's own `SelfCollision` learns the contacts that were found.
    """
    if certificate["self_collision"].status == "failed":
        for term in formulation.terms:
            if isinstance(term, SelfCollision):
                term.avoid(evidence.samples.q)
    time = on_spline(spline, evidence.samples.motion, evidence.samples.time)
    torques, scale = evidence.torques[: len(time)], torque_scale(evidence.robot)
    terms: list[Term] = [
        *formulation.terms,
        Jerk.against(spline, formulation.layout, failing, tried),
        EvenTorque.against(time, torques, _NEARLY * JUMP * scale, _EVENNESS / 2**tried * scale),
    ]
    return replace(formulation, terms=terms, nodes_per_span=_NODES_PER_SPAN)
