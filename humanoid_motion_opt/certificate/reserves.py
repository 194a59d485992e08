"""How much of the soles and of the torque limits a motion leaves unused."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.certificate.balance import FEET
from humanoid_motion_opt.certificate.certificate import Check
from humanoid_motion_opt.certificate.evidence import Evidence, pressure_margins
from humanoid_motion_opt.certificate.judge import judge
from humanoid_motion_opt.options import MethodOptions

PROMISED = 0.5
"""The share of each reserve that a result keeps at every instant, between the nodes too."""


@dataclass(frozen=True)
class Reserves:
    """Shares of a sole's half-width and of each torque limit, as in `MethodOptions`."""

    sole: float
    torque: float

    @classmethod
    def of(cls, options: MethodOptions) -> "Reserves":
        """Those that a call asks for."""
        return cls(options.sole_reserve, options.torque_reserve)

    def broken(self, evidence: Evidence, share: float = PROMISED) -> list[Check]:
        """A failed check for each reserve of which less than `share` is left at some instant."""
        robot, time = evidence.robot, evidence.time
        margins = np.column_stack([evidence.zmp_margin, pressure_margins(robot, evidence.wrenches)])
        counted = np.column_stack([np.ones(len(time), dtype=bool), evidence.contacts])
        inset = share * self.sole * min(sole.half_width for sole in robot.soles)
        least = np.where(counted, inset, -np.inf)
        most = (1 - share * self.torque) * robot.limits.torque
        checks = (
            judge("sole_reserve", time, margins, lower=least, unit="m", bodies=["feet", *FEET]),
            judge(
                "torque_reserve",
                time,
                np.abs(evidence.torques),
                upper=most,
                unit="N m",
                joints=robot.joint_names,
                scale=most,
            ),
        )
        return [check for check in checks if check.status == "failed"]


def describe(broken: Check) -> str:
    """What is left of a reserve at its worst instant, and when it is short."""
    worst = broken.violations[0]
    spans = [f"{start:.2f} to {end:.2f} s" for start, end in broken.intervals]
    when = ", ".join(spans[:4]) + (f" and {len(spans) - 4} more times" if len(spans) > 4 else "")
    if broken.name == "torque_reserve":
        return f"{worst.joint} needs {worst.value:.4g} N m, over {worst.limit:.4g}, from {when}"
    what = "the ZMP" if worst.body == "feet" else f"the centre of pressure of {worst.body}"
    return (
        f"{what} is {1e3 * worst.value:.1f} mm from the edge, under {1e3 * worst.limit:.1f}, "
        f"from {when}"
    )


def thin_margins(evidence: Evidence) -> Iterator[str]:
    """A warning for each limit that is kept by less than a method's result would keep it."""
    usual = Reserves.of(MethodOptions())
    failing = {check.name for check in usual.broken(evidence, 0.0)}
    for check in usual.broken(evidence):
        if check.name not in failing:
            yield f"thin margin: {describe(check)}; a real robot may not bear that"
