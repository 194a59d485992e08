"""What the ground can give: it only pushes, within the soles, and with limited friction."""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.evidence import Evidence
from humanoid_motion_opt.certificate.judge import judge

FEET = ("left_foot", "right_foot")
# A foot with no load has no centre of pressure. Each is judged with this share of the robot's
# weight added at its centre.
_TOUCH = 1e-4


def _pressed(evidence: Evidence, touch: float) -> tuple[Array, Array]:
    """The wrenches with a share of the weight added at each centre, and their normal forces."""
    robot = evidence.robot
    centred = np.array([[0, 0, 1, sole.centre[1], -sole.centre[0], 0] for sole in robot.soles])
    wrenches = evidence.wrenches + touch * robot.weight * centred
    return wrenches, np.maximum(wrenches[:, :, 2], touch * robot.weight)


def _room(wrenches: Array, rows: list[Array]) -> Array:
    return np.column_stack([(wrenches[:, f] @ rows[f].T).min(axis=1) for f in (0, 1)])


def pressure_margins(evidence: Evidence, touch: float = _TOUCH) -> Array:
    """How far each centre of pressure is inside its sole, (n, 2), m."""
    wrenches, normal = _pressed(evidence, touch)
    return _room(wrenches, [sole.pressure_rows() for sole in evidence.robot.soles]) / normal


def checks(evidence: Evidence) -> Iterator[Check]:
    """Friction is the square pyramid inside Coulomb's cone, at each corner of the sole."""
    robot, time, friction = evidence.robot, evidence.time, evidence.robot.spec.friction
    wrenches, normal = _pressed(evidence, _TOUCH)
    zero_in_stance = np.where(evidence.contacts, 0.0, -np.inf)

    def of_feet(name: str, values: Array, unit: str) -> Check:
        return judge(name, time, values, lower=zero_in_stance, unit=unit, bodies=FEET)

    yield judge("support", time, evidence.contacts.sum(axis=1)[:, None], lower=1.0, bodies=["feet"])
    yield of_feet("unilateral_contact", wrenches[:, :, 2], "N")
    yield judge("zmp", time, evidence.zmp_margin[:, None], lower=0.0, unit="m", bodies=["feet"])
    yield of_feet("centre_of_pressure", pressure_margins(evidence), "m")
    pyramid = friction / np.sqrt(2)
    yield judge(
        "friction",
        time,
        np.abs(wrenches[:, :, :2]).max(axis=2) / normal,
        upper=np.where(evidence.contacts, pyramid, np.inf),
        bodies=FEET,
    )
    twist = _room(wrenches, [sole.torsion_rows(friction) for sole in robot.soles])
    yield of_feet("torsion", twist / normal, "m")
