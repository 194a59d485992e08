"""What the ground can give: it only pushes, within the soles, and with limited friction."""

from collections.abc import Iterator

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.evidence import Evidence, pressed, pressure_margins
from humanoid_motion_opt.certificate.judge import judge

FEET = ("left_foot", "right_foot")
_TOUCH = 1e-4  # Each foot is judged with this share of the weight added at its centre.


def checks(evidence: Evidence) -> Iterator[Check]:
    """Friction is the square pyramid inside Coulomb's cone, at each corner of the sole."""
    robot, time, frictions = evidence.robot, evidence.time, evidence.frictions
    wrenches, normal = pressed(robot, evidence.wrenches, _TOUCH)
    zero_in_stance = np.where(evidence.contacts, 0.0, -np.inf)

    def of_feet(name: str, values: Array, unit: str) -> Check:
        return judge(name, time, values, lower=zero_in_stance, unit=unit, bodies=FEET)

    yield judge("support", time, evidence.contacts.sum(axis=1)[:, None], lower=1.0, bodies=["feet"])
    yield of_feet("unilateral_contact", wrenches[:, :, 2], "N")
    yield judge("zmp", time, evidence.zmp_margin[:, None], lower=0.0, unit="m", bodies=["feet"])
    yield of_feet("centre_of_pressure", pressure_margins(robot, evidence.wrenches, _TOUCH), "m")
    pyramid = frictions / np.sqrt(2)
    yield judge(
        "friction",
        time,
        np.abs(wrenches[:, :, :2]).max(axis=2) / normal,
        upper=np.where(evidence.contacts, pyramid, np.inf),
        bodies=FEET,
    )
    twist = np.empty(normal.shape)
    for foot, sole in enumerate(robot.soles):
        for friction in np.unique(frictions[:, foot]).tolist():
            rows = frictions[:, foot] == friction
            twist[rows, foot] = (wrenches[rows, foot] @ sole.torsion_rows(friction).T).min(axis=1)
    yield of_feet("torsion", twist / normal, "m")
